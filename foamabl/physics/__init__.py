"""The theory, as pure functions in SI units. Each module holds one model."""
