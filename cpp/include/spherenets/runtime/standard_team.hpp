// A team of standard threads, for where OpenMP is missing or unsafe. Its threads are kept between calls,
// since a search starts thousands of teams a second.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace spherenets::detail {

// What each thread of a team runs: member(its number, the team's size). The calling thread is number 0.
// It must not throw.
using TeamMember = std::function<void(int, int)>;

inline thread_local bool in_standard_team = false;

// A thread's first exception allocates its bookkeeping, and the process aborts if it cannot. This does
// so while there is memory, so that running out can be reported.
inline void prepare_for_exceptions() {
  [[maybe_unused]] const volatile int pending = std::uncaught_exceptions();
}

// A thread that runs one team member after another. It lasts as long as the process, since ending threads
// while a program exits or unloads a library can deadlock.
class KeptThread {
 public:
  // An idle one, or a new one, or null if the system will start no more.
  static KeptThread* take() noexcept {
    try {
      const std::scoped_lock lock(all().mutex);
      for (const std::unique_ptr<KeptThread>& kept : all().threads) {
        if (!kept->is_taken_.exchange(true)) return kept.get();
      }
      all().threads.reserve(all().threads.size() + 1);
      auto fresh = std::make_unique<KeptThread>();
      std::thread(&KeptThread::serve, fresh.get()).detach();
      fresh->wait();
      return all().threads.emplace_back(std::move(fresh)).get();
    } catch (const std::exception&) {
      return nullptr;
    }
  }

  void start(const TeamMember& member, int number, int team) {
    member_ = &member;
    number_ = number;
    team_ = team;
    const std::scoped_lock lock(mutex_);
    is_busy_ = true;
    woken_.notify_one();
  }

  // Waits for the member to return, and leaves the thread to other teams.
  void release() {
    wait();
    is_taken_ = false;
  }

 private:
  struct Registry {
    std::mutex mutex;
    std::vector<std::unique_ptr<KeptThread>> threads;
  };

  static Registry& all() {
    static auto* const never_destroyed = new Registry;
    return *never_destroyed;
  }

  // Job keeps the calling thread until the others are all but done, so this is brief.
  void wait() const {
    while (is_busy_) std::this_thread::yield();
  }

  [[noreturn]] void serve() {
    // Waking from sleep takes some tens of microseconds, and the next team is often no further off than this.
    constexpr std::chrono::microseconds staying_awake{200};
    prepare_for_exceptions();
    in_standard_team = true;
    for (;;) {
      is_busy_ = false;
      const auto idle_since = std::chrono::steady_clock::now();
      while (!is_busy_ && std::chrono::steady_clock::now() - idle_since < staying_awake)
        std::this_thread::yield();
      if (!is_busy_) {
        std::unique_lock lock(mutex_);
        woken_.wait(lock, [&] { return is_busy_.load(); });
      }
      (*member_)(number_, team_);
    }
  }

  std::atomic<bool> is_taken_{true};
  std::atomic<bool> is_busy_{true};
  std::mutex mutex_;
  std::condition_variable woken_;
  const TeamMember* member_ = nullptr;
  int number_ = 0;
  int team_ = 0;
};

// Runs `member` on `wanted` threads, or on as many as can be started.
inline void run_standard_team(int wanted, const TeamMember& member) {
  std::vector<KeptThread*> others;
  others.reserve(wanted);
  while (std::ssize(others) + 1 < wanted) {
    KeptThread* other = KeptThread::take();
    if (other == nullptr) break;
    others.push_back(other);
  }
  const int team = static_cast<int>(others.size()) + 1;
  for (int number = 1; number < team; ++number) others[number - 1]->start(member, number, team);
  in_standard_team = true;
  member(0, team);
  in_standard_team = false;
  for (KeptThread* other : others) other->release();
}

}  // namespace spherenets::detail
