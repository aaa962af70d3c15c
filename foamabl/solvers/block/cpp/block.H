// Values on one block of columns.
//
// In memory y varies fastest, then z, then x. So a whole row of columns is solved at once, and the rows are solved in
// order down the wind. One layer of ghost cells holds the values on the boundary faces. A face has the index of the
// cell on its high side. Further ghost cells fill each line across the wind up to whole lines of the cache, as a vector
// that straddles two of those takes twice as long to load.
//
// The solver would mostly wait for memory if it made one pass over the block for each term. So its work is written in
// stages, each of which does one row. `Block::sweep` takes a row through many stages while it is in the cache, and
// shares the rows among threads. The result is that of one whole pass for each stage, with any number of threads.

#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <type_traits>

#include "staggered.H"
#include "team.H"

using Index = std::ptrdiff_t;
using Field = std::vector<float, Staggered<float>>;
using Widths = std::vector<double>;  // the widths of the columns along one axis
using Vectors = std::array<Field, 3>;
using Tensors = std::array<Vectors, 3>;  // a gradient, as [component][direction]

enum Axis { X, Y, Z };

#define INLINE __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 3")

// The loop is vectorised, so its iterations must not depend on each other.
template<class Work>
inline INLINE void each(Index first, Index end, Work work)
{
#ifdef __clang__
#pragma clang loop vectorize(assume_safety)
#else
#pragma GCC ivdep
#endif
    for (Index c = first; c < end; ++c) work(c);
}

// The axis is a compile-time constant, so the compiler can drop terms that are zero along it.
template<class Work>
inline INLINE void eachAxis(Work work)
{
    work(std::integral_constant<int, X>());
    work(std::integral_constant<int, Y>());
    work(std::integral_constant<int, Z>());
}

// std::max and std::min return references, which keep loops from being vectorised.
inline INLINE float larger(float a, float b) { return a > b ? a : b; }
inline INLINE float smaller(float a, float b) { return a < b ? a : b; }
inline INLINE float sqr(float a) { return a * a; }

// A cell inside a building has a pivot of 0, and keeps its value.
inline INLINE float inverse(float pivot) { return pivot > 0 ? 1 / pivot : 0; }

struct Side
{
    int axis;
    bool high;
};

constexpr Side inlet{X, false}, outlet{X, true}, rightSide{Y, false}, leftSide{Y, true}, ground{Z, false}, top{Z, true};

// A stage is called with each row's number, from 1 to nx. It writes only to that row, and reads what earlier stages
// left in that row and the two beside it. The first and the last row own the ghost cells and the faces beyond them.
using Stage = std::function<void(Index)>;
using Stages = std::vector<Stage>;

inline Stages operator+(Stages first, const Stages& then)
{
    first.insert(first.end(), then.begin(), then.end());
    return first;
}

// Values that a thread needs only within one row of one stage, with the indices of the block. They never leave the
// cache.
struct Scratch
{
    float* values;
    Index first;

    INLINE float& operator[](Index c) const { return values[c - first]; }
};

struct Block
{
    static constexpr Index cellsForAThread = 35000;  // fewer take less time than moving them between the caches

    const std::array<Index, 3> n, step;
    const Index size;
    const std::shared_ptr<Team> team;

    Block(Index nx, Index ny, Index nz, std::shared_ptr<Team> threads = std::make_shared<Team>(1))
        : n{nx, ny, nz}, step{padded(ny) * (nz + 2), 1, padded(ny)}, size((nx + 2) * step[X]), team(threads)
    {
    }

    static Index padded(Index ny) { return (ny + 2 + 15) / 16 * 16; }
    Index at(Index i, Index j, Index k) const { return i * step[X] + j + k * step[Z]; }
    Field field(float value = 0) const { return value ? Field(size, value) : Field(size); }
    Vectors vectors() const { return {field(), field(), field()}; }

    // It holds what its last user left, and reaches one layer beyond the row.
    Scratch scratch(int number, Index i) const
    {
        thread_local std::array<Field, 6> rows;
        if (Index(rows[number].size()) < step[X] + step[Z]) rows[number] = Field(step[X] + step[Z]);
        return {rows[number].data(), i * step[X]};
    }

