// The threads that share a block's work. One that has nothing to do soon sleeps, and a task goes to whichever is free,
// so little is lost on a machine that other programs use too.

#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

class Team
{
    using Lock = std::unique_lock<std::mutex>;
    using Job = std::function<void(int)>;

    std::vector<std::thread> helpers_;
    std::mutex mutex_;
    std::condition_variable posted_, done_;
    const Job* job_ = nullptr;
    std::atomic<int> next_ = 0, count_ = 0, unfinished_ = 0;
    std::atomic<bool> closing_ = false;
    std::exception_ptr failure_;

    // Most waits are shorter than waking takes, so a thread first looks for a moment, and offers its core meanwhile.
    template<class Condition>
    static void wait(Lock& lock, std::condition_variable& signal, Condition over)
    {
        using Clock = std::chrono::steady_clock;
        lock.unlock();
        for (const auto end = Clock::now() + std::chrono::microseconds(500); !over() && Clock::now() < end;)
            std::this_thread::yield();
        lock.lock();
        signal.wait(lock, over);
    }

    void takeTasks(Lock& lock)
    {
        while (next_ < count_)
        {
            const int task = next_++;
            lock.unlock();
            try
            {
                (*job_)(task);
                lock.lock();
            }
            catch (...)
            {
                lock.lock();
                failure_ = std::current_exception();
            }
            if (!--unfinished_) done_.notify_one();
        }
    }

    void help()
    {
        for (Lock lock(mutex_); !closing_; takeTasks(lock))
            wait(lock, posted_, [&] { return closing_ || next_ < count_; });
    }

public:
    explicit Team(int threads)
    {
        try
        {
            while (size() < threads) helpers_.emplace_back([this] { help(); });
        }
        catch (const std::system_error&)  // the system allows no more, and fewer give the same result
        {
        }
    }

    ~Team()
    {
        Lock lock(mutex_);
        closing_ = true;
        lock.unlock();
        posted_.notify_all();
        for (std::thread& helper : helpers_) helper.join();
    }

    int size() const { return helpers_.size() + 1; }

    // Calls job(0) to job(count - 1), and returns when all have ended.
    void run(int count, const Job& job)
    {
        Lock lock(mutex_);
        job_ = &job, next_ = 0, unfinished_ = count, count_ = count;
        if (count > 1) posted_.notify_all();
        takeTasks(lock);
        wait(lock, done_, [&] { return !unfinished_; });
        if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
    }
};
