// The wind on a staggered grid, and its rate of change from all terms except the pressure.
//
// Convection is by central differences in the form that conserves kinetic energy, so only the subgrid model damps.

#pragma once

#include "subgrid.H"
#include "wall.H"

namespace les
{

class Momentum
{
    const Geometry& mesh_;
    Field carried_ = mesh_.field();
    std::array<Vectors, 2> earlier_{mesh_.vectors(), mesh_.vectors()};  // the two earlier rates of change
    Numbers earlierSteps_{0, 0};  // their time steps in s; 0 until that rate exists

    template<int a, int b>
    void setStress()
    {
        const Index sa = mesh_.step[a], sb = mesh_.step[b];
        Field& result = stress[pairOf(a, b)];
        mesh_.eachFace([&](Index c) INLINE
        {
            const Field& nu = viscosity;
            const float here = a == b ? nu[c - sa] : 0.25f * (nu[c] + nu[c - sa] + nu[c - sb] + nu[c - sa - sb]);
            result[c] = -here * strain<a, b>(c);
        });
    }

    // The flux of momentum component a along axis b.
    template<int a, int b>
    void transport()
    {
        const Index sa = mesh_.step[a], sb = mesh_.step[b];
        const Field &u = wind[a], &area = mesh_.area[b], &tau = stress[pairOf(a, b)];
        mesh_.eachFace([&](Index c) INLINE
        {
            carried_[c] =
                0.25f * (flux[b][c] + flux[b][c - sa]) * (u[c] + u[c - sb]) + 0.5f * (area[c] + area[c - sa]) * tau[c];
        });
        mesh_.eachCell([&](Index c) INLINE
        { rate[a][c] = (b == X ? 0 : rate[a][c]) + (carried_[c] - carried_[c + sb]) * mesh_.perFaceVolume[a][c]; });
    }

    void stressOnGround(const Wall& wall)
    {
        for (Index j = 0; j <= mesh_.n[Y]; ++j)
            for (Index i = 0; i <= mesh_.n[X]; ++i)
                for (const int a : {X, Y})
                {
                    const Index c = mesh_.at(i, j, 0), p = wall.plane.at(i, j, 0);
                    stress[pairOf(a, Z)][c] = -0.5f * (wall.drag[a][p] + wall.drag[a][p - wall.plane.step[a]]);
                }
    }

public:
    Vectors wind = mesh_.vectors(), flux = mesh_.vectors(), rate = mesh_.vectors();
    Vectors centre = mesh_.vectors();  // the wind in the cells
    Field viscosity = mesh_.field();
    // The stresses have the sign of a covariance. Shear stresses lie on the edges. A normal stress is stored at the
    // high face of its cell.
    std::array<Field, 6> stress;

    explicit Momentum(const Geometry& mesh) : mesh_(mesh) { stress.fill(mesh.field()); }

    // Twice the rate of strain, where the stress lies. The differences follow the grid's layers.
    template<int a, int b>
    INLINE float strain(Index c) const
    {
        const Index sa = mesh_.step[a], sb = mesh_.step[b];
        if constexpr (a == b) return 2 * (wind[a][c] - wind[a][c - sa]) * mesh_.perWidth[a][c - sa];
        else
            return (wind[a][c] - wind[a][c - sb]) * mesh_.perGap[b][c]
                + (wind[b][c] - wind[b][c - sa]) * mesh_.perGap[a][c];
    }

