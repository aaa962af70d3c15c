"""The standard atmosphere of ISO 2533. Unlike `constants`, this module needs no NumPy, so --help can use it."""

STANDARD_TEMPERATURE = 288.15  # K at sea level
STANDARD_LAPSE_RATE = 0.0065  # K/m
