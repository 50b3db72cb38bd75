// values[k] = Σ coefficients[i]·t[k]^i, over an even number of terms. Even and odd powers run apart, which
// gives the multipliers twice as many independent chains.
SPHERENETS_INLINE void polynomials(const double* coefficients, Index terms,
                                   const Pack (&t)[detail::near_rows], Pack (&values)[detail::near_rows]) {
  Pack squares[detail::near_rows], odd[detail::near_rows];
  SPHERENETS_UNROLL
  for (Index k = 0; k < detail::near_rows; ++k) {
    squares[k] = t[k] * t[k];
    values[k] = broadcast(coefficients[terms - 2]);
    odd[k] = broadcast(coefficients[terms - 1]);
  }
  for (Index i = terms - 4; i >= 0; i -= 2) {
    SPHERENETS_UNROLL
    for (Index k = 0; k < detail::near_rows; ++k) {
      values[k] = fma(values[k], squares[k], coefficients[i]);
      odd[k] = fma(odd[k], squares[k], coefficients[i + 1]);
    }
  }
  SPHERENETS_UNROLL
  for (Index k = 0; k < detail::near_rows; ++k) values[k] = fma(odd[k], t[k], values[k]);
}

// Σ w_i·w_j·g(r_ij), for i in `rows` and j in any of the ranges. Pairs within `rows` count half.
inline double sum_near_group(Isa /*isa*/, const detail::NearKernel& kernel, const detail::ColumnPointers& z,
                             detail::Range rows, const detail::Range* ranges, Index range_count) {
  constexpr Index group = detail::near_rows;
  Pack x[group], y[group], height[group], weight[group];
  SPHERENETS_UNROLL
  for (Index k = 0; k < group; ++k) {
    const Index i = std::min(rows.begin + k, rows.end - 1);
    x[k] = broadcast(z.x[i]);
    y[k] = broadcast(z.y[i]);
    height[k] = broadcast(z.z[i]);
    weight[k] = broadcast(i < rows.begin + k ? 0 : (z.w != nullptr ? z.w[i] : 1));
  }
  Pack total{};
  for (const detail::Range* range = ranges; range != ranges + range_count; ++range) {
    for (Index j = range->begin; j < range->end; j += lanes) {
      Pack t[group], odd_part[group], even_part[group];
      SPHERENETS_UNROLL
      for (Index k = 0; k < group; ++k) {
        const Pack squared =
            squared_distance(x[k] - load(z.x + j), y[k] - load(z.y + j), height[k] - load(z.z + j));
        odd_part[k] = sqrt(squared);
        t[k] = fma(squared, broadcast(kernel.to_t), -1.0);
      }
      if (kernel.odd_terms > 0) {
        polynomials(kernel.odd, kernel.odd_terms, t, even_part);
        SPHERENETS_UNROLL
        for (Index k = 0; k < group; ++k) odd_part[k] *= even_part[k];
      }
      polynomials(kernel.even, kernel.even_terms, t, even_part);
      Pack sum{};
      SPHERENETS_UNROLL
      for (Index k = 0; k < group; ++k)
        sum = fma(t[k] < 1.0 ? even_part[k] - odd_part[k] : Pack{}, weight[k], sum);
      if (z.w != nullptr) sum *= load(z.w + j);
      if (j < rows.end) sum -= keep_first(rows.end - j, 0.5 * sum);
      total += keep_first(range->end - j, sum);
    }
  }
  return sum_lanes(total);
}
