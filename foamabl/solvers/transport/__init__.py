"""Steady transport of a scalar by a wind that is already solved."""
