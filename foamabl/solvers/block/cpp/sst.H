// The k-omega SST model, as OpenFOAM's kOmegaSST has it.

#pragma once

#include "closures.H"
#include "distance.H"

// For x from 0 up, within 2e-6. The compiler cannot vectorise the library's.
inline INLINE float quickTanh(float x)
{
    const float t = smaller(x, 9) / 8;
    const float root =
        1 + t * (1 + t * (1.0f / 2 + t * (1.0f / 6 + t * (1.0f / 24 + t * (1.0f / 120 + t * (1.0f / 720))))));
    return 1 - 2 / (sqr(sqr(sqr(sqr(root)))) + 1);
}

class ShearStressTransport : public Closure
{
    static constexpr float c1 = 10;  // the most that production may be, over dissipation

    const Field& y_ = s_.provide("wallDistance") = WallDistance(mesh_).find();
    Field inner_ = mesh_.field();  // F1, the weight of the constants for the layer near the wall

    // The eddies' size over the distance to the wall, times `factor`; or its counterpart in the viscous layer.
    auto nearness(float factor) const
    {
        return [this, scale = factor / s_.number("betaStar"), viscous = 500 * s_.number("viscosity")](Index c) INLINE
        { return larger(scale * std::sqrt(s_.k[c]) * y_[c], viscous) / (s_.second[c] * sqr(y_[c])); };
    }

    // k over the eddy viscosity: omega, unless the stress limiter acts.
    auto limitedOmega() const
    {
        return [this, argument = nearness(2), perA1 = 1 / s_.number("a1")](Index c) INLINE
        {
            const float trace = s_.gradU[X][X][c] + s_.gradU[Y][Y][c] + s_.gradU[Z][Z][c];
            const float strain = std::sqrt(shear_[c] + (2.0f / 3) * sqr(trace));
            return larger(s_.second[c], perA1 * quickTanh(sqr(smaller(argument(c), 100))) * strain);
        };
    }

    auto blended(const std::string& name) const
    {
        return [this, near = s_.number(name + "1"), far = s_.number(name + "2")](Index c) INLINE
        { return far + inner_[c] * (near - far); };
    }

public:
    using Closure::Closure;

    void setSources(Index i, Scalar& equation) override
    {
        const Field &k = s_.k, &omega = s_.second;
        const Vectors& ofOmega = equation.gradient;
        const float alpha = s_.number("alphaOmega2"), most = c1 * s_.number("betaStar");
        Field& cross = equation.diffusivity;  // which is set later
        mesh_.withGradient(i, k, [&](Index c, float x, float y, float z) INLINE
        { cross[c] = 2 * alpha * (x * ofOmega[X][c] + y * ofOmega[Y][c] + z * ofOmega[Z][c]) / omega[c]; });
        mesh_.copyToGhosts(i, cross, {inlet, outlet, rightSide, leftSide, top});
        const auto argument = nearness(1);
        mesh_.eachValue(i, [&](Index c) INLINE
        {
            const float bound = 4 * alpha * k[c] / (larger(cross[c], 1e-10f) * sqr(y_[c]));
            inner_[c] = quickTanh(sqr(sqr(smaller(smaller(argument(c), bound), 10))));
        });
        const auto limited = limitedOmega();
        const auto gamma = blended("gamma"), beta = blended("beta");
        mesh_.eachCell(i, [&](Index c) INLINE
        {
            equation.gain[c] = gamma(c) * smaller(shear_[c], most * omega[c] * limited(c));
            equation.rate[c] = beta(c) * omega[c];
            equation.add(c, (1 - inner_[c]) * cross[c], omega[c]);
        });
    }

    void setLossOfK(Index i, Scalar& equation) const override
    {
        const float betaStar = s_.number("betaStar");
        mesh_.eachCell(i, [&](Index c) INLINE
        {
            equation.rate[c] = betaStar * s_.second[c];
            equation.gain[c] = smaller(equation.gain[c], c1 * equation.rate[c] * s_.k[c]);
        });
    }

    void setDiffusivity(Index i, Scalar& equation, bool ofK) const override
    {
        const float viscosity = s_.number("viscosity");
        const auto alpha = blended(ofK ? "alphaK" : "alphaOmega");
        mesh_.eachValue(i, [&](Index c) INLINE { equation.diffusivity[c] = alpha(c) * s_.nut[c] + viscosity; });
    }

    void setViscosity(Index i) const override
    {
        const auto limited = limitedOmega();
        mesh_.eachValue(i, [&](Index c) INLINE { s_.nut[c] = s_.k[c] / limited(c); });
    }

    // Under the stress limiter, the viscosity and the shear would overshoot each other in every step.
    void stepViscosity(Index i) const override
    {
        const auto limited = limitedOmega();
        mesh_.eachValue(i, [&](Index c) INLINE { s_.nut[c] += 0.7f * (s_.k[c] / limited(c) - s_.nut[c]); });
    }

    float secondAtWall(float k, float height, float viscosity) const override
    {
        return wallLaw::frequency(k, height, viscosity);
    }
};
