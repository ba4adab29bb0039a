"""The data communications system: it carries every message between nodes, late, twice or not at all.

Start at `Handler.step` in `handler`. A message by radio needs a station in `reach`, queues for that one's `channel` by
its size in `sizes`, and then suffers `noise`. A scenario's `script` can strike any single message.
"""
