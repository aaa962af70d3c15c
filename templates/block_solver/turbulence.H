// One step of k and epsilon, by the standard or the realizable closure, over a rough wall.

#pragma once

#include "scalar.H"

class Turbulence
{
    State& s_;
    const Geometry& mesh_;
    Scalar& scalar_;
    Field &gain_, &rate_;
    Field shear_;  // the production of k over the eddy viscosity

    bool realizable() const { return s_.has("A0"); }

    // Without its trace.
    INLINE float strain(int i, int j, Index c) const
    {
        const Tensors& g = s_.gradU;
        return (g[i][j][c] + g[j][i][c])/2 - (i == j ? (g[X][X][c] + g[Y][Y][c] + g[Z][Z][c])*(1.0f/3) : 0);
    }

    void setShear()
    {
        each(0, mesh_.size, [&](Index c) INLINE
        {
            shear_[c] = 2*(sqr(strain(X, X, c)) + sqr(strain(Y, Y, c)) + sqr(strain(Z, Z, c)))
                + 4*(sqr(strain(X, Y, c)) + sqr(strain(X, Z, c)) + sqr(strain(Y, Z, c)));
        });
    }

    // A loss is taken as a rate, so that it cannot make the value negative.
    INLINE void add(Index c, float gain, float value)
    {
        gain_[c] += larger(gain, 0);
        rate_[c] += larger(-gain, 0)/value;
    }

    // The sources that Python gives.
    void addGiven(const std::string& name, const Field& values)
    {
        if (!s_.has(name + "Gain")) return;
        const Field &gain = s_.field(name + "Gain"), &growth = s_.field(name + "Growth");
        mesh_.eachCell([&](Index c) INLINE
        {
            add(c, gain[c], values[c]);
            add(c, growth[c]*values[c], values[c]);
        });
    }

    void assemble(const Field& values, float sigma)
    {
        const float viscosity = s_.number("viscosity");
        each(0, mesh_.size, [&](Index c) INLINE { scalar_.diffusivity[c] = s_.nut[c]/sigma + viscosity; });
        scalar_.assemble<false>(values, s_.number("scalarRelaxation"), {outlet, rightSide, leftSide, ground});
    }

    void solve(Field& values)
    {
        const Field& change = scalar_.change();
        mesh_.eachCell([&](Index c) INLINE { values[c] = larger(values[c] + change[c], larger(values[c]/4, 1e-15f)); });
        mesh_.copyToGhosts(values, {outlet, rightSide, leftSide, ground});
    }

    void setRealizableSources()
    {
        const float C2 = s_.number("C2"), viscosity = s_.number("viscosity");
        mesh_.eachCell([&](Index c) INLINE
        {
            const float k = s_.k[c], epsilon = s_.epsilon[c], shear = std::sqrt(shear_[c]), eta = shear*k/epsilon;
            gain_[c] = larger(eta/(5 + eta), 0.43)*shear*epsilon;
            rate_[c] = C2*epsilon/(k + std::sqrt(viscosity*epsilon));
        });
    }

    void setStandardSources()
    {
        const Field &k = s_.k, &epsilon = s_.epsilon;
        const float Cmu = s_.number("Cmu"), C1 = s_.number("C1"), C2 = s_.number("C2");
        const auto lengthOver = [&](float limit)
        {
            return [&, scale = std::pow(Cmu, 0.75f)/limit](Index c) INLINE { return scale*k[c]*std::sqrt(k[c])/epsilon[c]; };
        };
        const auto lengthShare = lengthOver(s_.has("lengthLimit") ? s_.number("lengthLimit") : INFINITY);
        mesh_.eachCell([&](Index c) INLINE
        {
            gain_[c] = (C1 + (C2 - C1)*lengthShare(c))*Cmu*k[c]*shear_[c];
            rate_[c] = C2*epsilon[c]/k[c];
        });
        if (s_.has("leaves"))
        {
            const Field& leaves = s_.field("leaves");
            const float factor = 12*std::sqrt(Cmu)*(C2 - C1);
            mesh_.eachCell([&](Index c) INLINE { gain_[c] += factor*leaves[c]*s_.speed(c)*epsilon[c]; });
        }
        if (s_.has("stability"))
        {
            const Field& stability = s_.field("stability");
            const float stable = s_.number("C3Stable"), unstable = s_.number("C3Unstable");
            const auto share = lengthOver(s_.number("Lmax"));
            mesh_.eachCell([&](Index c) INLINE
            {
                const float rising = unstable + (C2 - unstable)*share(c), C3 = stability[c] < 0 ? rising : stable;
                add(c, -s_.nut[c]*stability[c]*C3*epsilon[c]/k[c], epsilon[c]);
            });
        }
    }

    void setWallEpsilon()
    {
        Field& epsilon = s_.epsilon;
        mesh_.eachOn(ground, [&](Index cell, Index ghost, Index)
        {
            const float friction = wallFriction(s_.k[cell]);
            epsilon[ghost] = epsilon[cell] = friction*sqr(friction)/(wallKappa*mesh_.wallDistance[cell]);
        });
    }

