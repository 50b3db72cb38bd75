// How many threads a call may use. The answer is read afresh at each call, and is 1 without OpenMP.
#pragma once

#include <algorithm>
#include <atomic>
#include <exception>
#include <thread>
#include <vector>

#if defined(_OPENMP)
#include <omp.h>
#include <pthread.h>
#endif

#include "spherenets/runtime/buffer.hpp"

namespace spherenets {

namespace detail {

// A thread's first exception allocates its bookkeeping, and the process aborts if it cannot. This does
// so while there is memory, so that running out can be reported.
inline void prepare_for_exceptions() {
  [[maybe_unused]] const volatile int pending = std::uncaught_exceptions();
}

}  // namespace detail

#if defined(_OPENMP)

namespace detail {

// libgomp's threads do not survive a fork, and a child that waits for them hangs.
inline std::atomic<bool> in_forked_child{false};
inline const int fork_handler = pthread_atfork(nullptr, nullptr, [] { in_forked_child = true; });

// How many threads OpenMP keeps for the calling thread: as many as its last team had.
inline thread_local int last_team = 1;

// OpenMP ends the process when it cannot start a thread, as under a memory cap. Trying the threads here
// first, each with some memory to spare, turns that into a smaller team.
inline int startable_threads(int wanted) {
  struct Trial {
    Buffer<char> spare{1 << 20};
    std::thread thread{[] {}};
  };
  std::vector<Trial> trials;
  try {
    trials.reserve(std::max(wanted - last_team, 0));
    while (last_team + std::ssize(trials) < wanted) trials.emplace_back();
  } catch (const std::exception&) {
    wanted = last_team + static_cast<int>(trials.size());
  }
  for (Trial& trial : trials) trial.thread.join();
  return wanted;
}

}  // namespace detail

// `workers` of 0 or less asks for all that OpenMP's settings and the CPU affinity allow.
inline int thread_count(int workers = 0) {
  if (detail::fork_handler != 0 || detail::in_forked_child || omp_in_parallel() != 0) return 1;
  if (workers == 1) return 1;
  const int processors = omp_get_num_procs();
  const int most = std::min(omp_get_thread_limit(), std::max(64, processors));
  return std::min(most, workers > 0 ? workers : std::min(omp_get_max_threads(), processors));
}

#else

inline int thread_count([[maybe_unused]] int workers = 0) { return 1; }

#endif

}  // namespace spherenets
