# One image for the broker, the world and every kind of node.
ARG BASE_IMAGE=python:3.11-slim
FROM ${BASE_IMAGE}

ENV PIP_BREAK_SYSTEM_PACKAGES=1 PIP_NO_CACHE_DIR=1 PIP_ROOT_USER_ACTION=ignore PYTHONUNBUFFERED=1
WORKDIR /scenarios
CMD ["atcs", "--help"]

RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends mosquitto \
    && rm -rf /var/lib/apt/lists/* \
    && groupadd --gid 10001 atcs \
    && useradd --uid 10001 --gid atcs --create-home --no-log-init atcs \
    && install -d -o atcs -g atcs /results /scenarios /journal \
    && install -d -o atcs -g atcs -m 700 /keys /keys/broker /keys/safety /keys/management /keys/handler \
        /keys/onboard /keys/wayside /keys/track-forces

COPY requirements.txt /tmp/
RUN python3 -m pip install -r /tmp/requirements.txt

COPY . /tmp/atcs
# The run compiles the world's kernel into the user's cache, so that a container starts at once.
RUN python3 -m pip install --no-deps /tmp/atcs \
    && install -m 644 /tmp/atcs/broker/mosquitto.conf /etc/mosquitto/atcs.conf \
    && install -m 600 -o atcs -g atcs /tmp/atcs/broker/access /etc/mosquitto/atcs.access \
    && install -m 755 /tmp/atcs/broker/start /usr/local/bin/atcs-broker \
    && runuser -u atcs -- atcs run --out /tmp/warm-up \
    && rm -r /tmp/atcs /tmp/warm-up

USER atcs
