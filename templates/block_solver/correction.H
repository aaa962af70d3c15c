// A correction of the whole flow from a grid whose columns are joined in fours: Brandt's full approximation scheme.
//
// The coarse grid gets the fine one's fields, and forces that leave it the fine one's residuals. So it moves only as
// far as the fine grid is from its own solution, and takes out smooth errors at a quarter of the cost.

#pragma once

#include <utility>

#include "equations.H"

class Correction
{
    Equations &fine_, &coarse_;
    const Geometry &from_, &to_;
    std::map<std::string, Field> forces_, before_;
    std::vector<const char*> unknowns_{"Ux", "Uy", "Uz", "p", "k", "epsilon"};

    // Over the joined cells, or with `axis` over the joined faces across it.
    template<class Value>
    Field sum(Value value, int axis = -1) const
    {
        Field result = to_.field();
        const auto count = [&](int along) { return from_.n[along] + (along == axis); };
        const auto joined = [&](int along, Index i) { return i > from_.n[along] ? to_.n[along] + 1 : (i + 1)/2; };
        const auto inside = [&](int along, Index i) { return along == axis && i % 2 == 0 && i <= from_.n[along]; };
        for (Index i = 1; i <= count(X); ++i) for (Index k = 1; k <= count(Z) && !inside(X, i); ++k)
        {
            const Index fine = from_.at(i, 0, k), coarse = to_.at(joined(X, i), 0, k);
            for (Index j = 1; j <= count(Y); ++j) if (!inside(Y, j)) result[coarse + joined(Y, j)] += value(fine + j);
        }
        return result;
    }

    // work(fine cell, value), between the four nearest coarse columns.
    template<class Work>
    void interpolate(Field& values, Work work) const
    {
        to_.copyToGhosts(values, {inlet, outlet});
        Field row(to_.step[Z]);
        for (Index i = 1; i <= from_.n[X]; ++i) for (Index k = 1; k <= from_.n[Z]; ++k)
        {
            const Index own = to_.at((i + 1)/2, 0, k), other = own + (i % 2 ? -1 : 1)*to_.step[X], fine = from_.at(i, 0, k);
            each(1, to_.n[Y] + 1, [&](Index j) INLINE { row[j] = 0.75f*values[own + j] + 0.25f*values[other + j]; });
            row.front() = row[1];
            row.back() = row[to_.n[Y]];
            for (Index j = 1; j <= from_.n[Y]; ++j) work(fine + j, 0.75f*row[(j + 1)/2] + 0.25f*row[j/2 + 1 - j % 2]);
        }
    }

    void handDown()
    {
        State &fine = fine_.state, &coarse = coarse_.state;
        const Field volume = sum([&](Index c) { return from_.volume[c]; });
        for (const char* name : unknowns_)
        {
            Field &values = fine.field(name), &mean = coarse.field(name);
            const Field total = sum([&](Index c) { return from_.volume[c]*values[c]; });
            to_.eachCell([&](Index c) INLINE { mean[c] = volume[c] > 0 ? total[c]/volume[c] : mean[c]; });
        }
        for (const int axis : {X, Y, Z})
        {
            coarse.flux[axis] = forces_[fluxNames[axis]] = sum([&](Index f) { return fine.flux[axis][f]; }, axis);
        }
        coarse_.momentum.setGradients();
        coarse_.turbulence.start();
        for (const char* name : unknowns_) before_[name] = coarse.field(name);
    }

    void findForces()
    {
        fine_.state.amend = [&](const char* name, Field& left) { forces_[name] = sum([&](Index c) { return left[c]; }); };
        fine_.measure();
        fine_.state.amend = State::asItIs;
        coarse_.state.amend = [&](const char* name, Field& left)
        {
            Field& force = forces_[name];
            to_.eachFace([&](Index c) INLINE { force[c] = force[c] - std::exchange(left[c], force[c]); });
        };
        coarse_.measure();
        coarse_.momentum.setFlux();
        coarse_.state.amend = [&](const char* name, Field& left)
        {
            const Field& force = forces_[name];
            to_.eachFace([&](Index c) INLINE { left[c] += force[c]; });
        };
    }

    // False for NaN too.
    bool stayedCalm()
    {
        const Field &after = coarse_.state.U[X], &before = before_["Ux"];
        const float most = *std::max_element(before.begin(), before.end())/2;
        const auto near = [&](float a, float b) { return std::abs(a - b) < most; };
        return std::equal(after.begin(), after.end(), before.begin(), near);
    }

    void handUp()
    {
        for (const char* name : unknowns_)
        {
            Field &values = fine_.state.field(name), &change = before_[name];
            const Field& after = coarse_.state.field(name);
            if (&values == &fine_.state.k || &values == &fine_.state.epsilon)  // by a bounded factor, to stay positive
            {
                to_.eachCell([&](Index c) INLINE { change[c] = smaller(larger(after[c]/change[c], 0.75), 1.33); });
                interpolate(change, [&](Index c, float factor) { values[c] *= factor; });
            }
            else
            {
                to_.eachCell([&](Index c) INLINE { change[c] = after[c] - change[c]; });
                interpolate(change, [&](Index c, float more) { values[c] += more; });
            }
        }
        fine_.momentum.setGradients();
        fine_.momentum.setFlux();
        fine_.turbulence.start();
    }

public:

    Correction(Equations& fine, Equations& coarse)
    :
        fine_(fine), coarse_(coarse), from_(fine.state.mesh), to_(coarse.state.mesh)
    {
        if (fine.stratification) unknowns_.push_back("thetaPrime");
    }

    void apply(int steps)
    {
        handDown();
        findForces();
        for (int i = 0; i < steps; ++i) coarse_.step();
        coarse_.state.amend = State::asItIs;
        if (stayedCalm()) handUp();
    }
};
