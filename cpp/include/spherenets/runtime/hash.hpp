// Random bits as a pure function of a counter. Seeded points depend on every constant here.
#pragma once

#include <cstdint>

namespace spherenets {

// The increment and multipliers of the SplitMix64 generator.
inline constexpr std::uint64_t hash_factors[] = {0x9E3779B97F4A7C15U, 0xBF58476D1CE4E5B9U,
                                                 0x94D049BB133111EBU};

// SplitMix64's output at position `counter` from seed `key`, with `inner_key` mixed in halfway, so that
// two keys do not give shifted copies of one stream.
constexpr std::uint64_t keyed_hash(std::uint64_t counter, std::uint64_t key, std::uint64_t inner_key = 0) {
  std::uint64_t word = counter * hash_factors[0] + key;
  word = ((word ^ (word >> 30)) * hash_factors[1]) ^ inner_key;
  word = (word ^ (word >> 27)) * hash_factors[2];
  return word ^ (word >> 31);
}

// The high word of a·b: a uniform integer below b, when a is a random word.
constexpr std::uint64_t high_product(std::uint64_t a, std::uint64_t b) {
  __extension__ using Wide = unsigned __int128;
  return static_cast<std::uint64_t>(static_cast<Wide>(a) * b >> 64);
}

// Reads `fraction` as a number in [0, 1) and removes its first digit in base `radix`.
constexpr std::uint64_t take_digit(std::uint64_t& fraction, std::uint64_t radix) {
  const std::uint64_t digit = high_product(fraction, radix);
  fraction *= radix;
  return digit;
}

}  // namespace spherenets
