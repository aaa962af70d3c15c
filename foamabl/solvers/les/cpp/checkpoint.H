// Writes and reads checkpoints. Each part of a run lists its state once, in keep(store), which serves both directions.
// A checkpoint can be read by any number of ranks.

#pragma once

#include "block.H"

namespace les
{

struct Saving
{
    const Block& block;
    ArchiveWriter archive;

    void number(const std::string& name, double& value) { archive.add(name, Numbers{value}); }
    void shared(const std::string& name, Numbers& values) { archive.add(name, values); }

    // Values on the block, with its ghost rows.
    template<class Number>
    void field(const std::string& name, std::vector<Number>& values)
    {
        const Index row = values.size() / (block.n[Y] + 2), first = ownRank() > 0;
        const Index end = block.n[Y] + 1 + (ownRank() == rankCount() - 1);
        archive.add(name, gathered(&values[first * row], (end - first) * row));
    }
};

struct Loading
{
    const Block& block;
    const Archive archive;

    void number(const std::string& name, double& value) { value = archive.part(name, 0, 1)[0]; }
    void shared(const std::string& name, Numbers& values) { values = archive.part(name, 0, values.size()); }

    template<class Number>
    void field(const std::string& name, std::vector<Number>& values)
    {
        const Index row = values.size() / (block.n[Y] + 2);
        if (archive.count(name) != row * (block.rows + 2)) archive.damaged(name);
        values = archive.part<Number>(name, block.firstRow * row, values.size());
    }
};

}
