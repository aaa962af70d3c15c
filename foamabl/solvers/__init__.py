"""The solvers of the flow equations. Each one implements a term of physics/terms, or refuses it by name."""
