// Communication between the MPI ranks. Each rank holds a strip of whole rows, and the strips are in order.

#pragma once

#include <vector>

#include "IPstream.H"
#include "OPstream.H"
#include "PstreamReduceOps.H"

namespace les
{

using Index = std::ptrdiff_t;
using Numbers = std::vector<double>;

inline int ownRank() { return Foam::UPstream::myProcNo(); }
inline int rankCount() { return Foam::UPstream::nProcs(); }

template<class Number>
void sumOverRanks(std::vector<Number>& values)
{
    if (rankCount() == 1 || values.empty()) return;
    Foam::reduce(
        values.data(), int(values.size()), Foam::sumOp<Number>(), Foam::UPstream::msgType(), Foam::UPstream::worldComm);
}

inline double summed(double value) { return Foam::returnReduce(value, Foam::sumOp<double>()); }
inline double largest(double value) { return Foam::returnReduce(value, Foam::maxOp<double>()); }

// A set of non-blocking messages. The destructor waits until all have arrived.
class Messages
{
    const Foam::label first_ = Foam::UPstream::nRequests();
    static constexpr auto later = Foam::UPstream::commsTypes::nonBlocking;

public:
    template<class Number>
    void send(int to, const Number* values, Index count, int tag = 0) const
    {
        if (count)
            Foam::UOPstream::write(later, to, reinterpret_cast<const char*>(values), count * sizeof(Number), 100 + tag);
    }

    template<class Number>
    void receive(int from, Number* values, Index count, int tag = 0) const
    {
        if (count)
            Foam::UIPstream::read(later, from, reinterpret_cast<char*>(values), count * sizeof(Number), 100 + tag);
    }

    ~Messages() { Foam::UPstream::waitRequests(first_); }
};

// Where each rank's part starts, and where the last one ends.
inline std::vector<Index> startsOf(Index ownCount)
{
    Numbers counts(rankCount());
    counts[ownRank()] = ownCount;
    sumOverRanks(counts);
    std::vector<Index> starts{0};
    for (const double count : counts) starts.push_back(starts.back() + Index(count));
    return starts;
}

// Gathers the parts of all ranks, in order, on the first rank.
template<class Number>
std::vector<Number> gathered(const Number* values, Index count)
{
    const auto starts = startsOf(count);
    std::vector<Number> whole(ownRank() ? 0 : starts.back());
    {
        const Messages messages;
        if (ownRank()) messages.send(0, values, count);
        else std::copy_n(values, count, whole.begin());
        for (int from = 1; !ownRank() && from < rankCount(); ++from)
        {
            messages.receive(from, whole.data() + starts[from], starts[from + 1] - starts[from]);
        }
    }
    return whole;
}

}
