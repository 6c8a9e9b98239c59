# docker compose -f deploy/compose/compose.yaml up --build
#
# Status page  http://127.0.0.1:9550
# Grafana      http://127.0.0.1:3000
# Prometheus   http://127.0.0.1:9090
# Bridge       http://127.0.0.1:9551/metrics, with --profile radio
# MQTT         mosquitto_sub -h 127.0.0.1 -t 'gfrx/#' -v

x-service: &service
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  gfrxd:
    <<: *service
    image: gfrx
    build: ../..
    pull_policy: build
    read_only: true
    mem_limit: 2g
    stop_grace_period: 30s
    ports:
      - 127.0.0.1:5550:5550
      - 127.0.0.1:5551:5551
      - 127.0.0.1:9550:9550
    volumes:
      - ./gfrx.toml:/etc/gfrx/gfrx.toml:ro
      - gfrx:/var/lib/gfrx
      - spool:/var/tmp

  # Simulated devices, without end. Remove it when real samples arrive.
  traffic:
    <<: *service
    image: gfrx
    pull_policy: never
    read_only: true
    command: >-
      gfrx send --config /etc/gfrx/gfrx.toml --ingest tcp://gfrxd:5550
      --slots 0 --rate 100 --wait 0
    healthcheck:
      disable: true
    volumes:
      - ./gfrx.toml:/etc/gfrx/gfrx.toml:ro
    depends_on:
      gfrxd:
        condition: service_healthy
      forward:
        condition: service_started

  # Reads the [radio] of gfrx.toml. It starts only with `--profile radio`.
  bridge:
    <<: *service
    image: gfrx
    pull_policy: never
    profiles: [radio]
    read_only: true
    mem_limit: 2g
    command: >-
      gfrx bridge --config /etc/gfrx/gfrx.toml --ingest tcp://gfrxd:5550 --http 0.0.0.0:9551
    environment:
      GFRX_HEALTH_URL: http://127.0.0.1:9551/healthz
    ports:
      - 127.0.0.1:9551:9551
    # The whole bus, since a radio that is plugged in again gets a new node. 189 is USB's number.
    volumes:
      - ./gfrx.toml:/etc/gfrx/gfrx.toml:ro
      - /dev/bus/usb:/dev/bus/usb
    device_cgroup_rules: ["c 189:* rw"]
    group_add: [plugdev]
    depends_on: [gfrxd]

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0.18
    user: mosquitto
    read_only: true
    ports:
      - 127.0.0.1:1883:1883
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data

  # Publishes each decoded packet on the broker. For sealed payloads, mount the key, and add
  # --network-key /etc/gfrx/network.key --counters /var/lib/gfrx/counters (docs/sealing.md).
  forward:
    <<: *service
    image: gfrx
    pull_policy: never
    read_only: true
    command: gfrx forward --results tcp://gfrxd:5551 --mqtt mqtt://mosquitto:1883 --resend 10
    environment: [GFRX_MQTT_USERNAME, GFRX_MQTT_PASSWORD]
    healthcheck:
      disable: true
    volumes:
      - forward:/var/lib/gfrx
    depends_on: [gfrxd, mosquitto]

  prometheus:
    <<: *service
    image: prom/prometheus:v2.53.0
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ../prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    <<: *service
    image: grafana/grafana:11.1.0
    environment:
      # Anyone on this host may look, and there is no account with a default password.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/gfrx.json
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/etc/grafana/dashboards:ro
    depends_on: [prometheus]

volumes:
  forward:
  gfrx:
  mosquitto:
  prometheus:
  spool:
