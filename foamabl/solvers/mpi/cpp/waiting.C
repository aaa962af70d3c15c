// How a rank of MPICH waits for a message. This library is loaded into the ranks before all others.
//
// MPICH can spin, which is twenty times slower on a busy machine, or ask for a sleep of 1 ns after each look. That
// sleep takes far longer than most messages do. So here a rank only offers its core, until the wait proves long.

#include <cerrno>
#include <ctime>
#include <sched.h>

namespace
{

constexpr long long longWait = 1'000'000, betweenLooks = 20'000;  // ns

long long now()
{
    timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1'000'000'000LL + time.tv_nsec;
}

}

extern "C" int nanosleep(const timespec* asked, timespec* left)
{
    thread_local long long began, lastLook;
    const bool looking = asked->tv_sec == 0 && asked->tv_nsec == 1;
    if (looking && now() - lastLook > betweenLooks) began = now();
    const int error =
        looking && now() - began < longWait ? sched_yield() : clock_nanosleep(CLOCK_MONOTONIC, 0, asked, left);
    lastLook = now();
    if (error) errno = error;
    return error ? -1 : 0;
}
