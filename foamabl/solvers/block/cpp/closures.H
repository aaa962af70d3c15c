// The parts of the turbulence equations that differ between closures. closures.py in foamabl/physics/terms has the
// references. To add a closure, derive a class from Closure and name it in turbulence.H's makeClosure.

#pragma once

#include "scalar.H"
#include "wallLaw.H"

// A component of the rate of strain, without its trace.
inline INLINE float strain(const Tensors& g, int i, int j, Index c)
{
    return (g[i][j][c] + g[j][i][c]) / 2 - (i == j ? (g[X][X][c] + g[Y][Y][c] + g[Z][Z][c]) * (1.0f / 3) : 0);
}

class Closure
{
protected:
    State& s_;
    const Geometry& mesh_;
    const Field& shear_;  // the production of k divided by the eddy viscosity

public:
    Closure(State& state, const Field& shear) : s_(state), mesh_(state.mesh), shear_(shear) {}
    virtual ~Closure() = default;

    // Sets the gain and the rate of loss in the equation of the second field, which is epsilon or omega.
    virtual void setSources(Index i, Scalar& equation) = 0;

    // Sets the rate of loss in the equation of k. Its gain is the production, which this may limit.
    virtual void setLossOfK(Index i, Scalar& equation) const = 0;

    virtual void setDiffusivity(Index i, Scalar& equation, bool ofK) const = 0;

    // Sets the eddy viscosity everywhere but on the ground.
    virtual void setViscosity(Index i) const = 0;

    // As that, after a step of the equations. A closure may then go only part of the way.
    virtual void stepViscosity(Index i) const { setViscosity(i); }

    // The second field in a cell whose centre lies at that height above a wall.
    virtual float secondAtWall(float k, float height, float viscosity) const = 0;
};

class WithEpsilon : public Closure
{
public:
    using Closure::Closure;

    void setLossOfK(Index i, Scalar& equation) const override
    {
        mesh_.eachCell(i, [&](Index c) INLINE { equation.rate[c] = s_.second[c] / s_.k[c]; });
    }

    void setDiffusivity(Index i, Scalar& equation, bool ofK) const override
    {
        const float viscosity = s_.number("viscosity"), sigma = s_.number(ofK ? "sigmak" : "sigmaEps");
        mesh_.eachValue(i, [&](Index c) INLINE { equation.diffusivity[c] = s_.nut[c] / sigma + viscosity; });
    }

    float secondAtWall(float k, float height, float) const override { return wallLaw::dissipation(k, height); }
};

// The standard k-epsilon model, with what the length limit, leaves and buoyancy add to the equation of epsilon.
class KEpsilon : public WithEpsilon
{
public:
    using WithEpsilon::WithEpsilon;

    void setSources(Index i, Scalar& equation) override
    {
        const Field &k = s_.k, &epsilon = s_.second;
        const float Cmu = s_.number("Cmu"), C1 = s_.number("C1"), C2 = s_.number("C2");
        const auto lengthOver = [&](float limit)
        {
            return [&, scale = std::pow(Cmu, 0.75f) / limit](Index c) INLINE
            { return scale * k[c] * std::sqrt(k[c]) / epsilon[c]; };
        };
        const auto lengthShare = lengthOver(s_.hasNumber("lengthLimit") ? s_.number("lengthLimit") : INFINITY);
        mesh_.eachCell(i, [&](Index c) INLINE
        {
            equation.gain[c] = (C1 + (C2 - C1) * lengthShare(c)) * Cmu * k[c] * shear_[c];
            equation.rate[c] = C2 * epsilon[c] / k[c];
        });
        if (s_.hasField("leaves"))
        {
            const Field& leaves = s_.field("leaves");
            const float factor = s_.number("leafDissipation") * std::sqrt(Cmu) * (C2 - C1);
            mesh_.eachCell(
                i, [&](Index c) INLINE { equation.gain[c] += factor * leaves[c] * s_.speed(c) * epsilon[c]; });
        }
        if (s_.hasField("stability"))
        {
            const Field& stability = s_.field("stability");
            const float stable = s_.number("C3Stable"), unstable = s_.number("C3Unstable");
            const auto share = lengthOver(s_.number("Lmax"));
            mesh_.eachCell(i, [&](Index c) INLINE
            {
                const float rising = unstable + (C2 - unstable) * share(c), C3 = stability[c] < 0 ? rising : stable;
                equation.add(c, -s_.nut[c] * stability[c] * C3 * epsilon[c] / k[c], epsilon[c]);
            });
        }
    }

    void setViscosity(Index i) const override
    {
        const float Cmu = s_.number("Cmu");
        mesh_.eachValue(i, [&](Index c) INLINE { s_.nut[c] = Cmu * sqr(s_.k[c]) / s_.second[c]; });
    }
};

class Realizable : public WithEpsilon
{
    // As times U*, in the notation of Shih et al.
    INLINE float realizableRate(Index c) const
    {
        const Tensors& g = s_.gradU;
        const auto S = [&](int i, int j) INLINE { return strain(g, i, j, c); };
        const float determinant = S(X, X) * S(Y, Y) * S(Z, Z) + 2 * S(X, Y) * S(Y, Z) * S(X, Z) - S(X, X) * sqr(S(Y, Z))
            - S(Y, Y) * sqr(S(X, Z)) - S(Z, Z) * sqr(S(X, Y));
        const float x = std::sqrt(432.0f) * determinant / (shear_[c] * std::sqrt(shear_[c]) + 1e-15f);
        // cos(acos(x)/3) is the largest root of (c + 1)(2c - 1)^2 = 1 + x.
        // It is found by iteration, because the compiler cannot vectorise cos and acos.
        const float sum = smaller(larger(1 + x, 0), 2);
        float cosine = 0.85;
        _Pragma("GCC unroll 4") for (int i = 0; i < 4; ++i) cosine = (1 + std::sqrt(sum / (cosine + 1))) / 2;
        const float spin = sqr(g[X][Y][c] - g[Y][X][c]) + sqr(g[X][Z][c] - g[Z][X][c]) + sqr(g[Y][Z][c] - g[Z][Y][c]);
        return cosine * std::sqrt(3 * (shear_[c] + spin));
    }

public:
    using WithEpsilon::WithEpsilon;

    void setSources(Index i, Scalar& equation) override
    {
        const float C2 = s_.number("C2"), viscosity = s_.number("viscosity");
        mesh_.eachCell(i, [&](Index c) INLINE
        {
            const float k = s_.k[c], epsilon = s_.second[c], shear = std::sqrt(shear_[c]), eta = shear * k / epsilon;
            equation.gain[c] = larger(eta / (5 + eta), 0.43) * shear * epsilon;
            equation.rate[c] = C2 * epsilon / (k + std::sqrt(viscosity * epsilon));
        });
    }

    void setViscosity(Index i) const override
    {
        const float A0 = s_.number("A0");
        mesh_.eachValue(
            i, [&](Index c) INLINE { s_.nut[c] = sqr(s_.k[c]) / (A0 * s_.second[c] + realizableRate(c) * s_.k[c]); });
    }
};
