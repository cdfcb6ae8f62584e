"""Limits on the size of input. Each is far above real use, so passing one means a mistake."""

EARLIEST_YEAR = 1900
LATEST_YEAR = 2300
# A far year is a common way to say "never".
NEVER = 9999
HORIZON_YEARS = 150
STUDIES = 1_000
NAME_CHARACTERS = 100
STUDY_FILE_VALUES = 500_000
FILE_MEGABYTES = 500
TABLE_ROWS = 1_000_000
BUSES = 200_000
BLOCKS = 10_000
BLOCKS_TIMES_BUSES = 100_000_000
CIRCUITS = 100
UNITS = 10_000
MAGNITUDE = 1e15
