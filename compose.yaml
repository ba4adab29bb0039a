# A railroad in containers: `docker compose up`, then http://localhost:8420. See docs/running.md.

x-container: &container
  image: ${ATCS_IMAGE:-atcs:local}
  pull_policy: never
  init: true
  cap_drop: [ALL]
  environment:
    ATCS_BROKER: broker:1883
    ATCS_KEYS: /keys

x-client: &client
  <<: *container
  depends_on:
    broker:
      condition: service_healthy
  healthcheck:
    # The process touches this file every two seconds while it is connected to the broker.
    test: ["CMD-SHELL", "find /tmp/connected -newermt '-15 seconds' | grep -q ."]
    interval: 3s
    timeout: 10s
    start_period: 60s

x-results: &results ${ATCS_RESULTS:-./results}:/results

services:
  # Builds the image, lets its user write to the host's results folder, and exits. Only this runs as root.
  prepare:
    <<: *container
    pull_policy: build
    build:
      context: .
      dockerfile: nodes/Dockerfile
      network: ${ATCS_BUILD_NETWORK:-default}
      args:
        BASE_IMAGE: ${ATCS_BASE_IMAGE:-python:3.11-slim}
    user: root
    cap_add: [CHOWN, FOWNER]
    network_mode: none
    command: ["sh", "-c", "chgrp atcs /results && chmod g+rwx /results || echo 'could not share /results'"]
    volumes: [*results]

  broker:
    <<: *container
    command: ["atcs-broker"]
    volumes: ["broker-keys:/keys/broker:ro"]
    depends_on:
      prepare:
        condition: service_completed_successfully
    ports: ["127.0.0.1:${ATCS_MQTT_PORT:-11883}:1883"]
    healthcheck:
      test: ["CMD", "bash", "-c", "exec 3<>/dev/tcp/127.0.0.1/1883"]
      interval: 2s
      timeout: 10s
      start_period: 30s

  world:
    <<: *client
    command: >-
      atcs up "${ATCS_SCENARIO:-demo}" --world-only --broker broker:1883 --speed ${ATCS_SPEED:-20}
      --out /results --bind 0.0.0.0 --port 8420 --behind-loopback --health-file /tmp/connected ${ATCS_OPTIONS:-}
    # --behind-loopback lets a browser give commands with no token. Take it out if you publish this port any wider.
    ports: ["127.0.0.1:${ATCS_PORT:-8420}:8420"]
    volumes:
      - *results
      - ${ATCS_SCENARIOS:-./scenarios}:/scenarios:ro
      # It makes the keys on its first start, and hands each container only those of its own nodes.
      - keys:/keys
      - broker-keys:/keys/broker
      - handler-keys:/keys/handler
      - safety-keys:/keys/safety
      - management-keys:/keys/management
      - onboard-keys:/keys/onboard
      - wayside-keys:/keys/wayside
      - track-forces-keys:/keys/track-forces

  handler:
    <<: *client
    command: atcs node handler --all --keys /keys/handler --health-file /tmp/connected
    volumes: ["handler-keys:/keys/handler:ro"]

  safety:
    <<: *client
    command: atcs node safety --all --keys /keys/safety --health-file /tmp/connected --journal /results/journal.sqlite
    volumes: [*results, "safety-keys:/keys/safety:ro"]

  management:
    <<: *client
    command: >-
      atcs node management --all --keys /keys/management --health-file /tmp/connected
      --journal /journal/management.sqlite
    volumes: ["management-journal:/journal", "management-keys:/keys/management:ro"]

  locomotives:
    <<: *client
    command: atcs node onboard --all --keys /keys/onboard --health-file /tmp/connected
    volumes: ["onboard-keys:/keys/onboard:ro"]

  wayside:
    <<: *client
    command: atcs node wayside --all --keys /keys/wayside --health-file /tmp/connected
    volumes: ["wayside-keys:/keys/wayside:ro"]

  track-forces:
    <<: *client
    command: atcs node track-forces --all --keys /keys/track-forces --health-file /tmp/connected
    volumes: ["track-forces-keys:/keys/track-forces:ro"]

volumes:
  keys:
  broker-keys:
  handler-keys:
  safety-keys:
  management-keys:
  onboard-keys:
  wayside-keys:
  track-forces-keys:
  management-journal:
