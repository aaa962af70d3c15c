"""The correction of a mast's record to the long term."""
