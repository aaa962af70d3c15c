// Applies the large-eddy kernels to the fields in the archive argv[1], and writes the results to argv[2].

#include "modes.H"
#include "subgrid.H"

using namespace les;

int main(int, char** argv)
{
    const Archive given(argv[1]);
    const Numbers shape = given["shape"], gradient = given["gradient"], source = given["source"];
    const Geometry mesh(Block(shape[0], shape[1], shape[2], given["periodic"][0], true, given["shift"][0]), given);
    ArchiveWriter results(argv[2]);

    Numbers pressure(source.size());
    if (!source.empty()) Modes(mesh, given).solve(source.data(), pressure.data());
    results.add("pressure", pressure);

    if (!gradient.empty())
    {
        // A wind with a constant gradient, on a grid of even cells whose floor rises evenly along x.
        const Index middle = mesh.at(mesh.n[X] / 2, mesh.n[Y] / 2, mesh.n[Z] / 2);
        const auto windAt = [&](int a, std::array<double, 3> place)
        {
            for (const int b : {X, Y, Z}) place[b] *= mesh.width[b][middle];
            place[Z] += mesh.slope[X][middle] * place[X];
            return gradient[3 * a] * place[X] + gradient[3 * a + 1] * place[Y] + gradient[3 * a + 2] * place[Z];
        };
        Vectors wind = mesh.vectors(), centre = wind, flux = wind;
        for (const int a : {X, Y, Z})
            for (Index c = 0; c < mesh.size; ++c)
            {
                std::array<double, 3> place{
                    double(c % mesh.step[Y] / mesh.step[X]), double(c / mesh.step[Y]), double(c % mesh.step[X])};
                centre[a][c] = windAt(a, place);
                place[a] -= 0.5;
                wind[a][c] = windAt(a, place);
            }
        Field viscosity = mesh.field();
        eddyViscosity(mesh, wind, centre, 1, 0, viscosity);
        mesh.fluxOf(wind, flux);
        double outflow = 0;
        for (const int a : {X, Y, Z}) outflow += flux[a][middle + mesh.step[a]] - flux[a][middle];
        results.add("viscosity", Numbers{viscosity[middle]});
        results.add("divergence", Numbers{outflow * mesh.perVolume[middle]});
    }
    results.finish();
}