    // Shih's As times U*.
    INLINE float realizableRate(Index c) const
    {
        const Tensors& g = s_.gradU;
        const auto S = [&](int i, int j) INLINE { return strain(i, j, c); };
        const float determinant = S(X, X)*S(Y, Y)*S(Z, Z) + 2*S(X, Y)*S(Y, Z)*S(X, Z)
            - S(X, X)*sqr(S(Y, Z)) - S(Y, Y)*sqr(S(X, Z)) - S(Z, Z)*sqr(S(X, Y));
        const float x = std::sqrt(432.0f)*determinant/(shear_[c]*std::sqrt(shear_[c]) + 1e-15f);
        // cos(acos(x)/3) is the largest root of (c + 1)(2c - 1)^2 = 1 + x. The library's functions would not be vectorised.
        const float sum = smaller(larger(1 + x, 0), 2);
        float cosine = 0.85;
        _Pragma("GCC unroll 4") for (int i = 0; i < 4; ++i) cosine = (1 + std::sqrt(sum/(cosine + 1)))/2;
        const float spin = sqr(g[X][Y][c] - g[Y][X][c]) + sqr(g[X][Z][c] - g[Z][X][c]) + sqr(g[Y][Z][c] - g[Z][Y][c]);
        return cosine*std::sqrt(3*(shear_[c] + spin));
    }

    void setViscosity()
    {
        if (realizable())
        {
            const float A0 = s_.number("A0");
            each(0, mesh_.size, [&](Index c) INLINE { s_.nut[c] = sqr(s_.k[c])/(A0*s_.epsilon[c] + realizableRate(c)*s_.k[c]); });
        }
        else
        {
            const float Cmu = s_.number("Cmu");
            each(0, mesh_.size, [&](Index c) INLINE { s_.nut[c] = Cmu*sqr(s_.k[c])/s_.epsilon[c]; });
        }
        const float kappa = s_.number("kappa"), viscosity = s_.number("viscosity");
        const Field& z0 = s_.field("z0");
        mesh_.eachOn(ground, [&](Index cell, Index ghost, Index)
        {
            const float y = mesh_.wallDistance[cell];
            s_.nut[ghost] = larger(wallFriction(s_.k[cell])*y*kappa/std::log(1 + y/z0[ghost]) - viscosity, 0);
        });
    }

public:

    Turbulence(State& state, Scalar& scalar)
    :
        s_(state), mesh_(state.mesh), scalar_(scalar), gain_(scalar.gain), rate_(scalar.rate), shear_(mesh_.field())
    {}

    void assembleEpsilon()
    {
        const Field& epsilon = s_.epsilon;
        realizable() ? setRealizableSources() : setStandardSources();
        addGiven("epsilon", epsilon);
        assemble(epsilon, s_.number("sigmaEps"));
        s_.amend("epsilon", s_.residual[X]);
        mesh_.eachOn(ground, [&](Index cell, Index, Index)
        {
            s_.residual[X][cell] = 0;
            for (const int axis : {X, Y, Z}) s_.matrix.ofLow[axis][cell] = s_.matrix.ofHigh[axis][cell + mesh_.step[axis]] = 0;
        });
    }

    void assembleK()
    {
        const Field& k = s_.k;
        mesh_.eachCell([&](Index c) INLINE
        {
            gain_[c] = s_.nut[c]*shear_[c];
            rate_[c] = s_.epsilon[c]/k[c];
        });
        const Faces& wall = mesh_.faces[Z];
        const float viscosity = s_.number("viscosity");
        mesh_.eachOn(ground, [&](Index cell, Index ghost, Index face)
        {
            const float area = std::sqrt(sqr(wall.area[X][face]) + sqr(wall.area[Y][face]) + sqr(wall.area[Z][face]));
            const float stress = (s_.nut[ghost] + viscosity)*s_.speed(cell)*wall.conductance[face]/area;
            gain_[cell] = stress*wallFriction(k[cell])/(wallKappa*mesh_.wallDistance[cell]);
        });
        addGiven("k", k);
        if (s_.has("stability"))
        {
            const Field& stability = s_.field("stability");
            mesh_.eachCell([&](Index c) INLINE { add(c, -s_.nut[c]*stability[c], k[c]); });
        }
        assemble(k, s_.number("sigmak"));
        s_.amend("k", s_.residual[X]);
    }

    // After the fields were set from outside.
    void start()
    {
        for (Field* values : {&s_.k, &s_.epsilon}) mesh_.copyToGhosts(*values, {outlet, rightSide, leftSide, ground});
        setShear();
        setWallEpsilon();
        setViscosity();
    }

    void step()
    {
        setShear();
        setWallEpsilon();
        assembleEpsilon();
        solve(s_.epsilon);
        assembleK();
        solve(s_.k);
        setViscosity();
    }
};
