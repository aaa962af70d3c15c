// The block solver: simpleFoam's equations for a foamabl case, solved with all that is known of its mesh.
// It only finds the state that simpleFoam starts from. foamabl/foam/block_solver.py calls it.

#include <new>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "correction.H"

extern "C"
{

// Null if the memory does not suffice.
Equations* create(int nx, int ny, int nz, const double* x, const double* y, const double* z)
{
    try
    {
        return new Equations{State(Block(nx, ny, nz), x, y, z)};
    }
    catch (const std::bad_alloc&)
    {
        return nullptr;
    }
}

void destroy(Equations* solver)
{
    delete solver;
    #ifdef __GLIBC__
    malloc_trim(0);  // or the process would hold on to it while OpenFOAM runs
    #endif
}

float* field(Equations* solver, const char* name) { return solver->state.field(name).data(); }

void setNumber(Equations* solver, const char* name, double value) { solver->state.numbers[name] = value; }

void start(Equations* solver) { solver->start(); }

void iterate(Equations* solver) { solver->step(); }

void correct(Equations* solver, Equations* coarse, int steps) { Correction(*solver, *coarse).apply(steps); }

}
