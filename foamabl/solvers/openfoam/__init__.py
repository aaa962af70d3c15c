"""All that knows OpenFOAM: its files, versions and programs."""
