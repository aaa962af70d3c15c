// The allocator of the fields.
//
// Large arrays would all start at the same place in a page. The cache has room for only about ten lines from such
// places, and a loop reads thirty, which makes it three times as slow. So each array starts a few lines further on.
//
// The values start as zeros without being written. So the thread that first uses a page maps it, and a page that is
// never used costs nothing.

#pragma once

#include <atomic>
#include <cstdint>
#include <new>
#include <sys/mman.h>

template<class Number>
struct Staggered
{
    using value_type = Number;
    static constexpr std::size_t line = 64, page = 4096;

    static std::size_t bytes(std::size_t count) { return count * sizeof(Number) + page; }

    static Number* allocate(std::size_t count)
    {
        static std::atomic<std::size_t> made;
        void* const whole = mmap(nullptr, bytes(count), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (whole == MAP_FAILED) throw std::bad_alloc();
        return reinterpret_cast<Number*>(static_cast<char*>(whole) + made++ * 5 * line % page);
    }

    static void deallocate(Number* values, std::size_t count)
    {
        munmap(reinterpret_cast<char*>(values) - reinterpret_cast<std::uintptr_t>(values) % page, bytes(count));
    }

    static void construct(Number*) {}
    bool operator==(Staggered) const { return true; }
    bool operator!=(Staggered) const { return false; }
};
