"""Fills gaps in the rasters, and levels lakes."""
