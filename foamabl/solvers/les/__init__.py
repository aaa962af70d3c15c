"""Large-eddy simulation in OpenFOAM: what describes one, its files, its run and its results."""
