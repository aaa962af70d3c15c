// A correction of the whole flow from a grid of joined columns: Brandt's full approximation scheme.
//
// The coarse grid gets the fine grid's fields, and forcing terms that give it the fine grid's residuals. So it changes
// nothing once the fine grid has converged. Until then it removes smooth errors at a third of the cost.

#pragma once

#include "equations.H"

// Where the fine columns along one axis lie among the coarse ones.
struct Nesting
{
    std::vector<Index> parent{0},
        beside{0};  // for each fine column: the coarse one that holds it, and the next nearest
    Field share{0};  // the interpolation weight of the next nearest

    Nesting(const Widths& fine, const Widths& coarse)
    {
        const Index last = coarse.size();
        Index own = 1;
        double filled = 0;
        for (const double width : fine)
        {
            if (filled + width / 2 > coarse[own - 1]) filled = 0, ++own;
            const double offset = filled + width / 2 - coarse[own - 1] / 2;
            parent.push_back(own);
            beside.push_back(std::clamp<Index>(offset < 0 ? own - 1 : own + 1, 1, last));
            share.push_back(2 * std::abs(offset) / (coarse[own - 1] + coarse[beside.back() - 1]));
            filled += width;
        }
        parent.push_back(last + 1);
    }
};

class Correction
{
    Equations &fine_, &coarse_;
    const Geometry &from_, &to_;
    const Nesting x_, y_;
    std::map<std::string, Field>&forces_ = coarse_.state.forcing, &before_ = coarse_.state.before;
    std::vector<const char*> unknowns_{"Ux", "Uy", "Uz", "p", "k", "second"};

    // Sums over the fine cells in each coarse cell. With `axis`, it sums over the faces across that axis.
    template<class Value>
    const Field& sum(Field& result, Value value, int axis = -1) const
    {
        result.resize(to_.size);
        eachCoarse([&](Index c) INLINE { result[c] = 0; });
        const auto addRow = [&](Index i)
        {
            for (Index k = 1; k <= from_.n[Z] + (axis == Z); ++k)
            {
                const Index fine = from_.at(i, 0, k), coarse = to_.at(x_.parent[i], 0, k);
                for (Index j = 1; j <= from_.n[Y] + (axis == Y); ++j)
                {
                    if (axis != Y || y_.parent[j] != y_.parent[j - 1]) result[coarse + y_.parent[j]] += value(fine + j);
                }
            }
        };
        from_.eachRow([&](Index first)
        {
            if (x_.parent[first] == x_.parent[first - 1]) return;
            addRow(first);
            for (Index i = first + 1; axis != X && x_.parent[i] == x_.parent[first]; ++i) addRow(i);
        });
        if (axis == X) addRow(from_.n[X] + 1);
        return result;
    }

    // Calls work(fine cell, value) with a value interpolated between the four nearest coarse columns.
    template<class Work>
    void interpolate(const Field& values, Work work) const
    {
        const auto blend = [](float own, float other, float share) INLINE { return own + share * (other - own); };
        from_.eachRow([&](Index i)
        {
            const Scratch row = to_.scratch(0, 0);
            for (Index k = 1; k <= from_.n[Z]; ++k)
            {
                const Index own = to_.at(x_.parent[i], 0, k), other = to_.at(x_.beside[i], 0, k),
                            fine = from_.at(i, 0, k);
                each(1, to_.n[Y] + 1,
                    [&](Index j) INLINE { row[j] = blend(values[own + j], values[other + j], x_.share[i]); });
                for (Index j = 1; j <= from_.n[Y]; ++j)
                    work(fine + j, blend(row[y_.parent[j]], row[y_.beside[j]], y_.share[j]));
            }
        });
    }

    template<class Work>
    void eachCoarse(Work work) const
    {
        to_.eachRow([&](Index i) { to_.eachValue(i, work); });
    }

    void copy(const Field& values, Field& result) const
    {
        result.resize(to_.size);
        eachCoarse([&](Index c) INLINE { result[c] = values[c]; });
    }

    void handDown()
    {
        State &fine = fine_.state, &coarse = coarse_.state;
        const Field& volume = sum(before_["volume"], [&](Index c) { return from_.volume[c]; });
        for (const char* name : unknowns_)
        {
            Field &values = fine.field(name), &mean = coarse.field(name);
            const Field& total = sum(before_[name], [&](Index c) { return from_.volume[c] * values[c]; });
            eachCoarse([&](Index c) INLINE { mean[c] = volume[c] > 0 ? total[c] / volume[c] : mean[c]; });
        }
        for (const int axis : {X, Y, Z})
        {
            copy(sum(forces_[fluxNames[axis]], [&](Index f) { return fine.flux[axis][f]; }, axis), coarse.flux[axis]);
        }
        to_.sweep(coarse_.refresh());
        for (const char* name : unknowns_) copy(coarse.field(name), before_[name]);
    }

    void findForces()
    {
        fine_.measure([&](const char* name, Field& left) { sum(forces_[name], [&](Index c) { return left[c]; }); });
        const auto subtract = [&](const char* name, Field& left)
        {
            Field& force = forces_[name];
            eachCoarse([&](Index c) INLINE { force[c] = force[c] - std::exchange(left[c], force[c]); });
        };
        coarse_.measure(subtract);
        to_.sweep(coarse_.momentum.fluxes());
        for (const int axis : {X, Y, Z}) subtract(fluxNames[axis], coarse_.state.flux[axis]);
    }

    // Whether the coarse wind changed only moderately. NaN counts as a large change.
    bool stayedCalm()
    {
        const Field &after = coarse_.state.U[X], &before = before_["Ux"];
        const float most = *std::max_element(before.begin(), before.end()) / 2;
        const auto near = [&](float a, float b) { return std::abs(a - b) < most; };
        return std::equal(after.begin(), after.end(), before.begin(), near);
    }

    void handUp()
    {
        for (const char* name : unknowns_)
        {
            Field &values = fine_.state.field(name), &change = before_[name];
            const Field& after = coarse_.state.field(name);
            // The turbulence is corrected by a bounded factor, so that it stays positive.
            if (&values == &fine_.state.k || &values == &fine_.state.second)
            {
                eachCoarse([&](Index c) INLINE { change[c] = smaller(larger(after[c] / change[c], 0.75), 1.33); });
                interpolate(change, [&](Index c, float factor) { values[c] *= factor; });
            }
            else
            {
                eachCoarse([&](Index c) INLINE { change[c] = after[c] - change[c]; });
                interpolate(change, [&](Index c, float more) { values[c] += more; });
            }
        }
        from_.sweep(fine_.refresh() + fine_.momentum.fluxes());
    }

public:
    Correction(Equations& fine, Equations& coarse)
        : fine_(fine), coarse_(coarse), from_(fine.state.mesh), to_(coarse.state.mesh),
          x_(from_.widths[X], to_.widths[X]), y_(from_.widths[Y], to_.widths[Y])
    {
        if (fine.stratification) unknowns_.push_back("thetaPrime");
    }

    void apply(int steps)
    {
        handDown();
        findForces();
        coarse_.state.forced = true;
        for (int i = 0; i < steps; ++i) coarse_.step();
        coarse_.state.forced = false;
        if (stayedCalm()) handUp();
    }
};
