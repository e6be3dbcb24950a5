# The live advisor and its MQTT broker. See docs/live.md and docs/live-pilot.md.
#   export COILFLOW_TOKEN=$(openssl rand -hex 20) COILFLOW_MQTT_PASSWORD=$(openssl rand -hex 20)
#   export PLANT_MQTT_PASSWORD=$(openssl rand -hex 20)
#   SCENARIO_DIR=/path/to/scenario docker compose -f docker/compose.live.yaml up --build
# To fetch from databases or folders too, put their file in SCENARIO_DIR and first
#   export SOURCES=sources.yaml COILFLOW_SQL_PASSWORD=...
# A watched folder must lie in SCENARIO_DIR, or be mounted below. To back up while it runs:
#   docker/back-up /path/to/backups
name: coilflow-live

services:
  broker:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    environment:
      ADVISOR_PASSWORD: ${COILFLOW_MQTT_PASSWORD:?set it to a long random text}
      PLANT_PASSWORD: ${PLANT_MQTT_PASSWORD:?set it to a long random text}
    command:
      - sh
      - -ec
      - |
        umask 077
        printf 'advisor:%s\nplant:%s\n' "$$ADVISOR_PASSWORD" "$$PLANT_PASSWORD" > /mosquitto/data/passwords
        mosquitto_passwd -U /mosquitto/data/passwords
        chown mosquitto:mosquitto /mosquitto/data/passwords
        exec mosquitto -c /etc/coilflow/mosquitto.conf
    ports:
      - 127.0.0.1:1883:1883
    volumes:
      - ./mosquitto.conf:/etc/coilflow/mosquitto.conf:ro
      - broker:/mosquitto/data

  advisor:
    build: {context: .., dockerfile: docker/Dockerfile, target: coilflow}
    init: true
    restart: unless-stopped
    # 0.0.0.0 is the containers' own network. The port is published on the host's loopback alone.
    command: >-
      coilflow serve scenario --state state --host 0.0.0.0 --mqtt mqtt://advisor@broker:1883/coilflow
      --archive-after ${ARCHIVE_AFTER:-30d} ${SOURCES:+--sources scenario/$SOURCES}
    environment:
      COILFLOW_TOKEN: ${COILFLOW_TOKEN:?set it to a long random text}
      COILFLOW_SOURCE_TOKEN: ${COILFLOW_SOURCE_TOKEN:-}
      COILFLOW_SQL_PASSWORD: ${COILFLOW_SQL_PASSWORD:-}
      COILFLOW_VIEWER_TOKEN: ${COILFLOW_VIEWER_TOKEN:-}
      COILFLOW_MQTT_PASSWORD: ${COILFLOW_MQTT_PASSWORD:?set it to a long random text}
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - ${SCENARIO_DIR:-../examples/live}:/work/scenario:ro
      - state:/work/state
    depends_on: [broker]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=5)"]
      start_period: 2m

volumes:
  broker:
  state:
