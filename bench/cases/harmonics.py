"""Weyl sums beside ducc0, at equal accuracy."""

import ducc0
import numpy as np

import spherenets as sn
from timing import Report, best_times

DEGREE = 1024


def ducc_sums(angles: np.ndarray, epsilon: float) -> np.ndarray:
    weights = np.full((1, len(angles)), 1 / len(angles))
    return ducc0.sht.adjoint_synthesis_general(
        map=weights, spin=0, lmax=DEGREE, loc=angles, epsilon=epsilon, nthreads=sn.build_info()["threads"]
    )[0]


def angles_of(xyz: np.ndarray) -> np.ndarray:
    x, y, z = xyz.T
    return np.column_stack([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x) % (2 * np.pi)])


def packed(table: np.ndarray) -> np.ndarray:
    """In ducc0's order: by m, and then by l."""
    return table.T[np.triu_indices(DEGREE + 1)]


def run(report: Report) -> None:
    xyz = sn.families.random(2**20, rng=0)
    sample = xyz[:20_000]
    exact = packed(sn.weyl_sums(sample, DEGREE, method="direct"))

    def error(sums: np.ndarray) -> float:
        return float(np.linalg.norm(sums - exact) / np.linalg.norm(exact))

    ours = error(packed(sn.weyl_sums(sample, DEGREE, method="fast")))
    # The loosest setting that comes within a factor of two of our error, or else its tightest.
    for epsilon in (1e-10, 3e-11, 1e-11, 3e-12, 1e-12, 3e-13):
        if (theirs := error(ducc_sums(angles_of(sample), epsilon))) <= 2 * ours:
            break
    angles = angles_of(xyz)
    report.ratio(
        f"Weyl sums, 2^20 at degree {DEGREE}: ducc0",
        *best_times(lambda: sn.weyl_sums(xyz, DEGREE), lambda: ducc_sums(angles, epsilon), repeats=15),
        at_least=1,
        note=f"relative errors {ours:.0e} and {theirs:.0e}; its time leaves out computing the angles",
    )
