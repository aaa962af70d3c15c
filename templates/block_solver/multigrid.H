// Poisson's equation on a block of thin layers: a multigrid that joins columns in fours and solves each exactly.

#pragma once

#include <memory>

#include "block.H"

class Multigrid
{
    const Block block_;
    Field perPivot_, row_;
    std::unique_ptr<Multigrid> coarser_;

    // The columns of one colour of a chequerboard, in one row.
    void smoothRow(Index i, int colour)
    {
        const Index start = i*block_.step[X], along = block_.step[X], up = block_.step[Z];
        for (Index k = 1; k <= block_.n[Z]; ++k)
        {
            each(k*up + 1, (k + 1)*up - 1, [&](Index place) INLINE
            {
                const Index c = start + place;
                const float beside = coupling[X][c]*solution[c - along] + coupling[X][c + along]*solution[c + along]
                    + coupling[Y][c]*solution[c - 1] + coupling[Y][c + 1]*solution[c + 1];
                row_[place] = (source[c] + beside + coupling[Z][c]*row_[place - up])*perPivot_[c];
            });
        }
        for (Index k = block_.n[Z]; k >= 1; --k)
        {
            const int parity = (i + colour + k*up) % 2;
            each(k*up + 1, (k + 1)*up - 1, [&](Index place) INLINE
            {
                const Index c = start + place;
                row_[place] += coupling[Z][c + up]*perPivot_[c]*row_[place + up];
                solution[c] = (int(place) & 1) == parity ? row_[place] : solution[c];
            });
        }
    }

    // The second colour follows a row behind the first, while that row is still in the cache.
    void smooth()
    {
        for (Index i = 1; i <= block_.n[X] + 1; ++i)
        {
            if (i <= block_.n[X]) smoothRow(i, 0);
            if (i > 1) smoothRow(i - 1, 1);
        }
    }

    INLINE float residual(Index c) const
    {
        float sum = source[c];
        eachAxis([&](auto axis) INLINE
        {
            const Index step = block_.step[axis];
            sum += coupling[axis][c]*(solution[c - step] - solution[c])
                + coupling[axis][c + step]*(solution[c + step] - solution[c]);
        });
        return sum;
    }

    // work(fine cell, coarse cell, i, j), also for the faces of the high sides.
    template<class Work>
    void eachPair(Index beyond, Work work) const
    {
        const auto coarse = [&](int axis, Index i) { return i > block_.n[axis] ? coarser_->block_.n[axis] + 1 : (i + 1)/2; };
        for (Index i = 1; i <= block_.n[X] + beyond; ++i) for (Index k = 1; k <= block_.n[Z] + beyond; ++k)
        {
            const Index fine = block_.at(i, 0, k), joined = coarser_->block_.at(coarse(X, i), 0, k);
            for (Index j = 1; j <= block_.n[Y] + beyond; ++j) work(fine + j, joined + coarse(Y, j), i, j);
        }
    }

    void cycle()
    {
        smooth();
        if (!coarser_) return;
        Multigrid& next = *coarser_;
        std::fill(next.source.begin(), next.source.end(), 0.0f);
        block_.eachCell([&](Index c) INLINE { left_[c] = residual(c); });
        eachPair(0, [&](Index c, Index joined, Index, Index) { next.source[joined] += left_[c]; });
        next.solve(2);
        eachPair(0, [&](Index c, Index joined, Index, Index) { solution[c] += next.solution[joined]; });
        smooth();
    }

    Field left_;

public:

    Vectors coupling;  // at each face; on the boundary, to a solution of 0
    Field source, solution;

    explicit Multigrid(const Block& block)
    :
        block_(block), perPivot_(block.field()), row_(block.step[X]), left_(block.field()),
        coupling(block.vectors()), source(block.field()), solution(block.field())
    {
        if (block.n[X]*block.n[Y] > 1)
        {
            coarser_ = std::make_unique<Multigrid>(Block((block.n[X] + 1)/2, (block.n[Y] + 1)/2, block.n[Z]));
        }
    }

    // After `coupling` has changed.
    void prepare()
    {
        const Index along = block_.step[X], up = block_.step[Z];
        for (Index i = 1; i <= block_.n[X]; ++i)
        {
            // Kept as the share that a column's lower part does not pass on: a difference would be lost in rounding.
            Field kept(up, 1);
            for (Index k = 1; k <= block_.n[Z]; ++k)
            {
                const Index first = block_.at(i, 0, k);
                each(1, up - 1, [&](Index j) INLINE
                {
                    const Index c = first + j;
                    const float own = coupling[X][c] + coupling[X][c + along] + coupling[Y][c] + coupling[Y][c + 1]
                        + coupling[Z][c]*kept[j];
                    perPivot_[c] = 1/(own + coupling[Z][c + up]);
                    kept[j] = own*perPivot_[c];
                });
            }
        }
        if (!coarser_) return;
        Vectors& joined = coarser_->coupling;
        for (Field& faces : joined) std::fill(faces.begin(), faces.end(), 0.0f);
        // Across a side of two columns the centres are twice as far apart.
        const float shareX = block_.n[X] > 1 ? 0.5 : 1, shareY = block_.n[Y] > 1 ? 0.5 : 1;
        eachPair(1, [&](Index c, Index to, Index i, Index j)
        {
            if (i % 2 || i > block_.n[X]) joined[X][to] += shareX*coupling[X][c];
            if (j % 2 || j > block_.n[Y]) joined[Y][to] += shareY*coupling[Y][c];
            joined[Z][to] += coupling[Z][c];
        });
        coarser_->prepare();
    }

    void solve(int cycles)
    {
        std::fill(solution.begin(), solution.end(), 0.0f);
        for (int i = 0; i < cycles; ++i) cycle();
    }
};
