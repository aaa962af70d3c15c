"""Many races at once: what was sailed, each boat's calibration, the drift of the wind, and the scores."""
