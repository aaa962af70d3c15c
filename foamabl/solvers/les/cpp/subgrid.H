// The eddy viscosity: the anisotropic minimum-dissipation model of Rozema et al. (2015).

#pragma once

#include "geometry.H"

namespace les
{

// `wind` is on the faces, and `centre` in the cells.
inline void eddyViscosity(
    const Geometry& mesh, const Vectors& wind, const Vectors& centre, float constant, float air, Field& viscosity)
{
    mesh.eachCell([&](Index c) INLINE
    {
        // Both are [component][direction]. `change` is the difference across the cell, along the grid's lines.
        float change[3][3], gradient[3][3];
        eachAxis([&](auto b) INLINE
        {
            const Index s = mesh.step[b];
            const float before = mesh.perGap[b][c], after = mesh.perGap[b][c + s],
                        perSpan = before * after / (before + after);
            eachAxis([&](auto a) INLINE
            {
                if constexpr (a() == b()) gradient[a][b] = (wind[a][c + s] - wind[a][c]) * mesh.perWidth[b][c];
                else gradient[a][b] = (centre[a][c + s] - centre[a][c - s]) * perSpan;
                change[a][b] = gradient[a][b] * mesh.width[b][c];
            });
        });
        eachAxis([&](auto a) INLINE
        {
            gradient[a][X] -= mesh.slope[X][c] * gradient[a][Z];
            gradient[a][Y] -= mesh.slope[Y][c] * gradient[a][Z];
        });
        float production = 0, norm = 1e-20f;
        eachAxis([&](auto a) INLINE
        {
            eachAxis([&](auto b) INLINE
            {
                production -= gradient[a][b]
                    * (change[a][X] * change[b][X] + change[a][Y] * change[b][Y] + change[a][Z] * change[b][Z]);
                norm += square(gradient[a][b]);
            });
        });
        viscosity[c] = air + constant * larger(production / norm, 0);
    });
    mesh.fillGhosts({{viscosity}});
}

}
