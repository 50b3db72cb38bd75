struct RowPull {
  Pack value, x, y, z;
};

// The pull on p is slope·(p − z_j). Only its part along the sphere is wanted, so the term in p is left out,
// and likewise for z_j. Both are added up with the opposite sign.
SPHERENETS_INLINE void add_pull(const Point& p, const detail::ColumnPointers& z, Index j,
                                const ValueAndSlope& term, RowPull& row,
                                const detail::GradientPointers& sums) {
  row = {row.value + term.value, fma(term.slope, load(z.x + j), row.x), fma(term.slope, load(z.y + j), row.y),
         fma(term.slope, load(z.z + j), row.z)};
  store(sums.x + j, fma(term.slope, broadcast(p.x), load(sums.x + j)));
  store(sums.y + j, fma(term.slope, broadcast(p.y), load(sums.y + j)));
  store(sums.z + j, fma(term.slope, broadcast(p.z), load(sums.z + j)));
}

// For a pack of which only the first `count` lanes are wanted, or that holds a coincident point.
template <class Kernel>
SPHERENETS_INLINE ValueAndSlope differentiate_with_care(const Kernel& kernel, Pack squared, Index count) {
  const Mask apart = squared >= coincident_squared;
  squared = apart ? squared : broadcast(1);
  const ValueAndSlope term = differentiate(kernel, squared, 1.0 / sqrt(squared));
  return {keep_first(count, apart ? term.value : evaluate(kernel, Pack{})),
          keep_first(count, apart ? term.slope : Pack{})};
}

// Adds the points in [begin, end), at most a tile of them.
template <class Kernel>
SPHERENETS_INLINE void pull_tile(const Kernel& kernel, const Point& p, const detail::ColumnPointers& z,
                                 Index begin, Index end, RowPull& row, const detail::GradientPointers& sums) {
  // Packs take turns at the divider, unless it is narrow, and the multipliers. Each root is begun in the
  // first loop and finished in the second, since one long chain would stall the processor.
  constexpr Index most = detail::gradient_tile / lanes;
  Pack squared[most], begun[most];
  const Index packs = (end - begin) / (2 * lanes) * 2;
  Pack least = broadcast(1);
  for (Index k = 0; k < packs; k += 2) {
    const Pack first = squared[k] = squared_distance(p, z, begin + k * lanes);
    const Pack second = squared[k + 1] = squared_distance(p, z, begin + (k + 1) * lanes);
    least = min(least, min(first, second));
    begun[k] = narrow_divider ? rough_rsqrt(first) : sqrt(first);
    begun[k + 1] = rough_rsqrt(second);
  }
  Index j = begin;
  if (!any(least < coincident_squared)) {
    for (Index k = 0; k < packs; k += 2, j += 2 * lanes) {
      const Pack inverses[] = {narrow_divider ? refine_rsqrt(squared[k], begun[k]) : 1.0 / begun[k],
                               refine_rsqrt(squared[k + 1], begun[k + 1])};
      add_pull(p, z, j, differentiate(kernel, squared[k], inverses[0]), row, sums);
      add_pull(p, z, j + lanes, differentiate(kernel, squared[k + 1], inverses[1]), row, sums);
    }
  }
  for (; j < end; j += lanes)
    add_pull(p, z, j, differentiate_with_care(kernel, squared_distance(p, z, j), end - j), row, sums);
}

// Returns Σ K(r_ij) over j < i, for i = first, first + step, … below `end`, and adds their pulls to `sums`.
template <class Kernel>
Extended pull_rows(Isa /*isa*/, Kernel kernel, detail::ColumnPointers z, Index first, Index end, Index step,
                   detail::GradientPointers sums) {
  PackSum value{};
  for (Index i = first; i < end; i += step) {
    const Point p{z.x[i], z.y[i], z.z[i]};
    RowPull row{};
    for (Index j = 0; j < i; j += detail::gradient_tile) {
      pull_tile(kernel, p, z, j, std::min(i, j + detail::gradient_tile), row, sums);
      accumulate(value, row.value);
      row.value = Pack{};
    }
    sums.x[i] += sum_lanes(row.x);
    sums.y[i] += sum_lanes(row.y);
    sums.z[i] += sum_lanes(row.z);
  }
  return sum_lanes(value);
}
