"""foamabl's own steady solver, which finds the state that OpenFOAM starts from. Its C++ is in cpp/."""
