"""A mast's or a lidar's record: a time series, or a table of frequencies."""
