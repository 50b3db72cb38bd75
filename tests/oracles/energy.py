"""Pair sums and harmonics from their definitions."""

import math

import mpmath
import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import sph_harm_y


def normalised(weights, n):
    return np.full(n, 1 / n) if weights is None else np.asarray(weights) / math.fsum(weights)


def pair_mean(xyz, kernel, weights=None):
    w = normalised(weights, len(xyz))
    return math.fsum((np.outer(w, w) * kernel(cdist(xyz, xyz))).ravel())


def squared_error(xyz, weights=None):
    return 4 / 3 - pair_mean(xyz, lambda r: r, weights)


def squared_cap_l2(xyz, order=160):
    """∫∫ (share in the cap − its area)² over heights, exactly, and over centres, by a product rule."""
    z, z_weights = np.polynomial.legendre.leggauss(order)
    longitudes = (np.arange(2 * order) + 0.5) * np.pi / order
    total = 0.0
    for height, weight in zip(z, z_weights, strict=True):
        radius = math.sqrt(1 - height**2)
        centres = np.column_stack(
            [radius * np.cos(longitudes), radius * np.sin(longitudes), np.full(2 * order, height)]
        )
        areas = np.pad(np.sort(1 + centres @ xyz.T, axis=1) / 2, [(0, 0), (1, 1)], constant_values=(0, 1))
        shares = np.arange(len(xyz) + 1) / len(xyz)
        pieces = ((areas[:, 1:] - shares) ** 3 - (areas[:, :-1] - shares) ** 3) * 2 / 3
        total += weight / 2 * pieces.sum(axis=1).mean()
    return total


def weyl_sums(xyz, degree, weights=None):
    theta = np.arctan2(np.hypot(xyz[:, 0], xyz[:, 1]), xyz[:, 2])
    phi = np.arctan2(xyz[:, 1], xyz[:, 0])
    table = np.zeros((degree + 1, degree + 1), complex)
    for n in range(degree + 1):
        table[n, : n + 1] = sph_harm_y(n, np.arange(n + 1)[:, None], theta, phi).conj() @ normalised(
            weights, len(xyz)
        )
    return table


def precise_weyl_sum(xyz, degree, order):
    """By the terminating hypergeometric series, in as many digits as its cancellation needs."""
    with mpmath.workdps(40):
        total = 0
        for x, y, z in (map(mpmath.mpf, point) for point in xyz.tolist()):
            radius = mpmath.hypot(x, y)
            length = mpmath.hypot(radius, z)
            gap = (1 - abs(z) / length) / 2
            series = mpmath.hyp2f1(
                order - degree, degree + order + 1, order + 1, gap, maxprec=10**5, maxterms=10**6
            )
            parity = mpmath.sign(z) ** (degree - order)
            total += (
                parity * series * (-radius / length / 2) ** order * mpmath.expj(-order * mpmath.atan2(y, x))
            )
        ratio = mpmath.factorial(degree + order) / mpmath.factorial(degree - order)
        return complex(
            total
            * mpmath.sqrt((2 * degree + 1) * ratio / (4 * mpmath.pi))
            / mpmath.factorial(order)
            / len(xyz)
        )
