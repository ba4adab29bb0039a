# A railroad in containers: `docker compose up`, then http://localhost:8420. See docs/running.md.

x-container: &container
  image: ${ATCS_IMAGE:-atcs:local}
  pull_policy: never
  init: true
  cap_drop: [ALL]
  environment:
    ATCS_BROKER: broker:1883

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
    command: ["/usr/sbin/mosquitto", "-c", "/etc/mosquitto/atcs.conf"]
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
      --out /results --bind 0.0.0.0 --port 8420 --health-file /tmp/connected ${ATCS_OPTIONS:-}
    ports: ["127.0.0.1:${ATCS_PORT:-8420}:8420"]
    volumes:
      - *results
      - ${ATCS_SCENARIOS:-./scenarios}:/scenarios:ro

  handler:
    <<: *client
    command: atcs node handler --all --health-file /tmp/connected

  safety:
    <<: *client
    command: atcs node safety --all --health-file /tmp/connected --journal /results/journal.sqlite
    volumes: [*results]

  management:
    <<: *client
    command: atcs node management --all --health-file /tmp/connected

  locomotives:
    <<: *client
    command: atcs node onboard --all --health-file /tmp/connected

  wayside:
    <<: *client
    command: atcs node wayside --all --health-file /tmp/connected

  track-forces:
    <<: *client
    command: atcs node track-forces --all --health-file /tmp/connected
