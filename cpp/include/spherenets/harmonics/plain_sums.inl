// Makes each point a ring of its own, with the coefficient w·e^(−imφ). Fills whole groups of rings.
inline void rings_of_points(Isa /*isa*/, const detail::ColumnPointers& points, Index count, Index m,
                            const detail::RingPointers& rings) {
  for (Index i = 0; i < round_up(count, detail::ring_padding); i += lanes) {
    // Padding repeats the first pack, with no weight.
    const Index from = i < count ? i : 0;
    const Pack x = load(points.x + from);
    const Pack y = load(points.y + from);
    const Pack z = load(points.z + from);
    const Pack squared = fma(x, x, y * y);
    const Pack sine = sqrt(squared);
    const Pack inverse = 1.0 / max(sine, broadcast(1e-150));
    const Pack turn_real = x * inverse;
    const Pack turn_imaginary = -y * inverse;
    Pack real = broadcast(1);
    Pack imaginary{};
    for (int bit = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(m))); bit-- > 0;) {
      const Pack squared_real = fma(real, real, -imaginary * imaginary);
      const Pack squared_imaginary = 2.0 * real * imaginary;
      const bool multiply = (m >> bit & 1) != 0;
      real = multiply ? fma(squared_real, turn_real, -squared_imaginary * turn_imaginary) : squared_real;
      imaginary =
          multiply ? fma(squared_real, turn_imaginary, squared_imaginary * turn_real) : squared_imaginary;
    }
    const Pack weight = keep_first(count - i, points.w != nullptr ? load(points.w + from) : broadcast(1));
    const Pack mirrored = z < 0.0 ? -weight : weight;
    store(rings.gap + i, abs(z) > 0.5 ? squared / (1.0 + abs(z)) : 1.0 - abs(z));
    store(rings.sine + i, sine);
    store(rings.parts[0] + i, weight * real);
    store(rings.parts[1] + i, weight * imaginary);
    store(rings.parts[2] + i, mirrored * real);
    store(rings.parts[3] + i, mirrored * imaginary);
  }
}
