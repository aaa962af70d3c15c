// Actuator discs that face x, after Calaf et al. (2010): the thrust follows the smoothed wind through the disc.

#pragma once

#include "geometry.H"

namespace les
{

class Discs
{
    struct Share
    {
        Index disc, face;
        double weight;
    };

    const Geometry& mesh_;
    const Numbers drag_, memory_;  // the drag is C_T' A / 2
    std::vector<Share> shares_;

public:
    Numbers speed = Numbers(drag_.size());

    Discs(const Geometry& mesh, const Archive& tables)
        : mesh_(mesh), drag_(tables["discDrag"]), memory_(tables["discMemory"])
    {
        const Numbers discs = tables["discOfWeight"], cells = tables["discCells"], weights = tables["discWeights"];
        for (std::size_t s = 0; s < cells.size(); ++s)
        {
            const Index cell = cells[s], column = cell / mesh.n[Z], j = column / mesh.n[X] - mesh.firstRow;
            if (j < 0 || j >= mesh.n[Y]) continue;
            for (const Index i : {column % mesh.n[X], column % mesh.n[X] + 1})
            {
                shares_.push_back(
                    {Index(discs[s]), mesh.at(mesh.periodic ? i % mesh.n[X] : i, j, cell % mesh.n[Z]), weights[s] / 2});
            }
        }
    }

    double thrust(Index disc) const { return drag_[disc] * speed[disc] * std::abs(speed[disc]); }

    // An infinite step resets the smoothed wind to the present wind.
    void follow(const Field& wind, double step)
    {
        Numbers now(speed.size());
        for (const Share& share : shares_) now[share.disc] += share.weight * wind[share.face];
        sumOverRanks(now);
        for (std::size_t d = 0; d < now.size(); ++d) speed[d] += (now[d] - speed[d]) / (1 + memory_[d] / step);
    }

    void push(Field& rate) const
    {
        for (const Share& share : shares_)
            rate[share.face] -= thrust(share.disc) * share.weight * mesh_.perFaceVolume[X][share.face];
    }

    template<class Store>
    void keep(Store& store)
    {
        store.shared("discSpeed", speed);
    }
};

}
