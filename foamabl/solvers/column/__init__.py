"""One column of the mesh, solved in Python with the equations of OpenFOAM."""
