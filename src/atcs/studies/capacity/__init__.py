"""What each signalling system buys on a line: delay against volume, trains a day at equal delay, least headway.

Start at `study.Study`, which is given a `plan` and decides what to run. There are two kinds of job: `runs`, of one of
the `systems` under some volume of `traffic`, and a `headway`, by `blocking` theory and by trial. The `clerk` gets them
done, here or on a `cluster`, and keeps them in the `store`. `equal_delay` reads the capacity from the delays, and
`findings` is what the `report` and the `page` are made from.
"""
