// One step of k and of epsilon or omega, over rough ground and beside smooth walls.

#pragma once

#include "sst.H"

inline std::unique_ptr<Closure> makeClosure(const std::string& name, State& state, const Field& shear)
{
    if (name == "k-epsilon") return std::make_unique<KEpsilon>(state, shear);
    if (name == "realizable") return std::make_unique<Realizable>(state, shear);
    if (name == "sst") return std::make_unique<ShearStressTransport>(state, shear);
    throw std::invalid_argument("has no closure named " + name);
}

class Turbulence
{
    State& s_;
    const Geometry& mesh_;
    Scalar& scalar_;
    Field shear_ = mesh_.field();  // the production of k divided by the eddy viscosity
    std::unique_ptr<Closure> closure_;

    void setShear(Index row)
    {
        mesh_.eachValue(row, [&](Index c) INLINE
        {
            const auto squared = [&](int i, int j) INLINE { return sqr(strain(s_.gradU, i, j, c)); };
            shear_[c] = 2 * (squared(X, X) + squared(Y, Y) + squared(Z, Z))
                + 4 * (squared(X, Y) + squared(X, Z) + squared(Y, Z));
        });
    }

    // Adds the holding sources and those of the ambient turbulence.
    void addGiven(Index i, const std::string& name, const Field& values)
    {
        if (!s_.hasField(name + "Gain")) return;
        const Field &gain = s_.field(name + "Gain"), &growth = s_.field(name + "Growth");
        mesh_.eachCell(i, [&](Index c) INLINE
        {
            scalar_.add(c, gain[c], values[c]);
            scalar_.add(c, growth[c] * values[c], values[c]);
        });
    }

    void setGhosts(Index i, Field& values) { mesh_.copyToGhosts(i, values, {outlet, rightSide, leftSide, ground}); }

    void solve(Field& values)
    {
        s_.matrix.solve(scalar_.residual, [&](Index c, float change) INLINE
        { values[c] = larger(values[c] + change, larger(values[c] / 4, 1e-15f)); });
    }

    // Calls work(cell, height, stress over the cell's speed) for each face of the ground and of the buildings. The
    // height is that of the wall laws for the turbulence, to which the atmospheric ones add z0.
    template<class Work>
    void eachWall(Index i, Work work)
    {
        const Faces& floor = mesh_.faces[Z];
        const Field& z0 = s_.field("z0");
        const float offset = s_.number("wallOffset"), viscosity = s_.number("viscosity");
        mesh_.eachOn(ground, i, [&](Index cell, Index ghost, Index f)
        {
            const float area = std::sqrt(sqr(floor.area[X][f]) + sqr(floor.area[Y][f]) + sqr(floor.area[Z][f]));
            work(cell, mesh_.wallDistance[cell] + offset * z0[ghost],
                (s_.nut[ghost] + viscosity) * floor.conductance[f] / area);
        });
        mesh_.eachWall(i, [&](const Wall& wall, Index w)
        { work(wall.cell, wall.distance, s_.wallViscosity[w] * wall.conductance / wall.size()); });
    }

    // A cell in a corner takes the mean over its walls.
    template<class Law>
    void setOnWalls(Index i, Field& values, Law law)
    {
        eachWall(i, [&](Index cell, float, float) { values[cell] = 0; });
        eachWall(i, [&](Index cell, float height, float drag)
        { values[cell] += mesh_.wallShare[cell] * law(cell, height, drag); });
    }

    void setTermsOfK(Index i)
    {
        const Field& k = s_.k;
        mesh_.eachCell(i, [&](Index c) INLINE { scalar_.gain[c] = s_.nut[c] * shear_[c]; });
        setOnWalls(i, scalar_.gain,
            [&](Index c, float height, float drag) { return wallLaw::production(drag * s_.speed(c), k[c], height); });
        closure_->setLossOfK(i, scalar_);
        addGiven(i, "k", k);
        if (s_.hasField("stability"))
        {
            const Field& stability = s_.field("stability");
            mesh_.eachCell(i, [&](Index c) INLINE { scalar_.add(c, -s_.nut[c] * stability[c], k[c]); });
        }
        closure_->setDiffusivity(i, scalar_, true);
    }

    void setViscosityOnWalls(Index i)
    {
        const float kappa = s_.number("kappa"), viscosity = s_.number("viscosity");
        const Field& z0 = s_.field("z0");
        mesh_.eachOn(ground, i, [&](Index cell, Index ghost, Index)
        {
            const float y = mesh_.wallDistance[cell];
            s_.nut[ghost] = larger(wallLaw::viscosity(s_.k[cell], y, z0[ghost], kappa) - viscosity, 0);
        });
        mesh_.eachWall(i, [&](const Wall& wall, Index w)
        { s_.wallViscosity[w] = wallLaw::smoothViscosity(s_.k[wall.cell], wall.distance, viscosity); });
    }

public:
    Turbulence(State& state, Scalar& scalar) : s_(state), mesh_(state.mesh), scalar_(scalar) {}

    void setClosure(const std::string& name) { closure_ = makeClosure(name, s_, shear_); }

    // Call this once the wind's gradient has changed.
    void follow(Index i)
    {
        setShear(i);
        const float viscosity = s_.number("viscosity");
        setOnWalls(i, s_.second,
            [&](Index c, float height, float) { return closure_->secondAtWall(s_.k[c], height, viscosity); });
        mesh_.copyToGhosts(i, s_.second, {ground});
    }

    Stages equationOfSecond()
    {
        const auto setTerms = [this](Index i)
        {
            closure_->setSources(i, scalar_);
            addGiven(i, "second", s_.second);
            closure_->setDiffusivity(i, scalar_, false);
        };
        const auto fixWalls = [this](Index i) { eachWall(i, [&](Index cell, float, float) { s_.matrix.fix(cell); }); };
        return scalar_.assemble<false>("second", {outlet, rightSide, leftSide, ground}, setTerms, fixWalls);
    }

    Stages equationOfK()
    {
        return scalar_.assemble<false>(
            "k", {outlet, rightSide, leftSide, ground}, [this](Index i) { setGhosts(i, s_.second), setTermsOfK(i); });
    }

    // Call this whenever the fields were changed from outside.
    void start(Index i)
    {
        if (!closure_) throw std::invalid_argument("was not given a closure");
        setGhosts(i, s_.k), setGhosts(i, s_.second);
        follow(i);
        closure_->setViscosity(i), setViscosityOnWalls(i);
    }

    // The equation of the second field must have been built.
    void step()
    {
        solve(s_.second);
        mesh_.sweep(equationOfK());
        solve(s_.k);
        mesh_.eachRow([&](Index i) { setGhosts(i, s_.k), closure_->stepViscosity(i), setViscosityOnWalls(i); });
    }
};
