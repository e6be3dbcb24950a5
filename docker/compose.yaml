# One run over Prosody, with the agents in containers of their own. See docs/xmpp.md.
#   COILFLOW_XMPP_SECRET=$(openssl rand -hex 16) docker compose -f docker/compose.yaml up --build
name: coilflow

x-agents: &agents
  build: {context: .., dockerfile: docker/Dockerfile, target: coilflow}
  init: true
  restart: on-failure
  environment:
    COILFLOW_XMPP_SECRET: ${COILFLOW_XMPP_SECRET:?set it to a long random text}
  volumes:
    - certificates:/work/certificates:ro
  depends_on:
    prosody: {condition: service_healthy}

services:
  prosody:
    build: {context: .., dockerfile: docker/Dockerfile, target: prosody}
    command: sh -c "coilflow accounts ${SCENARIO:-coating-outage} | start-prosody"
    init: true
    restart: unless-stopped
    environment:
      COILFLOW_XMPP_SECRET: ${COILFLOW_XMPP_SECRET:?set it to a long random text}
      XMPP_DOMAIN: works
      XMPP_INTERFACE: 0.0.0.0  # the containers' own network; no port is published
    volumes:
      - certificates:/work/certificates
      - prosody:/work/prosody
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 5222), 2)"]
      interval: 2s
      retries: 60

  run:
    <<: *agents
    restart: "no"
    command: >-
      coilflow run ${SCENARIO:-coating-outage} --policy ${POLICY:-paper} --remote all --out results/run
      --xmpp-server prosody:5222 --xmpp-domain works --xmpp-ca certificates/xmpp.pem
    volumes:
      - certificates:/work/certificates:ro
      - results:/work/results

  plants:
    <<: *agents
    command: >-
      coilflow agents ${SCENARIO:-coating-outage} --role plants
      --xmpp-server prosody:5222 --xmpp-domain works --xmpp-ca certificates/xmpp.pem

  coils:
    <<: *agents
    command: >-
      coilflow agents ${SCENARIO:-coating-outage} --role coils
      --xmpp-server prosody:5222 --xmpp-domain works --xmpp-ca certificates/xmpp.pem

  logistics:
    <<: *agents
    command: >-
      coilflow agents ${SCENARIO:-coating-outage} --role browser,transport,warehouses
      --xmpp-server prosody:5222 --xmpp-domain works --xmpp-ca certificates/xmpp.pem

volumes:
  certificates:
  prosody:
  results:
