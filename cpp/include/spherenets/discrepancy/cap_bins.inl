// Writes each point's bin, form·(x, y, z, 1) rounded down and kept from 0 to `last`, and adds to that
// bin's tally. The three columns, `stride` apart, and `bins` are padded to whole packs.
inline void bin_heights(Isa /*isa*/, const double* x, Index stride, Index count, const double* form,
                        double last, std::int32_t* bins, std::int32_t* tallies) {
  using Integers [[gnu::vector_size(4 * SPHERENETS_LANES)]] = std::int32_t;
  const Pack a = broadcast(form[0]);
  const Pack b = broadcast(form[1]);
  const Pack c = broadcast(form[2]);
  const Pack offset = broadcast(form[3]);
  for (Index i = 0; i < count; i += lanes) {
    const Pack place =
        fma(load(x + i), a, fma(load(x + stride + i), b, load(x + 2 * stride + i) * c)) + offset;
    const Integers bin = __builtin_convertvector(min(max(place, Pack{}), broadcast(last)), Integers);
    std::memcpy(bins + i, &bin, sizeof bin);
  }
  _Pragma("GCC unroll 4") for (Index i = 0; i < count; ++i)++ tallies[bins[i]];
}