    // Recomputes everything that depends on the wind.
    void update(Wall& wall, float subgridConstant, float air)
    {
        mesh_.fluxOf(wind, flux);
        for (const int a : {X, Y, Z})
        {
            mesh_.eachCell([&](Index c) INLINE { centre[a][c] = 0.5f * (wind[a][c] + wind[a][c + mesh_.step[a]]); });
        }
        mesh_.fillCellGhosts(centre);
        mesh_.eachColumn([&](Index, Index c) { centre[Z][c + mesh_.n[Z]] *= -1; });
        wall.update(centre);
        eddyViscosity(mesh_, wind, centre, subgridConstant, air, viscosity);
        setStress<X, X>(), setStress<X, Y>(), setStress<X, Z>(), setStress<Y, Y>(), setStress<Y, Z>(),
            setStress<Z, Z>();
        stressOnGround(wall);
        eachAxis([&](auto a) { transport<a(), X>(), transport<a(), Y>(), transport<a(), Z>(); });
        mesh_.eachColumn([&](Index, Index c)
        { rate[Z][c + 1] -= 0.5f * wall.drag[Z][wall.under(c)] * mesh_.area[Z][c] * mesh_.perFaceVolume[Z][c + 1]; });
        for (Index j = 0; !mesh_.periodic && j < mesh_.n[Y]; ++j)
            for (Index k = 0; k < mesh_.n[Z]; ++k)
            {
                // The outlet has a convective boundary condition.
                const Index c = mesh_.at(mesh_.n[X], j, k);
                const float u = wind[X][c];
                rate[X][c] =
                    (larger(u, 0) * (wind[X][c - mesh_.step[X]] - u) + square(larger(-u, 0))) * mesh_.perWidth[X][c];
            }
    }

    // The largest Courant number for a step of one second. It includes a term for diffusion, which also limits the
    // step.
    double courantRate(float settling) const
    {
        Field worst(mesh_.n[Z]);
        mesh_.eachColumn([&](Index, Index first) INLINE
        {
            each(0, mesh_.n[Z], [&](Index k) INLINE
            {
                const Index c = first + k;
                float passing = 0;
                eachAxis([&](auto a) INLINE { passing += std::abs(flux[a][c] + flux[a][c + mesh_.step[a]]); });
                // Vertical diffusion uses the viscosity on the edges, which smooths a peak in a single cell.
                const auto column = [&](Index m) INLINE
                { return viscosity[m - 1] + 2 * viscosity[m] + viscosity[m + 1]; };
                const float edges = (column(c) + larger(column(c - mesh_.step[X]), column(c - mesh_.step[Y]))) / 8;
                const float spreading = viscosity[c] * (square(mesh_.perWidth[X][c]) + square(mesh_.perWidth[Y][c]))
                    + edges * square(mesh_.perWidth[Z][c]);
                const float carrying = 0.5f * passing * mesh_.perVolume[c] + settling * mesh_.perWidth[Z][c];
                worst[k] = larger(worst[k], square(carrying) + square(5.3f * spreading));
            });
        });
        return std::sqrt(largest(*std::max_element(worst.begin(), worst.end())));
    }

    // The third-order Adams-Bashforth step, for steps of any length: the integral of a parabola through three rates.
    void predict(double step, Vectors& next)
    {
        const double h1 = earlierSteps_[0], h2 = h1 + earlierSteps_[1];
        const double first = step * step / 2, second = step * step * step / 3;
        float last = h1 ? -first / h1 : 0, oldest = 0;
        if (earlierSteps_[1])
            last = -(second + h2 * first) / (h1 * (h2 - h1)), oldest = (second + h1 * first) / (h2 * (h2 - h1));
        const float now = step - last - oldest;
        for (const int a : {X, Y, Z})
        {
            each(0, mesh_.size, [&](Index c) INLINE
            { next[a][c] = wind[a][c] + (now * rate[a][c] + last * earlier_[0][a][c] + oldest * earlier_[1][a][c]); });
        }
        std::swap(earlier_[1], earlier_[0]);
        std::swap(earlier_[0], rate);
        earlierSteps_ = {step, h1};
    }

    void forgetRates() { earlierSteps_ = {0, 0}; }

    template<class Store>
    void keep(Store& store)
    {
        store.shared("earlierSteps", earlierSteps_);
        for (const int a : {X, Y, Z})
        {
            const std::string axis(1, "XYZ"[a]);
            store.field("wind" + axis, wind[a]);
            store.field("lastRate" + axis, earlier_[0][a]);
            store.field("oldestRate" + axis, earlier_[1][a]);
        }
    }
};

}
