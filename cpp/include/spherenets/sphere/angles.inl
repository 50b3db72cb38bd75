// For `count` unit vectors, rounded up to whole packs: the angle from the North Pole and the longitude,
// both in turns.
inline void polar_angles(Isa /*isa*/, const detail::ColumnPointers& points, Index count, double* colatitudes,
                         double* longitudes) {
  for (Index i = 0; i < count; i += lanes) {
    const Pack x = load(points.x + i);
    const Pack y = load(points.y + i);
    store(colatitudes + i, angle_in_turns(load(points.z + i), sqrt(fma(x, x, y * y))));
    store(longitudes + i, angle_in_turns(x, y));
  }
}
