# One area with its broker and monitoring, on this machine's loopback:
#   deploy/make-secrets.sh && docker compose -f deploy/compose.yaml up --build
name: dispatchd

x-hardened: &hardened
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  mosquitto:
    <<: *hardened
    image: eclipse-mosquitto:2.0.22
    user: "1883:1883"
    ports: ["127.0.0.1:8883:8883"]
    volumes:
      - ./mosquitto/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ./mosquitto/limits.conf:/mosquitto/config/conf.d/limits.conf:ro
      - ./mosquitto/acl:/mosquitto/config/acl:ro
      - broker:/mosquitto/data
    secrets: [passwords, ca.pem, broker.pem, broker.key]

  dispatchd:
    <<: *hardened
    image: dispatchd:0.1.0
    build: {context: .., dockerfile: deploy/Dockerfile}
    depends_on: [mosquitto]
    ports: ["127.0.0.1:8080:8080"]
    mem_limit: 2g
    environment:
      DISPATCHD_BROKER: mqtts://mosquitto:8883
      DISPATCHD_BROKER_USERNAME: dispatchd-demo
      DISPATCHD_BROKER_PASSWORD_FILE: /run/secrets/dispatchd-demo.password
      DISPATCHD_BROKER_CA_FILE: /run/secrets/ca.pem
      DISPATCHD_VIEW_TOKEN_FILE: /run/secrets/view.token
      DISPATCHD_DECIDE_TOKEN_FILE: /run/secrets/decide.token
    volumes:
      - ../adapters/examples/demo:/area:ro
      - journal:/var/lib/dispatchd
    secrets: [dispatchd-demo.password, ca.pem, view.token, decide.token]

  prometheus:
    <<: *hardened
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - metrics:/prometheus
    secrets: [view.token]

  grafana:
    <<: *hardened
    image: grafana/grafana:12.1.0
    depends_on: [prometheus]
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana.password
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/prometheus.yml:ro
      - ./grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/dispatchd.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/dispatchd.json:ro
      - dashboards:/var/lib/grafana
    secrets: [grafana.password]

volumes:
  broker:
  journal:
  metrics:
  dashboards:

secrets:
  passwords: {file: secrets/passwords}
  ca.pem: {file: secrets/ca.pem}
  broker.pem: {file: secrets/broker.pem}
  broker.key: {file: secrets/broker.key}
  dispatchd-demo.password: {file: secrets/dispatchd-demo.password}
  view.token: {file: secrets/view.token}
  decide.token: {file: secrets/decide.token}
  grafana.password: {file: secrets/grafana.password}
