"""Prints tables as the docs have them. A long benchmark prints its `heading`, and then each `row` as it comes."""


def heading(*names, words=1):
    """The first so many columns hold `words`. The rest hold figures, and are set to the right."""
    row(*names)
    print("|---" * words + "|--:" * (len(names) - words) + "|")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def table(names, rows, words=1):
    heading(*names, words=words)
    for cells in rows:
        row(*cells)
    print()
