SPHERENETS_INLINE Pack squared_distance(Pack dx, Pack dy, Pack dz) {
  return fma(dz, dz, fma(dy, dy, dx * dx));
}

SPHERENETS_INLINE Pack infinite_if_coincident(Pack squared, Pack value) {
  return squared < coincident_squared ? broadcast(std::numeric_limits<double>::infinity()) : value;
}

// `slot` counts the packs of an unrolled loop, so that a kernel can share them out between the square-root
// unit and the multipliers.
SPHERENETS_INLINE Pack evaluate(DistanceKernel /*kernel*/, Pack squared, int slot) {
  return has_rough_rsqrt && slot % 2 == 1 ? sqrt_by_series(squared) : sqrt(squared);
}

SPHERENETS_INLINE Pack evaluate(CuiFreedenKernel /*kernel*/, Pack squared, int /*slot*/) {
  return 2.0 * log(fma(sqrt(squared), broadcast(0.5), 1.0));
}

SPHERENETS_INLINE Pack evaluate(PowerKernel kernel, Pack squared, int /*slot*/) {
  constexpr double least_normal = std::numeric_limits<double>::min();
  const Pack power = exp(kernel.exponent / 2 * log(max(squared, broadcast(least_normal))));
  if (kernel.exponent < 0) return infinite_if_coincident(squared, power);
  return squared > 0.0 ? power : Pack{};
}

SPHERENETS_INLINE Pack evaluate(CoulombKernel /*kernel*/, Pack squared, int /*slot*/) {
  return infinite_if_coincident(squared, reciprocal_sqrt(squared));
}

SPHERENETS_INLINE Pack evaluate(LogarithmicKernel /*kernel*/, Pack squared, int /*slot*/) {
  return infinite_if_coincident(squared, -0.5 * log(max(squared, broadcast(coincident_squared))));
}

// K(r) and K′(r)/r, for r² ≥ coincident_squared.
struct ValueAndSlope {
  Pack value, slope;
};

SPHERENETS_INLINE ValueAndSlope differentiate(DistanceKernel /*kernel*/, Pack squared) {
  const Pack inverse = reciprocal_sqrt(squared);
  return {squared * inverse, inverse};
}

SPHERENETS_INLINE ValueAndSlope differentiate(CuiFreedenKernel kernel, Pack squared) {
  return {evaluate(kernel, squared, 0), 1.0 / fma(squared, broadcast(0.5), sqrt(squared))};
}

SPHERENETS_INLINE ValueAndSlope differentiate(PowerKernel kernel, Pack squared) {
  const Pack power = exp(kernel.exponent / 2 * log(squared));
  return {power, kernel.exponent * power / squared};
}

SPHERENETS_INLINE ValueAndSlope differentiate(CoulombKernel /*kernel*/, Pack squared) {
  const Pack inverse = reciprocal_sqrt(squared);
  return {inverse, -inverse * inverse * inverse};
}

SPHERENETS_INLINE ValueAndSlope differentiate(LogarithmicKernel /*kernel*/, Pack squared) {
  return {-0.5 * log(squared), -1.0 / squared};
}
