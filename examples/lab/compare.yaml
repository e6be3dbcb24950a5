# Usage: coilflow experiment examples/lab/compare.yaml --out results/compare
format: 1
scenario: coating-outage
policies: [paper, second-price, "thrifty.py:Thrifty"]
grid:
  haste: [0.1, 2]
variants:
  light:
  fragile: {mtbf: 6h, mttr: 30min, noise: 0.1}
replications: 10
levels: short
