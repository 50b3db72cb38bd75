struct PullSums {
  Pack value, x, y, z;
};

// Adds the pack of points from j, for a pack that holds the point itself, padding or a coincident point.
template <class Kernel>
SPHERENETS_INLINE void pull_with_care(const Kernel& kernel, Pack dx, Pack dy, Pack dz, Mask others,
                                      PullSums& sums) {
  const Pack squared = squared_distance(dx, dy, dz);
  const Mask apart = squared >= coincident_squared;
  const ValueAndSlope term = differentiate(kernel, apart ? squared : broadcast(1));
  const Pack slope = (apart & others) ? term.slope : Pack{};
  sums.value += others ? (apart ? term.value : evaluate(kernel, Pack{}, 0)) : Pack{};
  sums.x = fma(slope, dx, sums.x);
  sums.y = fma(slope, dy, sums.y);
  sums.z = fma(slope, dz, sums.z);
}

template <class Kernel>
detail::Pull pull_on(Isa /*isa*/, Kernel kernel, const detail::ColumnPointers& z, Index count, Index i) {
  constexpr Index tile = 256;
  const Point p{z.x[i], z.y[i], z.z[i]};
  PackSum value{};
  PullSums sums{};
  for (Index begin = 0; begin < count; begin += tile) {
    for (Index j = begin; j < std::min(count, begin + tile); j += lanes) {
      const Pack dx = p.x - load(z.x + j);
      const Pack dy = p.y - load(z.y + j);
      const Pack dz = p.z - load(z.z + j);
      const Pack squared = squared_distance(dx, dy, dz);
      if (j + lanes > count || any(squared < coincident_squared)) [[unlikely]] {
        const Pack index = lane_numbers() + static_cast<double>(j);
        pull_with_care(kernel, dx, dy, dz,
                       (index < static_cast<double>(count)) & (index != static_cast<double>(i)), sums);
        continue;
      }
      const ValueAndSlope term = differentiate(kernel, squared);
      sums.value += term.value;
      sums.x = fma(term.slope, dx, sums.x);
      sums.y = fma(term.slope, dy, sums.y);
      sums.z = fma(term.slope, dz, sums.z);
    }
    accumulate(value, sums.value);
    sums.value = Pack{};
  }
  return {sum_lanes(value), {sum_lanes(sums.x), sum_lanes(sums.y), sum_lanes(sums.z)}};
}
