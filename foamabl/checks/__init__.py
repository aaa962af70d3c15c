"""Checks of the installation and of results: doctor, the tutorials, regression checks and grid studies."""
