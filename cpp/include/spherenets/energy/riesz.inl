struct RowPull {
  Pack value, x, y, z;
};

SPHERENETS_INLINE void add_pull(const Point& p, const detail::ColumnPointers& z, Index j,
                                const ValueAndSlope& term, RowPull& row,
                                const detail::GradientPointers& gradient) {
  const Pack dx = p.x - load(z.x + j);
  const Pack dy = p.y - load(z.y + j);
  const Pack dz = p.z - load(z.z + j);
  row = {row.value + term.value, fma(term.slope, dx, row.x), fma(term.slope, dy, row.y),
         fma(term.slope, dz, row.z)};
  store(gradient.x + j, fma(-term.slope, dx, load(gradient.x + j)));
  store(gradient.y + j, fma(-term.slope, dy, load(gradient.y + j)));
  store(gradient.z + j, fma(-term.slope, dz, load(gradient.z + j)));
}

// For a pack of which only the first `count` lanes are wanted, or that holds a coincident point.
template <class Kernel>
SPHERENETS_INLINE ValueAndSlope differentiate_with_care(const Kernel& kernel, Pack squared, Index count) {
  const Mask apart = squared >= coincident_squared;
  const ValueAndSlope term = differentiate(kernel, apart ? squared : broadcast(1));
  return {keep_first(count, apart ? term.value : evaluate(kernel, Pack{})),
          keep_first(count, apart ? term.slope : Pack{})};
}

// Returns Σ K(r_ij) over j < i, and adds its gradient in all of those points.
template <class Kernel>
Extended pull_on(Isa /*isa*/, Kernel kernel, detail::ColumnPointers z, Index i,
                 detail::GradientPointers gradient) {
  constexpr Index tile = 256;
  constexpr Index packs = 4;
  const Point p{z.x[i], z.y[i], z.z[i]};
  PackSum value{};
  RowPull row{};
  for (Index j = 0; j < i;) {
    for (const Index end = std::min(i, j + tile); j < end;) {
      Pack squared[packs] = {};
      if (j + packs * lanes <= end) {
        SPHERENETS_UNROLL
        for (Index k = 0; k < packs; ++k) squared[k] = squared_distance(p, z, j + k * lanes);
      }
      if (any(min(min(squared[0], squared[1]), min(squared[2], squared[3])) < coincident_squared))
          [[unlikely]] {
        add_pull(p, z, j, differentiate_with_care(kernel, squared_distance(p, z, j), end - j), row, gradient);
        j += lanes;
        continue;
      }
      ValueAndSlope terms[packs];
      SPHERENETS_UNROLL
      for (Index k = 0; k < packs; ++k) terms[k] = differentiate(kernel, squared[k]);
      SPHERENETS_UNROLL
      for (Index k = 0; k < packs; ++k, j += lanes) add_pull(p, z, j, terms[k], row, gradient);
    }
    accumulate(value, row.value);
    row.value = Pack{};
  }
  gradient.x[i] += sum_lanes(row.x);
  gradient.y[i] += sum_lanes(row.y);
  gradient.z[i] += sum_lanes(row.z);
  return sum_lanes(value);
}
