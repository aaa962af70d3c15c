// The block solver: simpleFoam's equations for a foamabl case, solved with all that is known of its mesh.
// It only finds the state that simpleFoam starts from. foamabl/foam/block_solver.py calls it.

#include <new>
#include <optional>

#include "momentum.H"
#include "stratification.H"
#include "turbulence.H"

namespace
{

struct Solver
{
    State state;
    Momentum momentum{state};
    Scalar scalar{state};
    Turbulence turbulence{state, scalar};
    std::optional<Stratification> stratification{};
};

}

extern "C"
{

// Null if the memory does not suffice.
Solver* create(int nx, int ny, int nz, const double* x, const double* y, const double* z)
{
    try
    {
        return new Solver{State(Block(nx, ny, nz), x, y, z)};
    }
    catch (const std::bad_alloc&)
    {
        return nullptr;
    }
}

void destroy(Solver* solver) { delete solver; }

float* field(Solver* solver, const char* name) { return solver->state.field(name).data(); }

void setNumber(Solver* solver, const char* name, double value) { solver->state.numbers[name] = value; }

void start(Solver* solver)
{
    solver->momentum.start();
    solver->turbulence.start();
    for (int i = 0; i < 2; ++i) solver->momentum.conserveMass();
    if (solver->state.has("thetaRef")) solver->stratification.emplace(solver->state, solver->scalar);
}

void iterate(Solver* solver)
{
    if (solver->stratification) solver->stratification->step();
    solver->momentum.step();
    solver->turbulence.step();
}

}
