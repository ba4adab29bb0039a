"""What nodes say to each other, and how. The specification is in `protocol/` at the top of the project.

Start at `node`, which is all that a node is, and then at `messages`.

    between nodes    messages, orders, conditions, spin_offs; `link` orders and repeats them, by their `subjects`
    with the world   wires, panels, radio
    at the start     setup, which is made of plant, traffic, rules and dispatching
    over the broker  frames, in the seals of signing and sessions, encoded by codec
"""
