template <bool Weighted, class Kernel>
SPHERENETS_INLINE Pack pair_term(const Kernel& kernel, Pack squared, const double* weights, Index j,
                                 int slot) {
  const Pack value = evaluate(kernel, squared, slot);
  if constexpr (Weighted) return value * load(weights + j);
  return value;
}

// Σ w_j·K(|p − z_j|) over j in [begin, end), lane by lane.
template <bool Weighted, class Kernel>
SPHERENETS_INLINE Pack tile_row(const Kernel& kernel, const Point& p, const detail::ColumnPointers& z,
                                Index begin, Index end) {
  constexpr int slots = 4;
  Pack sums[2] = {};
  Index j = begin;
  for (; j + slots * lanes <= end; j += slots * lanes) {
    SPHERENETS_UNROLL
    for (int slot = 0; slot < slots; ++slot) {
      const Index k = j + slot * lanes;
      const Pack squared = squared_distance(p.x - load(z.x + k), p.y - load(z.y + k), p.z - load(z.z + k));
      sums[slot % 2] += pair_term<Weighted>(kernel, squared, z.w, k, slot);
    }
  }
  for (; j < end; j += lanes) {
    const Pack squared = squared_distance(p.x - load(z.x + j), p.y - load(z.y + j), p.z - load(z.z + j));
    sums[0] += keep_first(end - j, pair_term<Weighted>(kernel, squared, z.w, j, 0));
  }
  return sums[0] + sums[1];
}

template <class Kernel>
void sum_strip(Isa /*isa*/, Kernel kernel, const detail::Strip& strip, Extended* row_sums) {
  // Short enough to stay in the first-level cache, and for a plain sum to round little.
  constexpr Index tile = 512;
  const detail::ColumnPointers columns = strip.columns;
  PackSum sums[detail::strip_rows];
  for (Index i = 0; i < strip.row_count; ++i) sums[i] = PackSum{};
  for (Index begin = 0; begin < strip.column_count(strip.row_count - 1); begin += tile) {
    for (Index i = 0; i < strip.row_count; ++i) {
      const Point p{strip.rows.x[i], strip.rows.y[i], strip.rows.z[i]};
      const Index end = std::min(begin + tile, strip.column_count(i));
      accumulate(sums[i], columns.w != nullptr ? tile_row<true>(kernel, p, columns, begin, end)
                                               : tile_row<false>(kernel, p, columns, begin, end));
    }
  }
  for (Index i = 0; i < strip.row_count; ++i) row_sums[i] = sum_lanes(sums[i]);
}
