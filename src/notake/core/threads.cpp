#include "threads.hpp"

#include <atomic>
#include <cfenv>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>

namespace notake {
namespace {

// Waking a thread takes longer than many jobs do, so one that is idle stays awake for this long.
// That spans the work between the jobs of a solve, and it gives way to any other process meanwhile.
constexpr std::chrono::microseconds alert_for{2000};

class Team {
public:
    explicit Team(int size) : shares(size) {
        try {
            for (int own = 1; own < size; ++own) helpers.emplace_back([this, own] { serve(own); });
        } catch (const std::system_error&) {
            // The system allows no more. The shares of the missing are taken over like any other.
        }
    }

    ~Team() {
        ending = true;
        announce();
        for (std::thread& helper : helpers) helper.join();
    }

    void run(Index count, const std::function<void(Index)>& job) {
        const Index size = shares.size();
        for (Index k = 0; k < size; ++k) shares[k].next = count * k / size, shares[k].end = count * (k + 1) / size;
        work = &job;
        std::fegetenv(&arithmetic);
        open = true;
        announce();
        take_part(0);
        open = false;
        while (busy) std::this_thread::yield();
    }

    std::atomic<bool> open{false};

private:
    struct alignas(64) Share {
        std::atomic<Index> next{0};
        Index end = 0;
    };

    void announce() {
        ++round;
        if (!sleepers) return;
        const std::lock_guard lock(mutex);
        wake.notify_all();
    }

    // Its own share first, whose data are likely to be in this core's cache.
    void take_part(std::size_t own) {
        for (std::size_t k = 0; k < shares.size(); ++k) {
            Share& share = shares[(own + k) % shares.size()];
            for (Index piece; (piece = share.next++) < share.end;) (*work)(piece);
        }
    }

    void serve(int own) {
        for (unsigned long seen = 0;;) {
            const auto tired = std::chrono::steady_clock::now() + alert_for;
            while (round == seen && std::chrono::steady_clock::now() < tired) std::this_thread::yield();
            if (round == seen) {
                std::unique_lock lock(mutex);
                ++sleepers;
                wake.wait(lock, [&] { return round != seen; });
                --sleepers;
            }
            seen = round;
            if (ending) return;
            ++busy;
            if (open) {
                std::fesetenv(&arithmetic);  // the caller's treatment of subnormal numbers
                take_part(own);
            }
            --busy;
        }
    }

    std::vector<Share> shares;
    std::vector<std::thread> helpers;
    const std::function<void(Index)>* work = nullptr;
    std::fenv_t arithmetic;
    std::atomic<unsigned long> round{0};
    std::atomic<int> busy{0}, sleepers{0};
    std::atomic<bool> ending{false};
    std::mutex mutex;
    std::condition_variable wake;
};

thread_local int allowed = 1;
thread_local std::unique_ptr<Team> team;  // started by the first job that is large enough

}  // namespace

int use_threads(int count) {
    const int before = allowed;
    allowed = std::max(count, 1);
    if (allowed != before) team.reset();
    return before;
}

void in_parallel(Index count, const std::function<void(Index)>& work) {
    if (allowed > 1 && count > 1) {
        if (!team) team = std::make_unique<Team>(allowed);
        if (!team->open) return team->run(count, work);
    }
    for (Index k = 0; k < count; ++k) work(k);
}

}  // namespace notake
