"""The amqtt broker, as a process: `python -m atcs.runtime.mqtt.embedded HOST:PORT`."""

import asyncio
import sys

from amqtt.broker import Broker


async def serve(bind: str) -> None:
    config = {
        "listeners": {"default": {"type": "tcp", "bind": bind}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    await Broker(config).start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(serve(sys.argv[1]))
