"""How large an input may be. Each is far above real use, and is checked before the work that it bounds."""

MOST_BYTES = 32_000_000
MOST_UNPACKED_BYTES = 100_000_000
"""Of a workbook, which is a zip archive."""
MOST_ROWS = 200_000
"""In a table, or inline in one TOML file."""
MOST_LINES = 1_100_000
"""Empty ones included. A spreadsheet may save all of its 1,048,576."""
LONGEST_LINE = 100_000
"""Characters, in CSV or TSV."""
MOST_COLUMNS = 256
MOST_CELLS = 3_000_000
DEEPEST = 20
"""Lists and tables within one another, in TOML; and tracks beside one another."""
