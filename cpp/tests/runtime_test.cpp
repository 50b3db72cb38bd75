#include <array>
#include <atomic>
#include <chrono>
#include <stdexcept>
#include <thread>

#include "spherenets/energy/worst_case_error.hpp"
#include "spherenets/runtime/available_memory.hpp"
#include "testing.hpp"

namespace spherenets::testing::runtime_tests {

void test_cancellation() {
  int stopped = 0;
  const Execution cancelling{3, [](double) { throw std::runtime_error("stop"); }};
  try {
    worst_case_error(sphere_points(DigitalSequence(), 1 << 18), {}, 1.5, {Method::direct}, cancelling);
  } catch (const std::runtime_error&) {
    ++stopped;
  }
  try {
    worst_case_error(SpherePoints(SpherePoints::Ones(2, 3)));
  } catch (const std::invalid_argument&) {
    ++stopped;
  }
  expect("exceptions", stopped, 2, 0);
}

void test_stack_sizes() {
  const auto size = [](const char* setting) {
    return static_cast<double>(detail::parse_stack_size(setting));
  };
  expect("stack size in kilobytes", size("300"), 300 * 1024, 0);
  expect("stack sizes with units", size("7B") + size(" 3 m ") + size("2G"), 7 + 3 * 0x1p20 + 2 * 0x1p30, 0);
  expect("invalid stack sizes", size(nullptr) + size("") + size("large") + size("3X"), 0, 0);
}

// Each task waits for the others, so they pass only if they run at once.
int tasks_that_met(int workers) {
  std::atomic<int> arrived{0};
  std::atomic<int> met{0};
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(20);
  Job({workers}).for_each(workers, [&](Index /*task*/) {
    for (++arrived; arrived < workers && std::chrono::steady_clock::now() < deadline;)
      std::this_thread::yield();
    if (arrived == workers && thread_count() == 1) ++met;
  });
  return met;
}

void test_teams() {
  expect("tasks run at once, and nested calls on one thread", tasks_that_met(4), 4, 0);
  std::array<std::atomic<int>, 2> totals{};
  const auto add_up = [](std::atomic<int>* total) {
    for (int round = 0; round < 100; ++round) {
      if (round % 25 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(2));
      detail::run_standard_team(3, [&](int number, int team) { *total += number + team; });
    }
  };
  std::thread other(add_up, &totals[1]);
  add_up(totals.data());
  other.join();
  expect("two callers share the standard threads", totals[0] + totals[1], 2 * 100 * (0 + 1 + 2 + 3 * 3), 0);
}

void test_memory_is_known() {
  expect("some memory is available", available_memory() > 0x1p26 && available_memory() < 0x1p50 ? 1 : 0, 1,
         0);
}

const bool registered =
    register_tests({test_cancellation, test_stack_sizes, test_teams, test_memory_is_known});

}  // namespace spherenets::testing::runtime_tests
