// Σ coefficients[k]·x^k with every product rounded, so that all CPUs agree.
template <std::size_t Count>
SPHERENETS_INLINE Pack unfused_polynomial(Pack x, const double (&coefficients)[Count]) {
  Pack value = broadcast(coefficients[Count - 1]);
  SPHERENETS_UNROLL
  for (std::size_t k = 2; k <= Count; ++k) value = unfused_product(value, x) + coefficients[Count - k];
  return value;
}

struct PointPack {
  Pack x, y, z;
};

// Seeded points are stored results, so this arithmetic must keep its bits.
SPHERENETS_INLINE PointPack lift_pack(Pack u, Pack v) {
  // The leading terms are exact and the rest add less than 1e-18 of bias to the length.
  constexpr double sine_series[] = {
      -1.0 / 6,        1.0 / 120,        -1.0 / 5040,          1.0 / 362880,
      -1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000, 1.0 / 355687428096000};
  constexpr double cosine_series[] = {
      -1.0 / 2,       1.0 / 24,        -1.0 / 720,         1.0 / 40320,
      -1.0 / 3628800, 1.0 / 479001600, -1.0 / 87178291200, 1.0 / 20922789888000};
  const Pack shifted = 4.0 * u + rounding_shift;
  const Bits quadrant = as_bits(shifted);
  const Pack angle = unfused_product(4.0 * u - (shifted - rounding_shift), broadcast(std::numbers::pi / 2));
  const Pack square = angle * angle;
  const Pack sine = angle + unfused_product(angle * square, unfused_polynomial(square, sine_series));
  const Pack cosine = 1.0 + unfused_product(square, unfused_polynomial(square, cosine_series));

  const Bits swap = (as_bits(sine) ^ as_bits(cosine)) & -(quadrant & 1U);
  const Pack x = as_pack(as_bits(cosine) ^ swap ^ ((quadrant + 1U) >> 1 << 63));
  const Pack y = as_pack(as_bits(sine) ^ swap ^ (quadrant >> 1 << 63));
  const Pack radius = 2.0 * sqrt(v * (1.0 - v));
  // Adding zero turns −0 into 0.
  return {unfused_product(radius, x) + 0.0, unfused_product(radius, y) + 0.0, 1.0 - 2.0 * v};
}

SPHERENETS_INLINE void store_rows(const PointPack& points, Index count, double* xyz) {
  for (Index lane = 0; lane < count; ++lane) {
    xyz[3 * lane] = points.x[lane];
    xyz[3 * lane + 1] = points.y[lane];
    xyz[3 * lane + 2] = points.z[lane];
  }
}

// Writes `count` rows of x y z. `u` and `v` are padded to whole packs.
inline void lift_columns(Isa /*isa*/, const double* u, const double* v, Index count, double* xyz) {
  Index i = 0;
  for (; i + lanes <= count; i += lanes) store_rows(lift_pack(load(u + i), load(v + i)), lanes, xyz + 3 * i);
  if (i < count) store_rows(lift_pack(load(u + i), load(v + i)), count - i, xyz + 3 * i);
}
