// The transport of a scalar that settles. Limited slopes keep it positive, and the fluxes are conservative, so its
// budget closes.

#pragma once

#include "momentum.H"

namespace les
{

class Scalar
{
    const Geometry& mesh_;
    const float perSchmidt_;
    const double start_;
    const Numbers emission_, depositionVelocity_;
    Field before_ = mesh_.field(), rise_ = mesh_.field();  // the rise from a cell's centre to its high face
    Vectors carried_ = mesh_.vectors();
    Numbers budget_{0, 0, 0};  // the amounts emitted, deposited and carried out

    template<int a>
    void carry(const Momentum& air)
    {
        const Index s = mesh_.step[a];
        const Field& C = concentration;
        mesh_.eachCell([&](Index c) INLINE
        {
            // Van Leer's monotonised central slope.
            const float low = C[c] - C[c - s], high = C[c + s] - C[c], central = 0.25f * (low + high);
            rise_[c] = larger(0, smaller(central, smaller(low, high))) + smaller(0, larger(central, larger(low, high)));
        });
        if (a == Y) mesh_.fillGhosts({{rise_}});
        const float sinking = a == Z ? settling : 0, perSchmidt = perSchmidt_;
        mesh_.eachFace([&](Index c) INLINE
        {
            const float flux = air.flux[a][c] - sinking * mesh_.area[a][c];
            const float mixing =
                0.5f * perSchmidt * (air.viscosity[c] + air.viscosity[c - s]) * mesh_.area[a][c] * mesh_.perGap[a][c];
            carried_[a][c] = larger(flux, 0) * (C[c - s] + rise_[c - s]) + smaller(flux, 0) * (C[c] - rise_[c])
                + mixing * (C[c - s] - C[c]);
        });
    }

    // Returns this rank's rates of emission, deposition and outflow.
    Numbers eulerStep(const Momentum& air, float step)
    {
        Field& C = concentration;
        mesh_.fillGhosts({{C}});
        for (Index j = 0; j < mesh_.n[Y]; ++j)
            for (Index k = 0; k < mesh_.n[Z]; ++k)
            {
                C[mesh_.at(-1, j, k)] = 0;
                C[mesh_.at(mesh_.n[X], j, k)] = C[mesh_.at(mesh_.n[X] - 1, j, k)];
            }
        carry<X>(air), carry<Y>(air), carry<Z>(air);

        Numbers rates{0, 0, 0};
        for (Index j = 0; j < mesh_.n[Y]; ++j)
            for (Index k = 0; k < mesh_.n[Z]; ++k)
            {
                const Index in = mesh_.at(0, j, k), out = mesh_.at(mesh_.n[X], j, k);
                carried_[X][in] = smaller(air.flux[X][in], 0) * C[in];
                carried_[X][out] = larger(air.flux[X][out], 0) * C[out];
                rates[2] += carried_[X][out] - carried_[X][in];
            }
        mesh_.eachColumn([&](Index f, Index c)
        {
            const double up = emission_[f] * mesh_.area[Z][c], down = deposition(f, c) * mesh_.area[Z][c];
            carried_[Z][c] = up - down, carried_[Z][c + mesh_.n[Z]] = 0;
            rates[0] += up, rates[1] += down;
        });
        mesh_.eachOwn([&](Index, Index c) INLINE
        {
            float gain = 0;
            eachAxis([&](auto a) INLINE { gain += carried_[a][c] - carried_[a][c + mesh_.step[a]]; });
            const float next = C[c] + step * gain * mesh_.perVolume[c];
            C[c] = std::abs(next) < 1e-30f ? 0 : next;  // denormal numbers are slow
        });
        return rates;
    }

    // The number of Euler steps a second that keeps every cell positive.
    double stepsNeeded(const Momentum& air) const
    {
        float worst = 0;
        mesh_.eachColumn([&](Index f, Index first)
        {
            for (Index c = first; c < first + mesh_.n[Z]; ++c)
            {
                float loss = (c == first ? depositionVelocity_[f] : 2 * settling) * mesh_.perWidth[Z][c];
                eachAxis([&](auto a) INLINE
                {
                    const Index s = mesh_.step[a];
                    const float viscosity = air.viscosity[c] + 0.5f * (air.viscosity[c - s] + air.viscosity[c + s]);
                    loss += (std::abs(air.flux[a][c]) + std::abs(air.flux[a][c + s])) * mesh_.perVolume[c];
                    loss += perSchmidt_ * viscosity * square(mesh_.perWidth[a][c]);
                });
                worst = larger(worst, loss);
            }
        });
        return largest(worst);
    }

public:
    const float settling;
    Field concentration = mesh_.field();

    Scalar(const Geometry& mesh, const Archive& tables, const Foam::dictionary& settings)
        : mesh_(mesh), perSchmidt_(1 / settings.get<double>("Schmidt")), start_(settings.get<double>("start")),
          emission_(mesh.onGround(tables, "emission")),
          depositionVelocity_(mesh.onGround(tables, "depositionVelocity")),
          settling(settings.get<double>("settlingVelocity"))
    {
    }

    double deposition(Index column, Index c) const { return depositionVelocity_[column] * concentration[c]; }

    // Advances to `time` by a second-order Runge-Kutta method that averages Euler steps (Spiteri and Ruuth 2002).
    void advance(const Momentum& air, double time, double step)
    {
        step = std::min(step, time - start_);
        if (step <= 0) return;
        const int parts = std::max(1.0, std::ceil(step * stepsNeeded(air))), stages = parts + 1;
        before_ = concentration;
        Numbers amounts{0, 0, 0};
        for (int stage = 0; stage < stages; ++stage)
        {
            const Numbers rates = eulerStep(air, step / parts);
            for (const int b : {0, 1, 2}) amounts[b] += rates[b] * step / stages;
        }
        const float share = 1.0f / stages;
        mesh_.eachCell([&](Index c) INLINE { concentration[c] += share * (before_[c] - concentration[c]); });
        sumOverRanks(amounts);
        for (const int b : {0, 1, 2}) budget_[b] += amounts[b];
    }

    // The amounts that were emitted, deposited and carried out, and the amount in the air.
    Numbers budget() const
    {
        double airborne = 0;
        mesh_.eachColumn([&](Index, Index first)
        {
            for (Index c = first; c < first + mesh_.n[Z]; ++c) airborne += concentration[c] / mesh_.perVolume[c];
        });
        return {budget_[0], budget_[1], budget_[2], summed(airborne)};
    }

    template<class Store>
    void keep(Store& store)
    {
        store.field("concentration", concentration);
        store.shared("budget", budget_);
    }
};

}
