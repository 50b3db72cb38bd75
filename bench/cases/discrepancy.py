"""The exact discrepancies, beside the quadratic sweep and the enumeration of triples."""

from functools import partial

import numba
import numpy as np

import spherenets as sn
from spherenets import cap_discrepancy, extreme_discrepancy, star_discrepancy
from spherenets._runtime.checks import FloatArray
from timing import Report, best_time, in_fresh_process


@numba.njit(fastmath=True)
def _sweep_columns(x: FloatArray, low: FloatArray, high: FloatArray, ranks: np.ndarray) -> float:
    n, width = len(ranks), len(low)
    counts = np.zeros(width)
    below_all = 0.0
    worst = 0.0
    for i in range(n + 1):
        narrow, wide = n * x[i], n * x[i + 1]
        # Counting the rare records vectorises, where a running maximum does not.
        records = 0
        most, least = worst - below_all + 1e-9, -worst - below_all - 1e-9
        for j in range(width):
            records += (counts[j] - narrow * low[j] > most) | (counts[j] - wide * high[j] < least)
        if records:
            for j in range(width):
                count = counts[j] + below_all
                worst = max(worst, count - narrow * low[j], wide * high[j] - count)
        if i < n and ranks[i] <= 0:
            below_all += 1
        elif i < n and ranks[i] < width:
            counts[ranks[i] :] += 1
    return worst / n


@numba.njit(parallel=True)
def _sweep(x: FloatArray, y: FloatArray, ranks: np.ndarray) -> float:
    width = 512
    worst = np.zeros(len(ranks) // width + 1)
    for block in numba.prange(len(worst)):
        first = np.int64(block) * width
        edges = y[first : first + width + 1]
        worst[block] = _sweep_columns(x, edges[:-1], edges[1:], ranks - first)
    return worst.max()


def quadratic_star(xy: FloatArray) -> float:
    """Try every corner, with SIMD and threads over blocks of y that stay in the first cache."""
    by_x = xy[np.argsort(xy[:, 0])]
    ranks = np.argsort(np.argsort(by_x[:, 1])) + 1
    x, y = (np.concatenate([[0], np.sort(column), [1]]) for column in xy.T)
    return _sweep(x, y, ranks)


def cap_by_triples(xyz: FloatArray) -> float:
    """Count the points in both closed caps through each three, and in the smallest about each two."""
    n = len(xyz)
    worst = 1 / n
    for i, point in enumerate(xyz[:-1]):
        rest = xyz[i + 1 :]
        j, k = np.triu_indices(len(rest), 1)
        axes = np.vstack([rest + point, np.cross(rest[j] - point, rest[k] - point)])
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
        for block in np.array_split(axes, len(axes) // 512 + 1):
            heights, rim = xyz @ block.T, block @ point
            above = (heights >= rim - 1e-12).sum(axis=0, dtype=np.int16) / n - (1 - rim) / 2
            below = (heights <= rim + 1e-12).sum(axis=0, dtype=np.int16) / n - (1 + rim) / 2
            worst = max(worst, above.max(), below.max())
    return worst


def run(report: Report) -> None:
    sequence = sn.DigitalSequence(rng=0)

    small = sequence.square(2**16)
    np.testing.assert_allclose(quadratic_star(small), star_discrepancy(small).value, rtol=1e-9)
    report.ratio(
        "Star discrepancy, N = 2^20, against a SIMD, threaded O(N²) sweep",
        best_time(partial(star_discrepancy, sequence.square(2**20))),
        256 * best_time(partial(quadratic_star, small), repeats=2),
        note="the numba sweep is timed at 2^16 and scaled by 256",
    )
    _, whole, before = in_fresh_process(
        "sn.star_discrepancy(sn.DigitalSequence(rng=0).square(2**20))", "before"
    )
    peak = (whole - before) * 2**30 / 2**20
    report.figure("Star discrepancy, N = 2^20, peak memory", peak, "bytes a point", note="with the input")

    for n in (4096, 16384):
        seconds = best_time(partial(extreme_discrepancy, sequence.square(n)), repeats=2)
        report.figure(f"Extreme discrepancy, Owen net, N = {n}", seconds, "s")

    xyz = sequence.sphere(256)
    values = []
    peer = best_time(lambda: values.append(cap_by_triples(xyz)), repeats=2)
    np.testing.assert_allclose(values, cap_discrepancy(xyz).value, rtol=1e-6)
    report.ratio(
        "Cap discrepancy, N = 256, against a NumPy enumeration of triples",
        best_time(partial(cap_discrepancy, xyz), repeats=10),
        peer,
    )
    for name, points in [
        ("Owen net", sequence.sphere(4096)),
        ("Fibonacci", sn.families.fibonacci(4096)),
        ("Owen net", sequence.sphere(16384)),
    ]:
        seconds = best_time(partial(cap_discrepancy, points), repeats=1)
        report.figure(f"Cap discrepancy, {name}, N = {len(points)}", seconds, "s")
