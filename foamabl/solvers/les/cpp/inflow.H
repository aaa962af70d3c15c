// The wind through the inlet: a precursor's record, played in a loop.
//
// Each lap is shifted sideways by the golden section of the width, so that no place sees the same eddies twice. The
// end of a lap fades into the start of the next.

#pragma once

#include "geometry.H"

namespace les
{

// What a precursor records: for each row and layer, u on the inlet, and v and w in the cell before it.
inline Field inletPlane(const Geometry& mesh, const Vectors& wind)
{
    Field plane;
    for (Index j = 0; j < mesh.n[Y]; ++j)
        for (Index k = 0; k < mesh.n[Z]; ++k)
            for (const int a : {X, Y, Z})
            {
                plane.push_back(wind[a][mesh.at(a == X ? 0 : -1, j, k)]);
            }
    return gathered(plane.data(), plane.size());
}

class Inflow
{
    const Geometry& mesh_;
    const std::string path_;
    std::ifstream file_;
    const double interval_;
    const Index rows_, perRow_ = 3 * mesh_.n[Z];
    const Numbers sourceRows_;
    Index fade_, lap_;  // both count recorded planes
    std::map<Index, Field> planes_;  // the planes before and after the present time

    Field read(Index number, Index lap)
    {
        Field plane(rows_ * perRow_);
        file_.seekg(number * plane.size() * sizeof(float));
        if (!file_.read(reinterpret_cast<char*>(plane.data()), plane.size() * sizeof(float)))
            fail(path_ + " cannot be read.");
        std::rotate(plane.begin(), plane.begin() + Index(0.381966 * lap * rows_) % rows_ * perRow_, plane.end());
        return plane;
    }

    Numbers layerMeans(const Field& plane) const
    {
        Numbers means(perRow_);
        for (Index j = 0; j < rows_; ++j)
            for (Index v = 0; v < perRow_; ++v) means[v] += double(plane[j * perRow_ + v]) / rows_;
        return means;
    }

    const Field& played(Index number)
    {
        if (planes_.count(number)) return planes_[number];
        const Index lap = number / lap_, within = number % lap_;
        Field& plane = planes_[number] = read(within, lap);
        if (!lap || within >= fade_) return plane;

        // The squares of the weights add up to 1, which preserves the eddies' variance.
        const Field old = read(lap_ + within, lap - 1);
        const Numbers mean = layerMeans(plane), oldMean = layerMeans(old);
        const double angle = M_PI / 2 * (within + 0.5) / fade_, in = std::sin(angle), out = std::cos(angle);
        for (Index v = 0; v < Index(plane.size()); ++v)
        {
            const double now = mean[v % perRow_], then = oldMean[v % perRow_];
            plane[v] = in * in * now + out * out * then + in * (plane[v] - now) + out * (old[v] - then);
        }
        return plane;
    }

public:
    Inflow(const Geometry& mesh, const Archive& tables, const Foam::dictionary& settings)
        : mesh_(mesh), path_(settings.get<Foam::fileName>("file").expand()),
          file_(path_, std::ios::binary | std::ios::ate), interval_(settings.get<double>("interval")),
          rows_(settings.get<Foam::label>("rows")), sourceRows_(tables["inletRows"])
    {
        const Index count = file_ ? Index(file_.tellg()) / (rows_ * perRow_ * sizeof(float)) : 0;
        if (!count) fail(path_ + " is missing or empty. Run the precursor first, as Allrun does.");
        fade_ = std::min<Index>(count / 4, 40), lap_ = count - fade_;
    }

    // Sets the inlet's faces and the ghost cells upwind of them.
    void impose(double time, Vectors& wind)
    {
        const Index number = time / interval_;
        planes_.erase(planes_.begin(), planes_.lower_bound(number));
        Field plane = played(number);
        const Field& next = played(number + 1);
        const float onward = time / interval_ - number;
        each(0, plane.size(), [&](Index v) INLINE { plane[v] += onward * (next[v] - plane[v]); });
        const auto source = [&](Index j)
        { return &plane[Index(sourceRows_[wrapped(mesh_.firstRow + j, mesh_.rows)]) * perRow_]; };

        // Keep the total inflow steady. On uneven rows it would vary with the eddies, and disturb the whole pressure.
        const Numbers means = layerMeans(plane);
        Numbers volumes{0, 0};
        for (Index j = 0; j < mesh_.n[Y]; ++j)
            for (Index k = 0; k < mesh_.n[Z]; ++k)
            {
                const double area = mesh_.area[X][mesh_.at(0, j, k)];
                volumes[0] += area * means[3 * k], volumes[1] += area * source(j)[3 * k];
            }
        sumOverRanks(volumes);
        for (Index j = -1; j <= mesh_.n[Y]; ++j)
            for (Index k = 0; k < mesh_.n[Z]; ++k)
            {
                const Index row = j < 0 && mesh_.walled(false) ? 0 : j == mesh_.n[Y] && mesh_.walled(true) ? j - 1 : j;
                const float* given = source(row) + 3 * k;
                const Index c = mesh_.at(0, j, k), ghost = mesh_.at(-1, j, k);
                wind[X][c] = wind[X][ghost] = given[X] * volumes[0] / volumes[1];
                wind[Y][ghost] = given[Y], wind[Z][ghost] = given[Z];
            }
    }
};

}
