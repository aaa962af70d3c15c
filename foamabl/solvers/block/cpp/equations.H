// All the equations of one grid.

#pragma once

#include <optional>

#include "momentum.H"
#include "stratification.H"
#include "turbulence.H"

struct Equations
{
    State state;
    Momentum momentum{state};
    Scalar scalar{state};
    Turbulence turbulence{state, scalar};
    std::optional<Stratification> stratification{};

    // Call this once Python has set the fields.
    void start()
    {
        state.mesh.sweep(momentum.fluxes() + refresh());
        if (state.hasField("thetaRef"))
        {
            if (!stratification) stratification.emplace(state, scalar);
            state.mesh.sweep(stratification->equation());  // the fluxes depend on its inertia
        }
        for (int i = 0; i < 2; ++i) momentum.conserveMass();
    }

    // Recomputes the gradients and the viscosity after the fields were changed from outside.
    Stages refresh()
    {
        return {[this](Index i)
        {
            momentum.setGradients(i);
            turbulence.start(i);
            if (stratification) stratification->setBuoyancy(i);
        }};
    }

    void step()
    {
        const Stages turbulent = Stages{[this](Index i) { turbulence.follow(i); }} + turbulence.equationOfSecond();
        momentum.step(stratification ? stratification->step() : Stages(), turbulent);
        turbulence.step();
    }

    // Calls take(name, residual) for each equation, without taking a step.
    template<class Take>
    void measure(Take take)
    {
        const auto ofScalar = [&](const char* name, const Stages& equation)
        { state.mesh.sweep(equation), take(name, scalar.residual); };
        if (stratification) ofScalar("thetaPrime", stratification->equation());
        state.mesh.sweep(momentum.equations());
        for (const int part : {X, Y, Z}) take(windNames[part], state.residual[part]);
        ofScalar("second", turbulence.equationOfSecond());
        ofScalar("k", turbulence.equationOfK());
    }
};
