# Which OPC UA tags tell of which line. Use with: coilflow serve examples/live --state DIR --opcua THIS_FILE
format: 1
endpoint: opc.tcp://127.0.0.1:4840
lines:
  BA1: {coil: "ns=2;s=BA1.Coils"}
  CO1: {coil: "ns=2;s=CO1.Coil", down: "ns=2;s=CO1.Fault"}
  CO2: {coil: "ns=2;s=CO2.Coil", up: "ns=2;s=CO2.Ready"}
