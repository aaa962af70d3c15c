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
        momentum.setFlux();
        momentum.setGradients();
        turbulence.start();
        for (int i = 0; i < 2; ++i) momentum.conserveMass();
        if (state.hasField("thetaRef")) stratification.emplace(state, scalar);
    }

    // Recomputes the gradients and the viscosity after a correction has changed the fields.
    void refresh()
    {
        momentum.setGradients();
        turbulence.start();
        if (stratification) stratification->setGradient();
    }

    void step()
    {
        if (stratification) stratification->step();
        momentum.step();
        turbulence.step();
    }

    // Passes the residuals to `state.amend` without taking a step.
    void measure()
    {
        if (stratification) stratification->step(true);
        momentum.setEquations();
        turbulence.assembleEpsilon();
        turbulence.assembleK();
    }
};
