"""The one reader of what users write: cells, columns and rows, from TOML, CSV or a workbook."""