    Scratch zeros(int number, Index i) const
    {
        const Scratch row = scratch(number, i);
        std::fill_n(row.values, step[X], 0.0f);
        return row;
    }

    // Into how many parts the rows are cut, if each must have so many.
    int parts(Index rows = 1) const
    {
        return std::clamp<Index>(std::min(n[X] / rows, size / cellsForAThread), 1, team->size());
    }

    // Each stage follows a row behind the one before. A thread's stages keep ever further from the cuts between the
    // threads, and the wedges that this leaves are done afterwards.
    void sweep(const Stages& stages) const
    {
        const Index depth = stages.size(), count = parts(2 * depth + 2);
        const auto cut = [&](int part) { return 1 + part * n[X] / count; };
        const auto take = [&](Index first, Index end, Index narrowing)
        {
            for (Index lead = first - depth; lead < end + 2 * depth; ++lead)
                for (Index s = 0; s < depth; ++s)
                {
                    const Index i = lead - s, margin = narrowing * (s + 1);
                    if (i >= std::max<Index>(first + margin, 1) && i < std::min(end - margin, n[X] + 1)) stages[s](i);
                }
        };
        if (count == 1) return take(1, n[X] + 1, 0);
        team->run(count, [&](int part) { take(cut(part), cut(part + 1), 1); });
        // The half wedges at the two ends come last.
        team->run(count + 1, [&](int task) { take(cut((task + 1) % (count + 1)), cut((task + 1) % (count + 1)), -1); });
    }

    // For work on a row that depends on no other.
    template<class Work>
    void eachRow(Work work) const
    {
        const Index count = parts();
        team->run(count, [&](int part)
        {
            for (Index i = 1 + part * n[X] / count; i <= (part + 1) * n[X] / count; ++i) work(i);
        });
    }

    // One long loop is faster, so these include the ghost cells round the row, whose volumes and areas are zero.
    template<class Work>
    INLINE void eachCell(Index i, Work work) const
    {
        each(i * step[X], (i + 1) * step[X], work);
    }

    template<class Work>
    INLINE void eachFace(int axis, Index i, Work work) const
    {
        each(i * step[X], (i + 1 + (axis == X && i == n[X])) * step[X], work);
    }

    // The cells and all the ghost cells.
    template<class Work>
    INLINE void eachValue(Index i, Work work) const
    {
        each((i - (i == 1)) * step[X], (i + 1 + (i == n[X])) * step[X], work);
    }

    // Calls work(cell, ghost, face) for each face of that side that the row has.
    template<class Work>
    void eachOn(Side side, Index i, Work work) const
    {
        std::array<Index, 3> first{i, 1, 1}, last{i, n[Y], n[Z]};
        first[side.axis] = last[side.axis] = side.high ? n[side.axis] : 1;
        const Index outwards = side.high ? step[side.axis] : -step[side.axis];
        for (Index k = first[Z]; first[X] == i && k <= last[Z]; ++k)
            for (Index cell = at(i, first[Y], k); cell <= at(i, last[Y], k); ++cell)
                work(cell, cell + outwards, side.high ? cell + outwards : cell);
    }

    void copyToGhosts(Index i, Field& values, std::initializer_list<Side> sides) const
    {
        for (const Side side : sides)
            eachOn(side, i, [&](Index cell, Index ghost, Index) { values[ghost] = values[cell]; });
    }

    // Calls work(cell) for the row's cells and the ghost cells beside them, layer by layer.
    template<class Work>
    INLINE void upwards(Index i, Work work) const
    {
        for (Index k = 1; k <= n[Z]; ++k) each(at(i, 0, k), at(i, 0, k + 1), work);
    }

    template<class Work>
    INLINE void downwards(Index i, Work work) const
    {
        for (Index k = n[Z]; k >= 1; --k) each(at(i, 0, k), at(i, 0, k + 1), work);
    }
};
