// keyed_hash, in every lane.
SPHERENETS_INLINE Bits hash(Bits counter, const Key& key) {
  Bits word = wrapping_product(counter, hash_factors[0]) + key.first;
  word = wrapping_product(word ^ (word >> 30), hash_factors[1]) ^ key.second;
  word = wrapping_product(word ^ (word >> 27), hash_factors[2]);
  return word ^ (word >> 31);
}

// The flips of the six digits from `depth` on. One hash of the digits before them holds the 63 nodes of
// their tree, in heap order.
SPHERENETS_INLINE Bits six_flips(Bits digits, int depth, const Key& key) {
  const Bits path = (digits >> (58 - depth)) | (std::uint64_t{64} << depth);
  const Bits tree = hash(depth == 0 ? Bits{} + 1U : path >> 6, key);
  const Bits leaf = (path & 63U) | 64U;
  Bits flips{};
  SPHERENETS_UNROLL
  for (int level = 0; level < 6; ++level) flips = (flips + flips) | ((tree >> (leaf >> (6 - level))) & 1U);
  return flips << (58 - depth);
}

template <int From, int To>
SPHERENETS_INLINE Bits flips_between(Bits digits, const Key& key) {
  Bits flips{};
  SPHERENETS_UNROLL
  for (int depth = From; depth < To; depth += 6) flips |= six_flips(digits, depth, key);
  return flips;
}

// Owen's flips past the head. The nodes reached from the head by zeros alone take their bits from one
// further hash, which is then all that the first 2^24 points of a sequence need.
SPHERENETS_INLINE Bits tail_flips(Bits digits, const Key& key) {
  constexpr int tail_bits = 64 - detail::owen_head_digits;
  constexpr std::uint64_t tail_mask = (std::uint64_t{1} << tail_bits) - 1;
  const Bits along_zeros = hash((digits >> tail_bits) | (std::uint64_t{1} << 62), key) & tail_mask;
  Bits after_first_one = (digits & tail_mask) >> 1;
  if (!any(after_first_one != 0U)) return along_zeros;
  SPHERENETS_UNROLL
  for (int shift = 1; shift < 32; shift *= 2) after_first_one |= after_first_one >> shift;
  return (along_zeros & ~after_first_one) |
         (flips_between<detail::owen_head_digits, 53>(digits, key) & after_first_one);
}

// The first 53 digits, as a number in [0, 1).
SPHERENETS_INLINE Pack fraction_of(Bits digits) {
  const Pack last_digit = as_pack(-((digits >> 11) & 1U) & as_bits(broadcast(0x1p-53)));
  return (as_pack((digits >> 12) | as_bits(broadcast(1.0))) - 1.0) + last_digit;
}

// out[i] = the number with digits low[i] ^ high. These kernels work on whole packs.
inline void plain_fractions(Isa /*isa*/, const std::uint64_t* low, std::uint64_t high, Index count,
                            double* out) {
  for (Index i = 0; i < count; i += lanes) store(out + i, fraction_of(load(low + i) ^ high));
}

// Owen's flips of the top digits of low[i] ^ high.
inline void top_flips(Isa /*isa*/, const std::uint64_t* low, std::uint64_t high, Key key, Index count,
                      std::uint64_t* out) {
  for (Index i = 0; i < count; i += lanes)
    store(out + i, flips_between<0, detail::owen_top_digits>(load(low + i) ^ high, key));
}

// The same numbers under Owen's scramble, given their top flips, which are overwritten. Short passes
// let the processor overlap the hashes of successive packs.
inline void owen_fractions(Isa /*isa*/, const std::uint64_t* low, std::uint64_t high, Key key,
                           std::uint64_t* flips, Index count, double* out) {
  for (Index i = 0; i < count; i += lanes) {
    store(flips + i, load(flips + i) | flips_between<detail::owen_top_digits, detail::owen_head_digits>(
                                           load(low + i) ^ high, key));
  }
  for (Index i = 0; i < count; i += lanes) {
    const Bits digits = load(low + i) ^ high;
    store(out + i, fraction_of(digits ^ (load(flips + i) | tail_flips(digits, key))));
  }
}
