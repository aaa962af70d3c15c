"""Finding, installing and starting OpenFOAM."""
