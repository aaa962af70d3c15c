// Interpolates the wind to points, and writes time series: probes, frames and a precursor's record.

#pragma once

#include <functional>

#include "momentum.H"

namespace les
{

class Sampler
{
    const Geometry& mesh_;
    const Momentum& air_;
    const Numbers z0_;

    // Finds the face or centre before a position, and the interpolation weight of the next one. A ghost cell is as
    // wide as its neighbour inside the block.
    static std::pair<Index, double> between(const Numbers& edges, double place, bool faces)
    {
        const Index last = edges.size() - 2;
        const Index i =
            std::clamp<Index>(std::upper_bound(edges.begin(), edges.end(), place) - edges.begin() - 1, 0, last);
        const auto width = [&](Index cell)
        {
            cell = std::clamp<Index>(cell, 0, last);
            return edges[cell + 1] - edges[cell];
        };
        if (faces) return {i, (place - edges[i]) / width(i)};
        const double off = place - edges[i] - width(i) / 2;
        if (off < 0) return {i - 1, 1 + 2 * off / (width(i) + width(i - 1))};
        return {i, 2 * off / (width(i) + width(i + 1))};
    }

    // Interpolates linearly in the logarithm of height. Below the first cell's centre it follows the log law.
    double inColumn(const Field& values, Index i, Index j, double height, double z0) const
    {
        const Index c = mesh_.at(i, j, 0);
        const float *heights = &mesh_.height[c], *column = &values[c];
        const Index k = std::upper_bound(heights, heights + mesh_.n[Z], height) - heights;
        if (k == 0) return column[0] * std::log1p(height / z0) / std::log1p(heights[0] / z0);
        if (k == mesh_.n[Z]) return column[k - 1];
        return column[k - 1]
            + (column[k] - column[k - 1]) * std::log(height / heights[k - 1]) / std::log(heights[k] / heights[k - 1]);
    }

public:
    Sampler(const Geometry& mesh, const Momentum& air, const Archive& tables)
        : mesh_(mesh), air_(air), z0_(tables["z0"])
    {
    }

    // The x, y and height of a point in each column.
    Numbers layer(double height) const
    {
        Numbers points;
        for (Index j = 0; j < mesh_.rows; ++j)
            for (Index i = 0; i < mesh_.n[X]; ++i)
            {
                points.insert(
                    points.end(), {(mesh_.x[i] + mesh_.x[i + 1]) / 2, (mesh_.y[j] + mesh_.y[j + 1]) / 2, height});
            }
        return points;
    }

    Field windAt(const Numbers& points) const
    {
        Field wind(points.size());
        const Numbers &xs = mesh_.x, &ys = mesh_.y;
        for (std::size_t p = 0; p < points.size(); p += 3)
        {
            const double x = points[p], y = points[p + 1];
            const double z0 = z0_[between(xs, x, true).first + mesh_.n[X] * between(ys, y, true).first];
            for (const int a : {X, Y, Z})
            {
                const auto [i, east] = between(xs, x, a == X);
                const auto [row, north] = between(ys, y, a == Y);
                const Index j = row - mesh_.firstRow;
                if (j >= mesh_.n[Y] || (j < 0 && ownRank())) continue;
                const Field& values = a == Z ? air_.centre[Z] : air_.wind[a];
                for (const int di : {0, 1})
                    for (const int dj : {0, 1})
                    {
                        wind[p + a] += (di ? east : 1 - east) * (dj ? north : 1 - north)
                            * inColumn(values, i + di, j + dj, points[p + 2], z0);
                    }
            }
        }
        sumOverRanks(wind);
        return wind;
    }
};

// Each entry has a fixed position in the file, so a run that resumes from a checkpoint overwrites the later entries.
class Series
{
    const std::string name_;
    const Output output_;
    const double start_, interval_, count_;
    const std::function<Field()> sample_;
    double written_ = 0;
    Field before_;

    bool due(double time) const { return written_ < count_ && start_ + written_ * interval_ <= time * (1 + 1e-12); }

public:
    Series(const std::string& folder, const std::string& name, double start, double interval, double count,
        std::function<Field()> sample)
        : name_(name), output_(folder + name, 0), start_(start), interval_(interval), count_(count), sample_(sample)
    {
    }

    void beforeStep(double end)
    {
        if (due(end)) before_ = sample_();
    }

    void afterStep(double end, double step)
    {
        if (!due(end)) return;
        const Field after = sample_();
        Field values(after);
        for (const Index bytes = values.size() * sizeof(float); due(end); ++written_)
        {
            const float back = (end - start_ - written_ * interval_) / step;
            each(0, values.size(), [&](Index v) INLINE { values[v] = after[v] + back * (before_[v] - after[v]); });
            output_.write(values.data(), bytes, Index(written_) * bytes);
        }
    }

    void flush() const { output_.flush(); }

    template<class Store>
    void keep(Store& store)
    {
        store.number("written." + name_, written_);
    }
};

}
