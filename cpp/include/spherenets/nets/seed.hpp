// The key that an integer seed gives in Python: four outputs of NumPy's PCG64, seeded through its
// SeedSequence. NumPy promises to keep both algorithms, whose constants these are. Asking NumPy itself takes
// longer than making a small net.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "spherenets/nets/scramble.hpp"

namespace spherenets {

namespace detail {

// SeedSequence's hash, whose multiplier moves on with each word.
struct SeedHash {
  std::uint32_t multiplier, step;

  constexpr std::uint32_t operator()(std::uint32_t word) {
    word ^= multiplier;
    multiplier *= step;
    word *= multiplier;
    return word ^ (word >> 16);
  }
};

// SeedSequence(seed).generate_state(4, uint64)
constexpr std::array<std::uint64_t, 4> seed_state(std::uint64_t seed) {
  SeedHash stir{0x43B0D7E5, 0x931E8875};
  std::array pool{stir(static_cast<std::uint32_t>(seed)), stir(static_cast<std::uint32_t>(seed >> 32)),
                  stir(0), stir(0)};
  for (std::size_t from = 0; from < pool.size(); ++from) {
    for (std::size_t to = 0; to < pool.size(); ++to) {
      if (to == from) continue;
      const std::uint32_t mixed = 0xCA01F9DDU * pool[to] - 0x4973F715U * stir(pool[from]);
      pool[to] = mixed ^ (mixed >> 16);
    }
  }
  SeedHash draw{0x8B51F9DD, 0x58F38DED};
  std::array<std::uint64_t, 4> state{};
  for (std::size_t half = 0; half < 8; ++half)
    state[half / 2] |= std::uint64_t{draw(pool[half % 4])} << (half % 2 * 32);
  return state;
}

}  // namespace detail

// With this key, a DigitalSequence has the points that rng=seed gives in Python.
constexpr Key key_from_seed(std::uint64_t seed) {
  __extension__ using Wide = unsigned __int128;
  const auto joined = [](std::uint64_t high, std::uint64_t low) { return Wide{high} << 64 | low; };
  const Wide multiplier = joined(0x2360ED051FC65DA4U, 0x4385DF649FCCF645U);
  const std::array<std::uint64_t, 4> words = detail::seed_state(seed);
  const Wide increment = joined(words[2], words[3]) << 1 | 1;
  Wide state = (increment + joined(words[0], words[1])) * multiplier + increment;
  std::array<std::uint64_t, 4> draws{};
  for (std::uint64_t& draw : draws) {
    state = state * multiplier + increment;
    draw = std::rotr(static_cast<std::uint64_t>(state >> 64 ^ state), static_cast<int>(state >> 122)) &
           0xFFFFFFFFU;
  }
  return {draws[0] << 32 | draws[1], draws[2] << 32 | draws[3]};
}

}  // namespace spherenets
