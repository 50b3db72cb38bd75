// Independent recurrences in flight: enough to hide the latency of one, and few enough for the registers.
inline constexpr Index chains = detail::ring_padding / max_lanes;

// A lane stands for value·2^(−600·scale). It is left out of the sums until its scale is 0, when it has
// passed 2^−300. In a block of 32 degrees it grows by less than 2^220, so nothing above 2^−80 is missed.
inline constexpr double scale_bits = 600;
inline constexpr Index block_degrees = 32;

struct Recurrence {
  Pack gap[chains], current[chains], previous[chains], scale[chains];
};

// Starts a chain at sine^order, by squaring and multiplying with the exponent kept apart.
SPHERENETS_INLINE void start_chain(Recurrence& state, Index chain, Pack sine, Index order) {
  const Decomposed base = decompose(max(sine, broadcast(1e-300)));
  Decomposed power{broadcast(1), Pack{}};
  for (int bit = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(order))); bit-- > 0;) {
    power = {power.mantissa * power.mantissa, power.exponent + power.exponent};
    if ((order >> bit & 1) != 0) power = {power.mantissa * base.mantissa, power.exponent + base.exponent};
    if (bit % 8 == 0) {
      const Decomposed parts = decompose(power.mantissa);
      power = {parts.mantissa, power.exponent + parts.exponent};
    }
  }
  state.scale[chain] = (rounding_shift - power.exponent * (1 / scale_bits)) - rounding_shift;
  state.current[chain] = power.mantissa * power_of_two(power.exponent + scale_bits * state.scale[chain]);
  state.previous[chain] = Pack{};
}

SPHERENETS_INLINE void rescale(Recurrence& state) {
  SPHERENETS_UNROLL
  for (Index c = 0; c < chains; ++c) {
    const Mask grown = abs(state.current[c]) > 0x1p300;
    const Pack factor = grown ? broadcast(0x1p-600) : broadcast(1);
    state.current[c] *= factor;
    state.previous[c] *= factor;
    state.scale[c] -= grown ? broadcast(1) : Pack{};
  }
}

// older ← α·cos θ·newer − older. Forming α·cos θ from 1 − cos θ rounds it afresh at each degree; one
// rounded cosine would shift the rings near a pole by the same amount every time.
SPHERENETS_INLINE void step(const Pack (&gap)[chains], double alpha, const Pack (&newer)[chains],
                            Pack (&older)[chains]) {
  const Pack factor = broadcast(alpha);
  SPHERENETS_UNROLL
  for (Index c = 0; c < chains; ++c) older[c] = fma(fma(-factor, gap[c], factor), newer[c], -older[c]);
}

SPHERENETS_INLINE void add_degree(const Pack (&values)[chains], const Pack (&real)[chains],
                                  const Pack (&imaginary)[chains], double* sums) {
  Pack real_sum = load(sums);
  Pack imaginary_sum = load(sums + lanes);
  SPHERENETS_UNROLL
  for (Index c = 0; c < chains; ++c) {
    real_sum = fma(values[c], real[c], real_sum);
    imaginary_sum = fma(values[c], imaginary[c], imaginary_sum);
  }
  store(sums, real_sum);
  store(sums + lanes, imaginary_sum);
}

SPHERENETS_INLINE void sum_ring_group(const detail::RingPointers& rings, Index first,
                                      const detail::OrderPointers& order) {
  Recurrence state;
  SPHERENETS_UNROLL
  for (Index c = 0; c < chains; ++c) {
    state.gap[c] = load(rings.gap + first + c * lanes);
    start_chain(state, c, load(rings.sine + first + c * lanes), order.m);
  }
  const double* alphas = order.alphas;
  double* sums = order.lane_sums;
  for (Index degree = 0; degree < order.degrees; rescale(state)) {
    Pack parts[4][chains];
    Mask counted{};
    Mask waiting{};
    SPHERENETS_UNROLL
    for (Index c = 0; c < chains; ++c) {
      const Mask live = state.scale[c] == 0.0;
      counted |= live;
      waiting |= ~live;
      SPHERENETS_UNROLL
      for (Index k = 0; k < 4; ++k) parts[k][c] = live ? load(rings.parts[k] + first + c * lanes) : Pack{};
    }
    const Index end = any(waiting) ? std::min(degree + block_degrees, order.degrees) : order.degrees;
    if (!any(counted)) {
      for (; degree < end; degree += 2) {
        step(state.gap, alphas[degree], state.current, state.previous);
        step(state.gap, alphas[degree + 1], state.previous, state.current);
      }
    }
    for (; degree < end; degree += 2) {
      add_degree(state.current, parts[0], parts[1], sums + 2 * lanes * degree);
      step(state.gap, alphas[degree], state.current, state.previous);
      add_degree(state.previous, parts[2], parts[3], sums + 2 * lanes * (degree + 1));
      step(state.gap, alphas[degree + 1], state.previous, state.current);
    }
  }
}

inline void sum_rings(Isa /*isa*/, const detail::RingPointers& rings, Index count,
                      const detail::OrderPointers& order) {
  for (Index first = 0; first < count; first += chains * lanes) sum_ring_group(rings, first, order);
}

// Adds up the lanes into real, imaginary pairs, and clears them for the next order.
inline void collect_lanes(Isa /*isa*/, const detail::OrderPointers& order, double* pairs) {
  for (Index i = 0; i < 2 * order.degrees; ++i) {
    pairs[i] = sum_lanes(load(order.lane_sums + i * lanes));
    store(order.lane_sums + i * lanes, Pack{});
  }
}
