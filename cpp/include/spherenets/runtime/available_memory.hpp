// How much more memory the process may take before the system refuses it or kills the process.
#pragma once

#include <algorithm>
#include <limits>
#include <string>

#include "spherenets/runtime/control_groups.hpp"

namespace spherenets {

namespace detail {

// The names under which a version of control groups reports memory: two files, and two lines of memory.stat.
struct MemoryReport {
  const char* limit;
  const char* used;
  const char* active_cache;
  const char* inactive_cache;
};

inline constexpr MemoryReport memory_reports[] = {
    {"memory.limit_in_bytes", "memory.usage_in_bytes", "total_active_file ", "total_inactive_file "},
    {"memory.max", "memory.current", "active_file ", "inactive_file "},
};

// A group's limit, less what all its processes use, which is at least this one's `resident` bytes.
inline double room_in_group(const std::string& folder, double resident) {
  for (const MemoryReport& report : memory_reports) {
    const auto own_limit = number_after(read_system_file(folder + report.limit));
    if (!own_limit) continue;
    const std::string statistics = read_system_file(folder + "memory.stat");
    // Version 1 also tells of limits above the groups that a container can see.
    const double limit =
        std::min(*own_limit, number_after(statistics, "hierarchical_memory_limit ").value_or(*own_limit));
    // Cached files count as used, but the kernel drops them to make room.
    const double cache = number_after(statistics, report.active_cache).value_or(0) +
                         number_after(statistics, report.inactive_cache).value_or(0);
    const auto used = number_after(read_system_file(folder + report.used));
    return limit - (used ? std::max(*used - cache, 0.0) : resident);
  }
  return std::numeric_limits<double>::infinity();
}

}  // namespace detail

// The least that the machine, the control groups and the process's own limits (ulimit -v and -d) leave, in
// bytes. Tests give a `root` that holds a mock /proc and /sys.
inline double available_memory(const std::string& root = "") {
  using detail::number_after;
  constexpr double kilobyte = 1024;
  double room = detail::machine_memory_bytes();

  const std::string machine = detail::read_system_file(root + "/proc/meminfo");
  if (const auto unused = number_after(machine, "MemAvailable:")) {
    room = std::min(room, kilobyte * (*unused + number_after(machine, "SwapFree:").value_or(0)));
  }

  const std::string process = detail::read_system_file(root + "/proc/self/status");
  const auto taken = [&](const char* label) { return kilobyte * number_after(process, label).value_or(0); };
  for (const std::string& folder : detail::control_group_folders("memory", root)) {
    room = std::min(room, detail::room_in_group(folder, taken("VmRSS:")));
  }

  const std::string limits = detail::read_system_file(root + "/proc/self/limits");
  if (const auto most = number_after(limits, "Max address space"))
    room = std::min(room, *most - taken("VmSize:"));
  if (const auto most = number_after(limits, "Max data size"))
    room = std::min(room, *most - taken("VmData:"));
  return std::max(room, 0.0);
}

}  // namespace spherenets
