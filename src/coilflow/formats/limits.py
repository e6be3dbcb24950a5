"""How much input is accepted. Each limit lies well above real use; docs/your-files.md lists them."""

MEGABYTE = 1024 * 1024

TABLE_BYTES = 100 * MEGABYTE
TABLE_ROWS = 1_048_576  # as many as a spreadsheet holds
TABLE_COLUMNS = 5_000
TABLE_CELLS = 20_000_000
WORKBOOK_UNPACKED_BYTES = 400 * MEGABYTE

YAML_BYTES = 5 * MEGABYTE
YAML_DEPTH = 40
YAML_VALUES = 500_000  # counted with every alias written out

ROUTE_CHARACTERS = 2_000
LINES = 1_000
HORIZON_HOURS = 3_660 * 24.0
DURATION_HOURS = 100 * 366 * 24.0
NUMBER = 1e15  # beyond it, sums and products of inputs lose whole units or overflow

FINDINGS_OF_A_KIND = 10
