"""Who may use a railroad's broker, with which password, and for which topics."""

from base64 import b64encode
from collections.abc import Mapping
from hashlib import sha256, sha512
from pathlib import Path
from typing import get_args

from atcs.protocol.addresses import WORLD, Kind
from atcs.protocol.codec import OPERATOR, from_topic, host_user, to_topic, user_of
from atcs.protocol.signing import password_of
from atcs.runtime.mqtt.keys import hand_out, write_secret
from atcs.scenario.model import EXTRA_GANGS, EXTRA_TRAINS
from atcs.scenario.railroad import Railroad

ACCESS_LIST = f"""\
# A client writes and reads only its own topics. The world has the other end of them all.
pattern write {from_topic("%u")}
pattern read {to_topic("%u")}

user {WORLD}
topic read {from_topic("+")}
topic write {to_topic("+")}
"""
"""In mosquitto's format."""

_SALT_BYTES = 12


def holders_of(railroad: Railroad) -> dict[str, str]:
    """Each user, and the kind of host that needs its key; or the world, if none does."""
    scenario = railroad.scenario
    nodes: dict[str, str] = {name: setup.kind for name, setup in railroad.fixed_nodes().items()}
    nodes |= dict.fromkeys(EXTRA_TRAINS, "onboard") | dict.fromkeys(EXTRA_GANGS, "track-forces")
    nodes |= {train.id: "onboard" for train in scenario.trains} | {gang.id: "track-forces" for gang in scenario.gangs}
    holders = {user_of(name): WORLD if name in scenario.external else kind for name, kind in nodes.items()}
    return holders | {host_user(kind): kind for kind in get_args(Kind)} | {WORLD: WORLD, OPERATOR: WORLD}


def hand_out_keys(folder: Path, keys: Mapping[str, bytes], holders: Mapping[str, str]) -> None:
    """Give each kind of host a folder with only the keys that it needs."""
    for holder in get_args(Kind):
        hand_out(folder / holder, {user: key for user, key in keys.items() if holders[user] == holder})


def write_broker_files(folder: Path, keys: Mapping[str, bytes]) -> None:
    """`passwords` and `access`, as mosquitto reads them."""
    lines = (
        f"{user}:{hashed(password_of(key), sha256(key).digest()[:_SALT_BYTES])}\n" for user, key in sorted(keys.items())
    )
    write_secret(folder / "passwords", "".join(lines))
    write_secret(folder / "access", ACCESS_LIST)


def hashed(password: str, salt: bytes) -> str:
    """A fast hash is enough for a password of 256 random bits."""
    return f"$6${b64encode(salt).decode()}${b64encode(sha512(password.encode() + salt).digest()).decode()}"
