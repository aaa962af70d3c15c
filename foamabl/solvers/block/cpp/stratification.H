// One step of the temperature, and its buoyancy. stratification.C, which does this for OpenFOAM, explains the terms.

#pragma once

#include "scalar.H"
#include "wallLaw.H"

class Stratification
{
    State& s_;
    const Geometry& mesh_;
    Scalar& scalar_;
    Field &thetaPrime_, &thetaRef_;
    const float buoyancy_;
    Vectors refAcross_;  // each face's area times thetaRef's gradient across it
    Field refGradient_, gradient_;  // the vertical gradients of thetaRef and of theta

    // Corrects the neutral wall function's heat flux and drag for stability.
    void applyWallLaw(Field& drag)
    {
        const float kappa = s_.number("kappa");
        mesh_.eachOn(ground, [&](Index cell, Index ghost, Index face)
        {
            const float y = mesh_.wallDistance[cell], nut = s_.nut[ghost];
            const float logarithm = wallLaw::logarithm(wallLaw::frictionVelocity(s_.k[cell]), y, nut, kappa);
            const float warmer = thetaRef_[cell] - thetaRef_[ghost] + thetaPrime_[cell] - thetaPrime_[ghost];
            const auto factors = wallLaw::stabilityFactors(logarithm, y, sqr(s_.speed(cell)), buoyancy_ * warmer);
            scalar_.diffusivity[ghost] = factors.heat * nut;
            drag[cell] = (factors.momentum - 1) * nut * mesh_.faces[Z].conductance[face] * mesh_.perVolume[cell];
        });
    }

    void assembleTemperature(const Field& inertia)
    {
        const Field &nutRef = s_.field("nutRef"), &damping = s_.field("damping"), &diffusivity = scalar_.diffusivity;
        mesh_.eachCell([&](Index c) INLINE
        {
            float diffused = 0, lifted = 0;
            eachAxis([&](auto axis) INLINE
            {
                const auto add = [&](Index f, float outwards) INLINE
                {
                    diffused += outwards * refAcross_[axis][f]
                        * (mesh_.linear(axis, diffusivity, f) - mesh_.linear(axis, nutRef, f));
                    lifted += outwards * s_.flux[axis][f] * (mesh_.linear(axis, thetaRef_, f) - thetaRef_[c]);
                };
                add(c, -1);
                add(c + mesh_.step[axis], 1);
            });
            const float gained = diffused - (refGradient_[c] >= 0 ? lifted : 0);
            scalar_.gain[c] = gained * mesh_.perVolume[c] + inertia[c] * thetaPrime_[c];
            scalar_.rate[c] = damping[c] + inertia[c];
        });
        scalar_.assemble<true>(thetaPrime_, s_.number("scalarRelaxation"), {outlet, rightSide, leftSide});
        s_.amend("thetaPrime", s_.residual[X]);
    }

public:
    Stratification(State& state, Scalar& scalar)
        : s_(state), mesh_(state.mesh), scalar_(scalar), thetaPrime_(state.field("thetaPrime")),
          thetaRef_(state.field("thetaRef")), buoyancy_(state.number("gravity") / state.number("temperature")),
          refAcross_(mesh_.vectors()), gradient_(mesh_.field())
    {
        mesh_.copyToGhosts(thetaRef_, {inlet, outlet, rightSide, leftSide});
        mesh_.copyToGhosts(s_.field("nutRef"), {top});
        mesh_.gradient(thetaRef_, s_.residual);
        const float ratio = s_.number("correctionRatio");
        eachAxis([&](auto axis)
        {
            mesh_.eachFace(
                [&](Index f) INLINE { refAcross_[axis][f] = mesh_.across(axis, thetaRef_, s_.residual, ratio, f); });
        });
        mesh_.gradient<true>(thetaRef_, s_.residual);
        refGradient_ = s_.residual[Z];
        setGradient();
    }

    void setGradient()
    {
        mesh_.copyToGhosts(thetaPrime_, {outlet, rightSide, leftSide});
        mesh_.gradient<true>(thetaPrime_, s_.residual);
        mesh_.eachCell([&](Index c) INLINE { gradient_[c] = refGradient_[c] + s_.residual[Z][c]; });
    }

    // Sets the fields "inertia", "wallDrag", "lift" and "stability" for the wind and the turbulence. "steadying" is the
    // part of the inertia that simpleFoam does not have. With `onlyMeasure` the temperature is not changed.
    void step(bool onlyMeasure = false)
    {
        Field &inertia = s_.provide("inertia"), &lift = s_.provide("lift"), &stability = s_.provide("stability");
        Field& steadying = s_.provide("steadying");
        const float caseShare = s_.number("inertia"), share = 0.5;  // with less, our long steps oscillate
        mesh_.eachCell([&](Index c) INLINE
        {
            const float frequency = std::sqrt(buoyancy_ * larger(gradient_[c], 0));
            inertia[c] = share * frequency;
            steadying[c] = (share - caseShare) * frequency;
        });
        scalar_.diffusivity = s_.nut;
        applyWallLaw(s_.provide("wallDrag"));
        assembleTemperature(inertia);
        if (!onlyMeasure)
        {
            const Field& change = scalar_.change();
            mesh_.eachCell([&](Index c) INLINE { thetaPrime_[c] += change[c]; });
            setGradient();
        }
        mesh_.eachCell([&](Index c) INLINE
        {
            lift[c] = buoyancy_ * thetaPrime_[c];
            stability[c] = buoyancy_ * gradient_[c];
        });
        mesh_.eachOn(ground, [&](Index cell, Index, Index) { stability[cell] = 0; });  // the wall law includes it
    }
};
