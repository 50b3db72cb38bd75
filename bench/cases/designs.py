"""Spherical designs: every degree to 60, the fewest points, and a million of them."""

import time

import numpy as np

import spherenets as sn
from cases.harmonics import Ducc
from cases.weights import real_harmonics
from timing import Report, best_time, in_fresh_process


def large_design(report: Report, degree: int, n: int | None) -> tuple[float, float]:
    """Record a design that is made in a process of its own, and return its seconds and peak GiB."""
    ratio = "2 * sn.covering_radius(result.points) / sn.separation(result.points)"
    seconds, peak, count, converged, residual, mesh_ratio = in_fresh_process(
        f"sn.design({degree}, n={n})", f"len(result.points), int(result.converged), result.residual, {ratio}"
    )
    note = f"residual {residual:.1e}, mesh ratio {mesh_ratio:.2f}, {peak:.2f} GiB" + (
        "" if converged else "; stalled"
    )
    report.figure(f"Design of degree {degree} with {count:.0f} points", seconds, "s", note=note)
    return seconds, peak


def run(report: Report) -> None:
    start = time.perf_counter()
    designs = [sn.design(degree).points for degree in range(61)]
    report.figure("Designs of all degrees from 0 to 60", time.perf_counter() - start, "s")
    residuals = [
        np.linalg.norm(real_harmonics(xyz, degree)[1:].mean(axis=1)) for degree, xyz in enumerate(designs)
    ]
    report.figure("Their largest residual, by SciPy's harmonics", max(residuals), "")
    ratios = [2 * sn.covering_radius(xyz) / sn.separation(xyz) for xyz in designs[4:]]
    report.figure(
        "Their largest mesh ratio, from degree 4",
        max(ratios),
        "",
        note=f"median {np.median(ratios):.2f}",
    )

    large_design(report, 100, None)
    large_design(report, 100, 5200)
    seconds, peak = large_design(report, 1000, 1_002_000)
    transform = best_time(Ducc(sn.families.fibonacci(1_002_000), 1000).analyze, repeats=5)
    report.figure(
        "That time, in ducc0's transforms of that size",
        seconds / transform,
        "",
        note=f"{transform:.3g} s each",
    )
    report.figure("Its peak memory", peak, "GiB")
