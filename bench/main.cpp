// Times each hot path of the C++ core, on one thread and on all.
//
//     spherenets_bench [part of a name]
//     spherenets_bench --stream M GIB     one streamed sum over 2^M plain points, in that much memory

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include "spherenets/spherenets.hpp"

namespace {

using namespace spherenets;

struct Case {
  std::string name;
  // Returns a figure from the result, which is printed so that a wrong answer shows.
  std::function<double(const Execution&)> run;
};

struct Timing {
  double seconds = std::numeric_limits<double>::infinity();
  double result = 0;
};

Timing best_time(const Case& timed, int workers) {
  Timing best;
  for (int repeat = 0; repeat < 5; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    best.result = timed.run({workers});
    best.seconds = std::min(best.seconds,
                            std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

void run_cases(const std::string& filter) {
  const SpherePoints net = sphere_points(DigitalSequence(), 1 << 20);
  const auto first = [&](int m) { return SphereView(net.data(), Index{1} << m); };
  SpherePoints out(1 << 22, 3);
  std::vector<std::complex<double>> table(std::size_t{1025} * 1025);

  const auto points = [&](int base, Scramble scramble) {
    return [&out, base, scramble](const Execution& execution) {
      sphere_points(DigitalSequence(base, scramble, {1, 2}), 0, out, execution);
      return out(out.rows() - 1, 2);
    };
  };
  const auto squared_error = [&](int m, Method method) {
    return [&first, m, method](const Execution& execution) {
      return std::pow(worst_case_error(first(m), {}, 1.5, {method}, execution), 2);
    };
  };
  const std::vector<Case> cases = {
      {"points 2^22, Matousek", points(2, Scramble::matousek)},
      {"points 2^22, Owen", points(2, Scramble::owen)},
      {"points 2^22, Owen, base 3", points(3, Scramble::owen)},
      {"direct sum 2^16", squared_error(16, Method::direct)},
      {"fast sum 2^20", squared_error(20, Method::fast)},
      {"streamed sum 2^22 in 64 MiB",
       [](const Execution& execution) {
         return std::pow(sequence_error(DigitalSequence(), 0, 1 << 22, {.max_memory = 64 << 20}, execution),
                         2);
       }},
      {"Coulomb energy 2^15",
       [&](const Execution& execution) { return riesz_energy(first(15), 1, {Method::direct}, execution); }},
      {"fast Coulomb energy 2^20",
       [&](const Execution& execution) { return riesz_energy(net, 1, execution); }},
      {"fast distance gradient 2^20",
       [&](const Execution& execution) {
         Job job(execution);
         PairEnergy energy(DistanceKernel{}, net.rows(), {.method = Method::fast});
         return energy.evaluate(net, {out.data(), net.rows()}, job).value();
       }},
      {"distance gradient 2^14",
       [&](const Execution& execution) {
         return energy_and_gradient(DistanceKernel{}, first(14), {out.data(), 1 << 14}, execution).value();
       }},
      {"Weyl sums 2^20, degree 1024",
       [&](const Execution& execution) {
         weyl_sums(net, {}, 1024, table, Method::fast, execution);
         return std::abs(table.back());
       }},
      {"star discrepancy 2^20",
       [&](const Execution& execution) { return star_discrepancy(first(20), execution).value; }},
      {"extreme discrepancy 2^12",
       [&](const Execution& execution) { return extreme_discrepancy(first(12), execution).value; }},
      {"cap discrepancy 2^12",
       [&](const Execution& execution) { return cap_discrepancy(first(12), 1e-6, execution).value; }},
  };

  std::printf("simd: %s, threads: %d\n", std::string(name(instruction_set())).c_str(), thread_count());
  std::printf("%-30s %12s %12s %8s  %s\n", "case", "1 thread/s", "all/s", "gain", "result");
  for (const Case& timed : cases) {
    if (timed.name.find(filter) == std::string::npos) continue;
    const Timing one = best_time(timed, 1);
    const Timing all = best_time(timed, 0);
    std::printf("%-30s %12.4f %12.4f %7.2fx  %.9e\n", timed.name.c_str(), one.seconds, all.seconds,
                one.seconds / all.seconds, all.result);
    std::fflush(stdout);
  }
}

double number_in(const std::string& text, double least, double most) {
  char* end = nullptr;
  const double number = std::strtod(text.c_str(), &end);
  if (*end != '\0' || !(least <= number && number <= most))
    refuse("'", text, "' is not a number from ", least, " to ", most);
  return number;
}

void run_streamed_sum(const std::vector<std::string>& words) {
  if (words.size() != 3) refuse("--stream takes M and GIB");
  const Index count = Index{1} << static_cast<int>(number_in(words[1], 0, 53));
  const StreamOptions options{.max_memory = 0x1p30 * number_in(words[2], 1e-9, 1e9)};
  const auto start = std::chrono::steady_clock::now();
  const double error = sequence_error(DigitalSequence(), 0, count, options);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::printf("e^2 = %.8e in %.3f s\n", error * error, seconds.count());
}

}  // namespace

int main(int count, char** arguments) try {
  const std::vector<std::string> words(arguments + 1, arguments + count);
  if (!words.empty() && words[0] == "--stream") {
    run_streamed_sum(words);
  } else {
    run_cases(words.empty() ? "" : words[0]);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "spherenets_bench: %s\n", error.what());
  return 2;
}
