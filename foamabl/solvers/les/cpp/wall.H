// The ground's stress: the log law, and the BZ and APA models of Mondal et al. (2022), equations 7 to 10.

#pragma once

#include "geometry.H"
#include "wallLaw.H"

namespace les
{

class Wall
{
    const Geometry& mesh_;
    const bool filtered_;
    const Numbers distance_, factor_;  // the factor is kappa / ln(distance / z0)
    const double kappa_;
    // For the APA model: each face's lambda, its face upstream of the step, and the group that it is averaged with.
    Numbers share_, source_, group_;
    Index groups_ = 0;
    std::vector<Foam::vector> along_;

    Foam::vector normal(Index c) const { return {-mesh_.slope[X][c], -mesh_.slope[Y][c], 1}; }

    // The first cell's wind along the ground. The filter is a box of twice the cell's width.
    Foam::vector alongGround(const Vectors& centre, Index c) const
    {
        Foam::vector wind;
        for (const int a : {X, Y, Z})
        {
            const float* u = &centre[a][c];
            const auto row = [&](Index o) { return u[o - mesh_.step[X]] + 2 * u[o] + u[o + mesh_.step[X]]; };
            wind[a] = filtered_ ? (row(-mesh_.step[Y]) + 2 * row(0) + row(mesh_.step[Y])) / 16 : *u;
        }
        const Foam::vector up = normal(c);
        return wind - up * (wind & up) / magSqr(up);
    }

    // For each group: the number of faces, the sum of their winds, and the sum of the winds upstream of the step.
    // Equation 9 uses the component that crosses the step.
    Numbers groupSums() const
    {
        Numbers sums(3 * groups_);
        const auto crossing = [&](Index f)
        { return std::copysign(std::hypot(along_[f].x(), along_[f].z()), along_[f].x()); };
        for (Index f = 0; f < Index(share_.size()); ++f)
        {
            if (!share_[f]) continue;
            double* sum = &sums[3 * Index(group_[f])];
            sum[0] += 1, sum[1] += crossing(f), sum[2] += crossing(source_[f] - mesh_.firstRow * mesh_.n[X]);
        }
        sumOverRanks(sums);
        return sums;
    }

public:
    const Block plane;
    Vectors stress = plane.vectors();  // points along the wind
    Vectors drag = plane.vectors();  // the stress for a unit of plan area, with ghost cells

    Wall(const Geometry& mesh, const Archive& tables, const std::string& model, double kappa)
        : mesh_(mesh), filtered_(model != "log"), distance_(mesh.onGround(tables, "wallDistance")),
          factor_(mesh.onGround(tables, "wallFactor")), kappa_(kappa), along_(mesh.columns()), plane(mesh.oneLayer())
    {
        if (model == "log" || model == "bz") return;
        if (model != "apa") fail("The wallModel is log, bz or apa, and not " + model + ".");
        share_ = mesh.onGround(tables, "share"), source_ = mesh.onGround(tables, "source");
        group_ = mesh.onGround(tables, "group");
        groups_ = largest(*std::max_element(group_.begin(), group_.end())) + 1;
    }

    // The index in `plane` that lies under a column's lowest cell.
    Index under(Index c) const { return c / mesh_.step[X] * plane.step[X] + 1; }

    // Computes the stress. It also sets the ghost cells under the ground, so that a central difference in the first
    // cell gives the log law's shear.
    void update(Vectors& centre)
    {
        mesh_.eachColumn([&](Index f, Index c) { along_[f] = alongGround(centre, c); });
        const Numbers sums = groupSums();
        mesh_.eachColumn([&](Index f, Index c)
        {
            const double actual = mag(along_[f]), slant = mag(normal(c));
            double speed = actual;
            if (groups_ && share_[f])
            {
                const double* sum = &sums[3 * Index(group_[f])];
                speed = std::max(0.0, (sum[1] - share_[f] * sum[2]) / (sum[0] * (1 - share_[f])));
            }
            const Foam::vector pull = along_[f] * (Foam::sqr(factor_[f] * speed) / (actual + 1e-20));
            const double span = 1 / mesh_.perGap[Z][c] + 1 / mesh_.perGap[Z][c + 1];
            const double shear = wallLaw::shear(factor_[f], distance_[f] * slant, kappa_);
            const Index p = under(c);
            for (const int a : {X, Y, Z})
            {
                stress[a][p] = pull[a], drag[a][p] = pull[a] * slant;
                if (a != Z) centre[a][c - 1] = centre[a][c + 1] - span * shear * centre[a][c];
            }
            const auto climb = [&](int a) { return mesh_.slope[a][c] * (centre[a][c - 1] + centre[a][c]); };
            centre[Z][c - 1] = climb(X) + climb(Y) - centre[Z][c];
        });
        plane.fillCellGhosts(drag);
    }
};

}
