// A direct solver of Poisson's equation over level ground. It uses eigenmodes vertically and across the wind, and
// elimination along the wind. The ranks exchange their rows, so that each has all rows of some vertical modes.

#pragma once

#include <complex>

#include "geometry.H"

namespace les
{

// The matrix product of `left`, which is `rows` by `inner`, and `right`, which is `inner` by `columns`.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((target_clones("avx2", "default")))
#endif
static void multiply(const float* left, const float* right, float* product, Index rows, Index inner, Index columns)
{
    constexpr Index cached = 256;
    for (Index first = 0; first < columns; first += cached)
        for (Index r = 0; r < rows; ++r)
        {
            const Index end = std::min(first + cached, columns);
            float* sum = product + r * columns;
            std::fill(sum + first, sum + end, 0.0f);
            Index s = 0;
            for (; s + 8 <= inner; s += 8)
            {
                const float *a = left + r * inner + s, *b = right + s * columns;
                each(first, end, [&](Index c) INLINE
                {
                    const auto two = [&](Index t) INLINE
                    { return a[t] * b[t * columns + c] + a[t + 1] * b[(t + 1) * columns + c]; };
                    sum[c] += (two(0) + two(2)) + (two(4) + two(6));
                });
            }
            for (; s < inner; ++s)
                each(first, end, [&](Index c) INLINE { sum[c] += left[r * inner + s] * right[s * columns + c]; });
        }
}

class Modes
{
    struct Basis
    {
        Field modes, transposed;

        Basis(const Numbers& table, Index n) : modes(table.begin(), table.end()), transposed(modes)
        {
            for (Index a = 0; a < n; ++a)
                for (Index b = 0; b < n; ++b) transposed[a * n + b] = modes[b * n + a];
        }
    };

    const Geometry& mesh_;
    const Index nx_, ny_, nz_, count_;  // count_ is the number of vertical modes on this rank
    const Basis across_, upward_;
    const Numbers partners_, cosines_, sines_;
    Field coupling_, perPivot_;
    Field response_;  // the solution for a value of 1 in the ghost cell before the first cell
    Field strip_, packed_, own_, modal_;

    Index firstMode(int rank) const { return rank * nz_ / rankCount(); }
    Index at(Index m, Index i) const { return (m * nx_ + i) * count_; }

    void swapShares(bool forward)
    {
        if (rankCount() == 1) return std::swap(strip_, own_);
        const Index columns = mesh_.columns();
        const auto repack = [&]
        {
            for (int rank = 0; rank < rankCount(); ++rank)
                for (Index column = 0; column < columns; ++column)
                {
                    const Index first = firstMode(rank), count = firstMode(rank + 1) - first;
                    float *spread = strip_.data() + column * nz_ + first,
                          *dense = packed_.data() + first * columns + column * count;
                    std::copy_n(forward ? spread : dense, count, forward ? dense : spread);
                }
        };
        if (forward) repack();
        {
            const Messages messages;
            for (int rank = 0; rank < rankCount(); ++rank)
            {
                std::pair from{
                    packed_.data() + firstMode(rank) * columns, (firstMode(rank + 1) - firstMode(rank)) * columns};
                std::pair to{own_.data() + at(mesh_.rowStarts[rank], 0),
                    at(mesh_.rowStarts[rank + 1] - mesh_.rowStarts[rank], 0)};
                if (!forward) std::swap(from, to);
                if (rank == ownRank()) std::copy_n(from.first, from.second, to.first);
                else messages.receive(rank, to.first, to.second), messages.send(rank, from.first, from.second);
            }
        }
        if (!forward) repack();
    }

    // Solves along the wind. In a periodic block it takes the ghost cells at both ends as 0.
    void eliminate(Field& values) const
    {
        for (Index m = 0; m < ny_; ++m)
        {
            each(at(m, 0), at(m, 1), [&](Index c) INLINE { values[c] *= perPivot_[c]; });
            for (Index i = 1; i < nx_; ++i)
                each(at(m, i), at(m, i + 1), [&](Index c) INLINE
                { values[c] = (values[c] + coupling_[i] * values[c - count_]) * perPivot_[c]; });
            for (Index i = nx_ - 2; i >= 0; --i)
                each(at(m, i), at(m, i + 1),
                    [&](Index c) INLINE { values[c] += coupling_[i + 1] * perPivot_[c] * values[c + count_]; });
        }
    }

