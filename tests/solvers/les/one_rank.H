// Replaces ranks.H for a single process, so that the kernels compile in seconds and without OpenFOAM.

#pragma once

#include <iostream>
#include <vector>

#define FatalErrorInFunction std::cerr

namespace Foam
{
constexpr char FatalError = '\n';
inline char exit(char last) { return last; }
}

namespace les
{

using Index = std::ptrdiff_t;
using Numbers = std::vector<double>;

inline int ownRank() { return 0; }
inline int rankCount() { return 1; }
inline double summed(double value) { return value; }
inline double largest(double value) { return value; }
inline std::vector<Index> startsOf(Index count) { return {0, count}; }

template<class Number>
void sumOverRanks(std::vector<Number>&)
{
}

struct Messages
{
    Messages() {}
    void send(int, const float*, Index, int = 0) const { std::abort(); }
    void receive(int, float*, Index, int = 0) const { std::abort(); }
};

}
