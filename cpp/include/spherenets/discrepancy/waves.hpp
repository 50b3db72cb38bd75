// A threaded search for a maximum whose result does not depend on the number of threads.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "spherenets/runtime/job.hpp"

namespace spherenets::detail {

// Tasks learn of each other's results only between waves, which double in size up to a limit.
struct Waves {
  Index first, largest;
};

// For searches that would be over before threads had met a few times.
inline constexpr Waves one_by_one{1, 1};

// Passes `best` through improve(best so far, task, scratch) for all tasks, the most promising first, and
// returns the result with the largest `.value`.
template <class Result, class MakeScratch, class Improve>
Result search_in_waves(Result best, const std::vector<double>& promise, Waves waves, Job& job,
                       const MakeScratch& make_scratch, const Improve& improve) {
  std::vector<Index> order(promise.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](Index a, Index b) { return promise[a] != promise[b] ? promise[a] > promise[b] : a < b; });
  if (waves.largest == 1) {
    auto scratch = make_scratch();
    for (const Index task : order) best = improve(best, task, scratch);
    return best;
  }
  Index wave = waves.first;
  for (Index done = 0; done < std::ssize(order); done += wave, wave = std::min(2 * wave, waves.largest)) {
    std::vector<Result> results(std::min(wave, std::ssize(order) - done));
    job.for_each(std::ssize(results), make_scratch,
                 [&](Index i, auto& scratch) { results[i] = improve(best, order[done + i], scratch); });
    for (const Result& result : results) {
      if (result.value > best.value) best = result;
    }
  }
  return best;
}

}  // namespace spherenets::detail
