"""The exposed area of overlapping spheres, as in a molecule's solvent-accessible surface."""

import numpy as np

import spherenets as sn

# A bent chain of three, whose two ends do not touch.
CENTERS = np.array([[0.0, 0.0, 0.0], [1.9, 0.6, 0.3], [-1.6, 0.9, -0.4]])
RADII = np.array([1.7, 1.2, 1.0])


def exposed(directions: np.ndarray) -> np.ndarray:
    """Return, for each direction and each sphere, the area per steradian that lies inside no other."""
    surface = CENTERS + RADII[:, np.newaxis] * directions[:, np.newaxis]
    inside = np.linalg.norm(surface[:, :, np.newaxis] - CENTERS, axis=-1) < RADII
    buried = (inside & ~np.eye(len(RADII), dtype=bool)).any(axis=-1)
    return RADII**2 * ~buried


def buried_cap(sphere: int, by: int) -> float:
    """Return the area that one sphere loses to another, by Archimedes' theorem."""
    radius, distance = RADII[sphere], np.linalg.norm(CENTERS[sphere] - CENTERS[by])
    return 2 * np.pi * radius * (radius - (distance**2 + radius**2 - RADII[by] ** 2) / (2 * distance))


areas = sn.integrate(exposed, rtol=5e-4, rng=0)
print(f"areas: {areas}")

buried = [buried_cap(0, 1) + buried_cap(0, 2), buried_cap(1, 0), buried_cap(2, 0)]
assert np.allclose(areas.value, 4 * np.pi * RADII**2 - buried, rtol=1e-3, atol=0)
