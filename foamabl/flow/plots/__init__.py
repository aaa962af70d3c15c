"""Layers on a map, and the drawing that flows, comparisons and reports share."""
