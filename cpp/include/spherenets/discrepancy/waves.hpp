// A threaded search for a maximum whose result does not depend on the number of threads.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "spherenets/runtime/job.hpp"

namespace spherenets::detail {

// For searches that are over before threads would have met a few times.
inline constexpr Index no_waves = 0;

// Returns the best by `.value` of improve(best so far, task, scratch), which never does worse. The tasks
// with the most promise go first. Tasks learn of each other's results only between waves, which start at
// `wave` tasks and grow. With a `wave` of `no_waves` the calling thread does them one after another.
template <class Result, class MakeScratch, class Improve>
Result search_in_waves(Result best, const std::vector<double>& promise, Index wave, Job& job,
                       const MakeScratch& make_scratch, const Improve& improve) {
  constexpr Index largest_wave = 256;
  std::vector<Index> order(promise.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](Index a, Index b) { return promise[a] != promise[b] ? promise[a] > promise[b] : a < b; });
  if (wave == no_waves) {
    auto scratch = make_scratch();
    for (const Index task : order) best = improve(best, task, scratch);
    return best;
  }
  for (Index done = 0; done < std::ssize(order); done += wave, wave = std::min(2 * wave, largest_wave)) {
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
