"""Generating points, beside SciPy, QMCPy and the cost of filling the memory."""

import warnings
from functools import partial

import numpy as np
import qmcpy
from scipy.stats import qmc

import spherenets as sn
from timing import Report, best_time, best_times

M = 22
FAURE_POINTS = 3**12


def scipy_points() -> np.ndarray:
    u, v = qmc.Sobol(2, rng=0).random_base2(M).T
    radius, angle = 2 * np.sqrt(v - v * v), 2 * np.pi * u
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), 1 - 2 * v])


def qmcpy_points() -> np.ndarray:
    # Its base is the least prime from the dimension up, so base 3 takes three coordinates.
    with warnings.catch_warnings(action="ignore"):
        return qmcpy.Faure(3, seed=0).gen_samples(FAURE_POINTS)


def run(report: Report) -> None:
    peer = best_time(scipy_points)
    faure = best_time(qmcpy_points, 2) * 2 / 3
    for scramble, name in (("matousek", "Matoušek"), ("owen", "Owen")):
        ours, fill = best_times(
            partial(sn.points, 2**M, scramble=scramble, rng=0), partial(np.full, (2**M, 3), 1.0), repeats=15
        )
        report.ratio(f"2^{M} points, {name}: SciPy's Sobol and a NumPy lift", ours, peer)
        report.figure(
            f"2^{M} points, {name}: time over numpy.full's",
            ours / fill,
            "x",
            note=f"{ours:.3g} s against {fill:.3g} s",
        )
        ours = best_time(partial(sn.points, FAURE_POINTS, base=3, scramble=scramble, rng=0), 9)
        report.ratio(
            f"3^12 points, {name}: QMCPy's Faure",
            ours,
            faure,
            note="2/3 of its time for three coordinates",
        )
    ternary, binary = best_times(*(partial(sn.points, 2**M, base=base, rng=0) for base in (3, 2)), repeats=9)
    note = f"{ternary:.3g} s against {binary:.3g} s"
    report.figure(f"2^{M} points, Owen: time in base 3 over base 2's", ternary / binary, "x", note=note)
    small = best_time(lambda: [sn.worst_case_error(sn.points(64, rng=seed)) for seed in range(100)], 200)
    report.figure("64 points and their error", 1e4 * small, "µs")
