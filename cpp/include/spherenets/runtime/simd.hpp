// Packs of doubles and their arithmetic, in the namespace of every instruction set.
//
// pack.inl holds all of the project's intrinsics; pack_math.inl builds elementary functions on them.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <numbers>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#include "spherenets/runtime/extended.hpp"
#include "spherenets/runtime/isa.hpp"

#define SPHERENETS_INLINE [[gnu::always_inline]] inline
// For loops over a few packs that must stay in registers.
#define SPHERENETS_UNROLL _Pragma("GCC unroll 16")

namespace spherenets::detail {

// For each set of four lanes, the 32-bit halves of its members in order.
alignas(64) inline constexpr auto selection_orders = [] {
  std::array<std::array<std::uint64_t, 4>, 16> orders{};
  for (unsigned selected = 0; selected < 16; ++selected) {
    for (std::uint64_t lane = 0, place = 0; lane < 4; ++lane) {
      if ((selected >> lane & 1U) != 0) orders[selected][place++] = (2 * lane + 1) << 32 | 2 * lane;
    }
  }
  return orders;
}();

}  // namespace spherenets::detail

#define SPHERENETS_KERNELS "spherenets/runtime/pack.inl"
#include "spherenets/runtime/for_each_isa.inl"

#define SPHERENETS_KERNELS "spherenets/runtime/pack_math.inl"
#include "spherenets/runtime/for_each_isa.inl"
