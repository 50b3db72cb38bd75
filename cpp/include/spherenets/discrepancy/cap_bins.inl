// Writes each point's bin, the integer from 0 to `last` that is nearest to form·(x, y, z, 1), and adds to
// that bin's tally. The columns and `bins` are padded to whole packs.
inline void bin_heights(Isa /*isa*/, const double* x, const double* y, const double* z, Index count,
                        const double* form, double last, std::int32_t* bins, std::int32_t* tallies) {
  using Integers [[gnu::vector_size(4 * SPHERENETS_LANES)]] = std::int32_t;
  const Pack a = broadcast(form[0]);
  const Pack b = broadcast(form[1]);
  const Pack c = broadcast(form[2]);
  const Pack offset = broadcast(form[3] + 0.5);
  for (Index i = 0; i < count; i += lanes) {
    const Pack place = fma(load(x + i), a, fma(load(y + i), b, load(z + i) * c)) + offset;
    const Integers bin = __builtin_convertvector(min(max(place, Pack{}), broadcast(last)), Integers);
    std::memcpy(bins + i, &bin, sizeof bin);
  }
  _Pragma("GCC unroll 4") for (Index i = 0; i < count; ++i) ++tallies[bins[i]];
}
