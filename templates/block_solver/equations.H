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

    // After the fields were set from outside.
    void start()
    {
        momentum.setFlux();
        momentum.setGradients();
        turbulence.start();
        for (int i = 0; i < 2; ++i) momentum.conserveMass();
        if (state.has("thetaRef")) stratification.emplace(state, scalar);
    }

    // What follows from the fields, after a correction has changed them.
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

    // Shows the residuals to `state.amend`, and takes no step.
    void measure()
    {
        if (stratification) stratification->step(true);
        momentum.setEquations();
        turbulence.assembleEpsilon();
        turbulence.assembleK();
    }
};
