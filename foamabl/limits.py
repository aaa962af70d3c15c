"""The largest input that foamabl accepts, which is well above usual sizes. docs/settings.md lists them."""

MAX_CELLS = 60_000_000
MAX_RASTER_WINDOW = 100_000_000  # pixels read from one raster
MAX_TABLE_ROWS = 20_000_000
MAX_LINE_LENGTH = 1_000_000  # characters
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_SETTINGS_BYTES = 1_000_000