    // Corrects for the true values in the periodic ghost cells. The sideways shift changes each wave's phase.
    void joinEnds(Field& values) const
    {
        using Complex = std::complex<double>;
        Field before(ny_ * count_), after(before);
        for (Index m = 0; m < ny_; ++m)
            for (Index k = 0; k < count_; ++k)
            {
                const auto wave = [&](Index i)
                { return Complex(values[at(m, i) + k], values[at(partners_[m], i) + k]); };
                const Index mode = m * count_ + k;
                const double near = response_[at(m, 0) + k];
                const Complex own = Complex(cosines_[m], sines_[m]) - double(response_[at(m, nx_ - 1) + k]);
                if (mode == 0 && firstMode(ownRank()) == 0)
                {
                    after[0] = (wave(0) / own).real();  // the mean pressure is arbitrary
                    continue;
                }
                const double determinant = std::norm(own) - near * near;
                before[mode] = (own * wave(nx_ - 1) + near * wave(0)).real() / determinant;
                after[mode] = (std::conj(own) * wave(0) + near * wave(nx_ - 1)).real() / determinant;
            }
        for (Index m = 0; m < ny_; ++m)
            for (Index i = 0; i < nx_; ++i)
                each(0, count_, [&](Index k) INLINE
                {
                    values[at(m, i) + k] += before[m * count_ + k] * response_[at(m, i) + k]
                        + after[m * count_ + k] * response_[at(m, nx_ - 1 - i) + k];
                });
    }

public:
    Modes(const Geometry& mesh, const Archive& tables)
        : mesh_(mesh), nx_(mesh.n[X]), ny_(mesh.rows), nz_(mesh.n[Z]),
          count_(firstMode(ownRank() + 1) - firstMode(ownRank())), across_(tables["yModes"], ny_),
          upward_(tables["zModes"], nz_), partners_(tables["partners"]), cosines_(tables["cosines"]),
          sines_(tables["sines"]), coupling_(nx_ + 1), perPivot_(at(ny_, 0)), response_(perPivot_),
          strip_(mesh.columns() * nz_), packed_(strip_), own_(perPivot_), modal_(perPivot_)
    {
        const Numbers &x = mesh.x, yValues = tables["yValues"], zValues = tables["zValues"];
        for (Index i = 1; i < nx_; ++i) coupling_[i] = 2 / (x[i + 1] - x[i - 1]);
        coupling_[0] = mesh.periodic ? coupling_[1] : 0;
        coupling_[nx_] = mesh.periodic ? coupling_[1] : 2 / (x[nx_] - x[nx_ - 1]);
        for (Index m = 0; m < ny_; ++m)
            for (Index k = 0; k < count_; ++k)
            {
                double passed = 0;
                for (Index i = 0; i < nx_; ++i)
                {
                    const double own = (yValues[m] + zValues[firstMode(ownRank()) + k]) * (x[i + 1] - x[i]);
                    const double pivot = own + coupling_[i] * (1 - passed) + coupling_[i + 1];
                    perPivot_[at(m, i) + k] = 1 / pivot;
                    passed = coupling_[i + 1] / pivot;
                }
                response_[at(m, 0) + k] = coupling_[0];
            }
        eliminate(response_);
        for (float& value : response_) value = value < 1e-12f ? 0 : value;  // denormal numbers are slow
    }

    // The cells are in OpenFOAM's order. A periodic block's first cell is the reference, and stays at 0.
    void solve(const double* source, double* solution)
    {
        const Index cells = mesh_.columns() * nz_;
        each(0, cells, [&](Index c) INLINE { packed_[c] = -source[c]; });
        multiply(packed_.data(), upward_.modes.data(), strip_.data(), mesh_.columns(), nz_, nz_);
        swapShares(true);
        multiply(across_.transposed.data(), own_.data(), modal_.data(), ny_, ny_, nx_ * count_);
        eliminate(modal_);
        if (mesh_.periodic) joinEnds(modal_);
        multiply(across_.modes.data(), modal_.data(), own_.data(), ny_, ny_, nx_ * count_);
        swapShares(false);
        multiply(strip_.data(), upward_.transposed.data(), packed_.data(), mesh_.columns(), nz_, nz_);
        const double reference = mesh_.periodic ? summed(ownRank() ? 0 : packed_[0]) : 0;
        each(0, cells, [&](Index c) INLINE { solution[c] = packed_[c] - reference; });
    }
};

}
