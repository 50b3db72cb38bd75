// The finite field with b = p^e elements, for b up to 1024.
//
// The element a₀ + a₁x + a₂x² + … is written as the integer a₀ + a₁p + a₂p² + …, and products are taken
// modulo the monic irreducible polynomial of degree e whose integer is smallest. Seeded points depend on
// that choice.
#pragma once

#include <cstdint>

#include "spherenets/runtime/assertions.hpp"
#include "spherenets/runtime/errors.hpp"

namespace spherenets {

inline constexpr int max_base = 1024;

constexpr std::uint64_t integer_power(std::uint64_t base, int exponent) {
  std::uint64_t power = 1;
  for (int i = 0; i < exponent; ++i) power *= base;
  return power;
}

class FiniteField {
 public:
  explicit FiniteField(int order) : order_(order) {
    if (order < 2 || order > max_base) refuse("base must be from 2 to ", max_base, ", not ", order);
    while (order % prime_ != 0) ++prime_;
    int rest = order;
    for (; rest % prime_ == 0; rest /= prime_) ++degree_;
    if (rest != 1) {
      refuse("base must be a prime or a power of one (2, 3, 4, 5, 7, 8, 9, 11, ...), not ", order);
    }
    while (degree_ > 1 && has_zero_divisors()) ++modulus_;
    for (std::uint64_t room = std::uint64_t{1} << 53; room >= static_cast<unsigned>(order); room /= order) {
      ++digits_;
    }
  }

  [[nodiscard]] int order() const { return order_; }
  [[nodiscard]] int prime() const { return prime_; }
  [[nodiscard]] int degree() const { return degree_; }
  // The most digits whose value a double holds exactly: order^digits ≤ 2^53.
  [[nodiscard]] int digits() const { return digits_; }

  [[nodiscard]] int add(int a, int b) const { return add_multiple(a, b, 1); }

  [[nodiscard]] int multiply(int a, int b) const {
    SPHERENETS_ASSERT(0 <= a && a < order_ && 0 <= b && b < order_);
    if (degree_ == 1) return a * b % prime_;
    // For each coefficient of b, add that multiple of a, and then multiply a by x and reduce it.
    int product = 0;
    for (; b != 0; b /= prime_) {
      product = add_multiple(product, a, b % prime_);
      const int overflow = a * prime_ / order_;
      a = add_multiple(a * prime_ % order_, modulus_, prime_ - overflow);
    }
    return product;
  }

 private:
  // a + times·b, coefficient by coefficient.
  [[nodiscard]] int add_multiple(int a, int b, int times) const {
    if (prime_ == 2) return times % 2 == 0 ? a : a ^ b;
    int sum = 0;
    for (int place = 1; place < order_; place *= prime_)
      sum += (a / place + b / place * times) % prime_ * place;
    return sum;
  }

  // A reducible modulus has a factor of at most half its degree.
  [[nodiscard]] bool has_zero_divisors() const {
    const auto half_degree = static_cast<int>(integer_power(prime_, degree_ / 2));
    for (int a = half_degree; a < 2 * half_degree; ++a) {
      for (int b = 1; b < order_; ++b) {
        if (multiply(a, b) == 0) return true;
      }
    }
    return false;
  }

  int order_;
  int prime_ = 2;
  int degree_ = 0;
  int modulus_ = 1;  // without its leading term
  int digits_ = 0;
};

}  // namespace spherenets
