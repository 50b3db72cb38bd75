// values[k] = Σ coefficients[i]·t[k]^i, with enough independent chains to keep the multipliers busy.
SPHERENETS_INLINE void polynomials(const double* coefficients, Index terms,
                                   const Pack (&t)[detail::near_packs], Pack (&values)[detail::near_packs]) {
  SPHERENETS_UNROLL
  for (Pack& value : values) value = broadcast(coefficients[terms - 1]);
  for (Index i = terms - 2; i >= 0; --i) {
    SPHERENETS_UNROLL
    for (Index k = 0; k < detail::near_packs; ++k) values[k] = fma(values[k], t[k], coefficients[i]);
  }
}

// Adds g of the gathered pairs to their total, and empties the list.
[[gnu::noinline]] inline void sum_near_pairs(Isa /*isa*/, detail::NearKernel kernel,
                                             detail::NearPairs& pairs) {
  constexpr Index packs = detail::near_packs;
  const Pack to_t = broadcast(2 / kernel.squared_cutoff);
  Pack total{};
  for (Index j = 0; j < pairs.count; j += packs * lanes) {
    Pack t[packs], odd_part[packs], terms[packs];
    SPHERENETS_UNROLL
    for (Index k = 0; k < packs; ++k) t[k] = fma(load(pairs.squared + j + k * lanes), to_t, -1.0);
    SPHERENETS_UNROLL
    for (Index k = 0; k < packs; ++k) odd_part[k] = load(pairs.squared + j + k * lanes);
    take_roots<narrow_divider ? 2 : packs>(odd_part);
    if (kernel.odd_terms > 1) {
      polynomials(kernel.odd, kernel.odd_terms, t, terms);
      SPHERENETS_UNROLL
      for (Index k = 0; k < packs; ++k) odd_part[k] *= terms[k];
    }
    polynomials(kernel.even, kernel.even_terms, t, terms);
    Pack sums[2] = {};
    if (kernel.weighted || j + packs * lanes > pairs.count) {
      SPHERENETS_UNROLL
      for (Index k = 0; k < packs; ++k) {
        const Pack weights = kernel.weighted ? load(pairs.weights + j + k * lanes) : broadcast(1);
        sums[k % 2] += keep_first(pairs.count - j - k * lanes, (terms[k] - odd_part[k]) * weights);
      }
    } else {
      SPHERENETS_UNROLL
      for (Index k = 0; k < packs; ++k) sums[k % 2] += terms[k] - odd_part[k];
    }
    total += sums[0] + sums[1];
  }
  pairs.total += sum_lanes(total);
  pairs.count = 0;
}

template <bool Weighted>
SPHERENETS_INLINE void gather_with_weights(const detail::NearKernel& kernel, detail::ColumnPointers z,
                                           detail::Range rows, const detail::Range* ranges, Index range_count,
                                           detail::NearPairs& pairs) {
  constexpr Index group = detail::near_rows;
  Point p[group];
  double weight[group];
  SPHERENETS_UNROLL
  for (Index k = 0; k < group; ++k) {
    // A missing row stands far from the sphere.
    const Index i = std::min(rows.begin + k, rows.end - 1);
    p[k] = {i < rows.begin + k ? 10 : z.x[i], z.y[i], z.z[i]};
    weight[k] = Weighted ? z.w[i] : 1;
  }
  const Pack squared_cutoff = broadcast(kernel.squared_cutoff);
  Index count = pairs.count;
  for (const detail::Range* range = ranges; range != ranges + range_count; ++range) {
    for (Index j = range->begin, end = range->end; j < end; j += lanes) {
      const Pack limit = keep_first(end - j, squared_cutoff);
      // All loads come before the stores, whose addresses are known late and would hold them up.
      Pack squared[group];
      Mask is_near[group];
      const Pack column_weights = Weighted ? load(z.w + j) : Pack{};
      SPHERENETS_UNROLL
      for (Index k = 0; k < group; ++k) {
        squared[k] = squared_distance(p[k], z, j);
        is_near[k] = squared[k] < limit;
      }
      if (j < rows.end) [[unlikely]] {
        SPHERENETS_UNROLL
        for (Index k = 0; k < group; ++k)
          is_near[k] &= lane_numbers() > static_cast<double>(rows.begin + k - j);
      }
      SPHERENETS_UNROLL
      for (Index k = 0; k < group; ++k) {
        if constexpr (Weighted) store_selected(pairs.weights + count, is_near[k], weight[k] * column_weights);
        count += store_selected(pairs.squared + count, is_near[k], squared[k]);
      }
      if (count >= detail::NearPairs::batch) [[unlikely]] {
        pairs.count = std::exchange(count, 0);
        sum_near_pairs(Isa{}, kernel, pairs);
      }
    }
  }
  pairs.count = count;
}

// Gathers the pairs i < j within the cutoff, for i in `rows` and j in any of the ranges. Nearly half of
// the candidates are too far, and packing the rest spares the polynomial those lanes.
inline void gather_near_pairs(Isa /*isa*/, const detail::NearKernel& kernel, const detail::ColumnPointers& z,
                              detail::Range rows, const detail::Range* ranges, Index range_count,
                              detail::NearPairs& pairs) {
  if (kernel.weighted) {
    gather_with_weights<true>(kernel, z, rows, ranges, range_count, pairs);
  } else {
    gather_with_weights<false>(kernel, z, rows, ranges, range_count, pairs);
  }
}
