"""The large-eddy simulation of a case: planning it, running it and reading its means. `solver.py` is the way in."""
