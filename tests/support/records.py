import msgspec


def plain(record):
    """As another program would read it from the wire."""
    return msgspec.json.decode(msgspec.json.encode(record))
