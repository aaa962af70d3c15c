// One step of the temperature, and what its buoyancy does. ../case/library/stratification.C explains the terms.

#pragma once

#include "scalar.H"

class Stratification
{
    static constexpr float stableSlope = 5, unstableFactor = 16;

    State& s_;
    const Geometry& mesh_;
    Scalar& scalar_;
    Field &thetaPrime_, &thetaRef_;
    const float buoyancy_;
    Vectors refAcross_;  // each face's area times thetaRef's gradient across it
    Field refGradient_, gradient_;  // upwards

    // Changes the ground's diffusivity and its drag from the neutral wall function's to Monin-Obukhov's.
    void applyWallLaw(Field& drag)
    {
        const float kappa = s_.number("kappa");
        mesh_.eachOn(ground, [&](Index cell, Index ghost, Index face)
        {
            const float y = mesh_.wallDistance[cell], nut = s_.nut[ghost];
            const float logarithm = kappa*wallFriction(s_.k[cell])*y/larger(nut, 1e-15);
            const float warmer = thetaRef_[cell] - thetaRef_[ghost] + thetaPrime_[cell] - thetaPrime_[ghost];
            const float richardson = buoyancy_*warmer*y/larger(sqr(s_.speed(cell)), 1e-4);
            const float zeta = std::clamp(richardson*logarithm/std::clamp(1 - stableSlope*richardson, 1e-3f, 1.0f), -1.0f, 1.0f);
            float psiM = -stableSlope*zeta, psiH = psiM;
            if (zeta < 0)
            {
                const float x = std::sqrt(std::sqrt(1 - unstableFactor*zeta));
                psiH = 2*std::log((1 + x*x)/2);
                psiM = 2*std::log((1 + x)/2) + psiH/2 - 2*std::atan(x) + M_PI_2;
            }
            const auto overNeutral = [&](float psi) { return logarithm/larger(logarithm - psi, logarithm/2); };
            scalar_.diffusivity[ghost] = overNeutral(psiH)*nut;
            drag[cell] = (overNeutral(psiM) - 1)*nut*mesh_.faces[Z].conductance[face]*mesh_.perVolume[cell];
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
                    diffused += outwards*refAcross_[axis][f]*(mesh_.linear(axis, diffusivity, f) - mesh_.linear(axis, nutRef, f));
                    lifted += outwards*s_.flux[axis][f]*(mesh_.linear(axis, thetaRef_, f) - thetaRef_[c]);
                };
                add(c, -1);
                add(c + mesh_.step[axis], 1);
            });
            const float gained = diffused - (refGradient_[c] >= 0 ? lifted : 0);
            scalar_.gain[c] = gained*mesh_.perVolume[c] + inertia[c]*thetaPrime_[c];
            scalar_.rate[c] = damping[c] + inertia[c];
        });
        scalar_.assemble<true>(thetaPrime_, s_.number("scalarRelaxation"), {outlet, rightSide, leftSide});
        s_.amend("thetaPrime", s_.residual[X]);
    }

public:

    Stratification(State& state, Scalar& scalar)
    :
        s_(state), mesh_(state.mesh), scalar_(scalar),
        thetaPrime_(state.field("thetaPrime")), thetaRef_(state.field("thetaRef")),
        buoyancy_(state.number("gravity")/state.number("temperature")),
        refAcross_(mesh_.vectors()), gradient_(mesh_.field())
    {
        mesh_.copyToGhosts(thetaRef_, {inlet, outlet, rightSide, leftSide});
        mesh_.copyToGhosts(s_.field("nutRef"), {top});
        mesh_.gradient(thetaRef_, s_.residual);
        const float ratio = s_.number("correctionRatio");
        eachAxis([&](auto axis)
        {
            mesh_.eachFace([&](Index f) INLINE { refAcross_[axis][f] = mesh_.across(axis, thetaRef_, s_.residual, ratio, f); });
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

    // Leaves "inertia", "wallDrag", "lift" and "stability" for the wind and the turbulence, and as "steadying" the
    // part of the inertia that simpleFoam does not have. With `onlyMeasure` the temperature stays as it is.
    void step(bool onlyMeasure = false)
    {
        Field &inertia = s_.field("inertia"), &lift = s_.field("lift"), &stability = s_.field("stability");
        Field& steadying = s_.field("steadying");
        const float caseShare = s_.number("inertia"), share = 0.5;  // with less, our longer steps swing in stable air
        mesh_.eachCell([&](Index c) INLINE
        {
            const float frequency = std::sqrt(buoyancy_*larger(gradient_[c], 0));
            inertia[c] = share*frequency;
            steadying[c] = (share - caseShare)*frequency;
        });
        scalar_.diffusivity = s_.nut;
        applyWallLaw(s_.field("wallDrag"));
        assembleTemperature(inertia);
        if (!onlyMeasure)
        {
            const Field& change = scalar_.change();
            mesh_.eachCell([&](Index c) INLINE { thetaPrime_[c] += change[c]; });
            setGradient();
        }
        mesh_.eachCell([&](Index c) INLINE
        {
            lift[c] = buoyancy_*thetaPrime_[c];
            stability[c] = buoyancy_*gradient_[c];
        });
        mesh_.eachOn(ground, [&](Index cell, Index, Index) { stability[cell] = 0; });  // the wall law has it
    }
};
