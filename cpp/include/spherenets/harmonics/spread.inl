template <int Width>
SPHERENETS_INLINE void spread_with_width(const detail::Slab& slab, const double* colatitudes,
                                         const double* longitudes, const double* weights, Index count) {
  constexpr Index packs = ceil_div(Width, lanes);
  const detail::Slab grid = slab;
  for (Index i = 0; i < count; ++i) {
    const double down = colatitudes[i] * grid.cells_per_turn;
    const double across = longitudes[i] * grid.cells_per_turn;
    const auto row = static_cast<Index>(down);
    const auto column = static_cast<Index>(across);
    const Pack t_down = broadcast(2 * (down - static_cast<double>(row)) - 1);
    const Pack t_across = broadcast(2 * (across - static_cast<double>(column)) - 1);

    Pack vertical[packs];
    Pack horizontal[packs];
    const double* piece = grid.pieces + (grid.terms - 1) * detail::max_window_width;
    SPHERENETS_UNROLL
    for (Index p = 0; p < packs; ++p) vertical[p] = horizontal[p] = load(piece + p * lanes);
    while (piece != grid.pieces) {
      piece -= detail::max_window_width;
      SPHERENETS_UNROLL
      for (Index p = 0; p < packs; ++p) {
        const Pack coefficient = load(piece + p * lanes);
        vertical[p] = fma(vertical[p], t_down, coefficient);
        horizontal[p] = fma(horizontal[p], t_across, coefficient);
      }
    }

    double factors[packs * lanes];
    SPHERENETS_UNROLL
    for (Index p = 0; p < packs; ++p)
      store(factors + p * lanes, weights != nullptr ? vertical[p] * weights[i] : vertical[p]);
    double* cells = grid.cells + (row - grid.first_row) * grid.stride + column;
    SPHERENETS_UNROLL
    for (Index r = 0; r < Width; ++r, cells += grid.stride) {
      const Pack factor = broadcast(factors[r]);
      SPHERENETS_UNROLL
      for (Index p = 0; p < packs; ++p)
        store(cells + p * lanes, fma(factor, horizontal[p], load(cells + p * lanes)));
    }
  }
}

// Adds the window of each point to the slab. Angles are in turns.
inline void spread_points(Isa /*isa*/, const detail::Slab& slab, const double* colatitudes,
                          const double* longitudes, const double* weights, Index count) {
  if (slab.width == 8) {
    spread_with_width<8>(slab, colatitudes, longitudes, weights, count);
  } else if (slab.width == 12) {
    spread_with_width<12>(slab, colatitudes, longitudes, weights, count);
  } else {
    spread_with_width<16>(slab, colatitudes, longitudes, weights, count);
  }
}
