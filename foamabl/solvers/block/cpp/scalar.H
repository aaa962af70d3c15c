// The transport equation of a scalar: convection, diffusion and sources. k, epsilon and the temperature all use it.

#pragma once

#include "state.H"

class Scalar
{
    State& s_;
    const Geometry& mesh_;

public:
    Field diffusivity;
    Field gain, rate;  // the source in a unit of volume is gain - rate * value

    explicit Scalar(State& state)
        : s_(state), mesh_(state.mesh), diffusivity(mesh_.field()), gain(diffusivity), rate(diffusivity)
    {
    }

    // Adds a source of either sign. A sink is made implicit, so that it cannot make the value negative.
    INLINE void add(Index c, float source, float value)
    {
        gain[c] += larger(source, 0);
        rate[c] += larger(-source, 0) / value;
    }

    // Builds the equation in the state's matrix, and puts its residual into the state's first residual.
    template<bool secondOrder>
    void assemble(const Field& values, float relaxation, std::initializer_list<Side> withoutGradient)
    {
        Transport& matrix = s_.matrix;
        Vectors &gradient = s_.faceFlux[X], &faceFlux = s_.faceFlux[Y];
        mesh_.gradient(values, gradient);
        eachAxis([&](auto axis)
        {
            const Faces& faces = mesh_.faces[axis];
            const float ratio = s_.number("correctionRatio");
            mesh_.eachFace([&](Index f) INLINE
            {
                const Index low = f - mesh_.step[axis];
                const float upwind = s_.upwind(axis, f), flux = s_.flux[axis][f];
                const float ofLow = secondOrder ? extended(values, gradient, low, faces.fromLow, f) : values[low];
                const float ofHigh = secondOrder ? extended(values, gradient, f, faces.fromHigh, f) : values[f];
                const float onFace = mesh_.linear(axis, diffusivity, f);
                faceFlux[axis][f] = flux * (ofHigh + upwind * (ofLow - ofHigh))
                    - onFace * mesh_.across(axis, values, gradient, ratio, f);
                matrix.setFace(axis, f, flux, onFace * faces.conductance[f]);
            });
        });
        matrix.uncouple(withoutGradient);

        // Sinks grow faster than in proportion to the value, so they get extra weight on the diagonal.
        mesh_.eachCell([&](Index c) INLINE
        {
            s_.residual[X][c] = mesh_.outflow(s_.flux, c) * values[c] - mesh_.outflow(faceFlux, c)
                + mesh_.volume[c] * (gain[c] - rate[c] * values[c]);
            const float neighbours = matrix.neighbours(X, c) + matrix.neighbours(Y, c) + matrix.neighbours(Z, c);
            matrix.diagonal[c] = 1.6f * mesh_.volume[c] * rate[c] + neighbours / relaxation;
        });
    }

    const Field& change()
    {
        s_.matrix.factorise();
        s_.matrix.solve(s_.residual[X], s_.change);
        return s_.change;
    }
};
