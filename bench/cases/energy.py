"""The direct sum beside numba, and the fast sum beside the direct one."""

import math
import subprocess
import sys
from functools import partial

import numba
import numpy as np

import spherenets as sn
from timing import Report, best_time, best_times

PEAK_MEMORY = """
import resource, time, spherenets as sn
xyz = sn.points(2**26, scramble=None)
start = time.perf_counter()
sn.worst_case_error(xyz)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)
"""


@numba.njit(fastmath=True)
def row_sum(x: np.ndarray, y: np.ndarray, z: np.ndarray, i: int) -> float:
    total = 0.0
    for j in range(i):
        total += math.sqrt((x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 + (z[i] - z[j]) ** 2)
    return total


@numba.njit(parallel=True, fastmath=True)
def numba_squared_error(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> float:
    n = len(x)
    total = 0.0
    # A short row goes with a long one, so that the threads have equal work.
    for i in numba.prange(n // 2):
        total += row_sum(x, y, z, i) + row_sum(x, y, z, n - 1 - i)
    return 4 / 3 - 2 * total / n**2


def run(report: Report) -> None:
    net = sn.points(2**24, scramble=None)
    direct = partial(sn.worst_case_error, method="direct")
    fast = partial(sn.worst_case_error, method="fast")

    columns = np.ascontiguousarray(net[: 2**16].T)
    assert math.isclose(numba_squared_error(*columns), direct(net[: 2**16]) ** 2, rel_tol=1e-4)
    report.ratio(
        "Direct sum, 2^16: a parallel fastmath numba loop",
        *best_times(lambda: direct(net[: 2**16]), lambda: numba_squared_error(*columns), repeats=9),
        at_least=2 if sn.build_info()["simd"] == "avx512" else 1,
    )

    # Runs of like length meet like noise.
    sixteen_at_20, at_24 = best_times(lambda: [fast(net[: 2**20]) for _ in range(16)], lambda: fast(net))
    at_20 = sixteen_at_20 / 16
    report.ratio(
        "Fast sum, 2^20: our direct sum", at_20, best_time(lambda: direct(net[: 2**20]), 1), at_least=300
    )
    report.figure(
        "Fast sum: time at 2^24 over time at 2^20", at_24 / at_20, "x", at_most=24, note=f"{at_24:.3g} s"
    )
    seconds, peak = map(float, subprocess.check_output([sys.executable, "-c", PEAK_MEMORY]).split())
    report.figure(
        "Fast sum, 2^26: peak memory of the process", peak, "GiB", at_most=6, note=f"{seconds:.3g} s"
    )

    cluster = sn.points(2**15, rng=0, region=sn.Cap([0, 0, 1], 1e-3))
    automatic, plain = best_times(lambda: sn.worst_case_error(cluster), lambda: direct(cluster), repeats=7)
    report.figure('2^15 clustered points: time of "auto" over "direct"', automatic / plain, "x")
