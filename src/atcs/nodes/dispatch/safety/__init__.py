"""The safety system: the only writer of authorities. Hazards are numbered as in `docs/safety.md`.

Start at `SafetySystem.step` in `system`, and then at `authorities`. `vital` is the node, which runs both checks.

    who holds what    holder, roster
    giving it         authorities, permits and throws, within the rules in checks
    releasing it      tracking
    what is wrong     field, occupancy and notices make dangers; those lead to cuts, cautions, halts and alarms
    what it says      desk, herald; and to the journal, records and entries
    the second check  second_check and accounts, which repeat none of that code on purpose
"""
