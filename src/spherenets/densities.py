"""Densities for `points`, `average` and `integrate` to follow: lobes about an axis, and maps of the sky.

Each maps the unit square to the sphere with no rejection, so a net stays stratified.

Examples
--------
>>> lobe = sn.densities.von_mises_fisher([0, 0, 1], kappa=100)
>>> round(float(sn.points(1024, density=lobe, rng=0)[:, 2].mean()), 3)
0.99
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from spherenets._runtime.checks import FloatArray, as_flag, as_floats, as_real
from spherenets._sampling.densities import Density, make_density
from spherenets._sampling.warps import as_cone_angle, as_direction

__all__ = ["Density", "cosine", "from_healpix", "from_map", "von_mises_fisher"]


def cosine(axis: ArrayLike, *, angle: float = math.pi / 2, power: float = 1) -> Density:
    """Return the density proportional to ``cos(θ)**power`` within a cone, where θ is the angle from its axis.

    Parameters
    ----------
    axis : (3,) array_like
        The direction of the peak. It is scaled to unit length.
    angle : float, optional
        From the axis to the rim, in radians, from 1e-12 to π/2; or to π if `power` is 0. The density is 0
        outside.
    power : float, optional
        From 0 to 1e24. 0 is uniform in the cone, 1 is Lambert's law, and more gives a Phong lobe.

    Returns
    -------
    Density
        With the pdf ``(power + 1) cos(θ)**power / (2π (1 - cos(angle)**(power + 1)))`` in the cone.

    See Also
    --------
    von_mises_fisher : A lobe that is positive on the whole sphere.

    Examples
    --------
    >>> sn.densities.cosine([0, 0, 1]).pdf([[0, 0.6, 0.8]]) * np.pi
    array([0.8])
    """
    return make_density(
        "cosine", axis=as_direction(axis, "axis"), angle=as_cone_angle(angle), power=as_real(power, "power")
    )


def von_mises_fisher(axis: ArrayLike, kappa: float) -> Density:
    """Return the density proportional to ``exp(kappa cos θ)``, where θ is the angle from an axis.

    Parameters
    ----------
    axis : (3,) array_like
        The mean direction. It is scaled to unit length.
    kappa : float
        The concentration, from 0 to 1e24. 0 is uniform, and a large one is like a Gaussian with a standard
        deviation of ``kappa**-0.5`` radians in each direction.

    Returns
    -------
    Density
        With the pdf ``kappa exp(kappa cos θ) / (4π sinh(kappa))``.

    See Also
    --------
    cosine : A lobe that is 0 outside a cone.

    Examples
    --------
    >>> sn.densities.von_mises_fisher([1, 0, 0], 0).pdf([[0, 0, 1]]) * 4 * np.pi
    array([1.])
    """
    return make_density("von_mises_fisher", axis=as_direction(axis, "axis"), kappa=as_real(kappa, "kappa"))


def _as_pixels(values: ArrayLike) -> FloatArray:
    """Return a map as floats. True and False, as in a survey's footprint, are 1 and 0."""
    try:
        is_footprint = np.asarray(values).dtype == np.bool_
    except ValueError:  # rows of different lengths, which as_floats explains
        is_footprint = False
    return as_floats(np.asanyarray(values).astype(np.float64) if is_footprint else values, "values")


def from_map(values: ArrayLike) -> Density:
    """Return the density proportional to a latitude–longitude image, such as an environment map.

    Parameters
    ----------
    values : (rows, columns) array_like
        Finite, not negative and not all zero, on any scale. Rows run from north to south in equal steps
        of latitude, and columns eastward from longitude 0, the x axis. They are copied.

    Returns
    -------
    Density
        Constant on each pixel.

    See Also
    --------
    from_healpix : The same for a HEALPix map.

    Notes
    -----
    The values are per steradian, as radiance is. A pixel's probability is its value times its area, so do
    not multiply by the cosine of the latitude. Divide counts per pixel by the pixels' areas first.

    Examples
    --------
    >>> north = sn.densities.from_map([[3, 3], [1, 1]])
    >>> int((sn.points(64, density=north, rng=0)[:, 2] > 0).sum())
    48
    """
    pixels = _as_pixels(values)
    if pixels.ndim != 2 or pixels.size == 0:
        remedies = {
            1: "; for a HEALPix map, use from_healpix",
            3: "; reduce a colour image to one channel, as values.mean(axis=2) does",
        }
        raise ValueError(
            f"values must have shape (rows, columns), with at least one pixel, not {pixels.shape}"
            + remedies.get(pixels.ndim, "")
        )
    return make_density("from_map", values=pixels)


def from_healpix(values: ArrayLike, *, nest: bool = False) -> Density:
    """Return the density proportional to a HEALPix map.

    Parameters
    ----------
    values : (12 * nside**2,) array_like
        Finite, not negative and not all zero, on any scale. Set UNSEEN pixels to 0 first. They are copied.
    nest : bool, optional
        True for the nested order, which needs nside to be a power of 2. The default is the ring order.

    Returns
    -------
    Density
        Constant on each pixel. One sky gives the same points in either order.

    See Also
    --------
    from_map : The same for a latitude–longitude image.

    References
    ----------
    K. M. Górski et al., "HEALPix: a framework for high-resolution discretization and fast analysis of data
    distributed on the sphere", Astrophysical Journal 622, 759 (2005).

    Examples
    --------
    >>> footprint = np.arange(48) < 12
    >>> sn.densities.from_healpix(footprint).pdf([[0, 0, 1], [0, 0, -1]]) * np.pi
    array([1., 0.])
    """
    nest = as_flag(nest, "nest")
    pixels = _as_pixels(values)
    if pixels.ndim != 1 or pixels.size == 0:
        remedy = "; give one map at a time, or use from_map for an image" if pixels.ndim == 2 else ""
        raise ValueError(f"values must have shape (12·nside²,), not {pixels.shape}{remedy}")
    return make_density("from_healpix", values=pixels, nest=nest)
