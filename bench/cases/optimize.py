"""How soon optimize reaches near-optimal points, and whether its restarts reach the Coulomb records."""

import json
import math
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np
from scipy.optimize import OptimizeResult, minimize

import spherenets as sn
from timing import Report, best_time

# The best known energies, from the published tables of the Thomson problem.
COULOMB_RECORDS = {100: 4448.350634331, 200: 18438.842717530, 282: 37147.294418462, 400: 75582.448512213}


def race(n: int, target: float, repeats: int) -> dict[str, float]:
    """Run optimize_race.py in a new interpreter."""
    script = Path(__file__).parent.parent / "optimize_race.py"
    outcome: dict[str, float] = json.loads(
        subprocess.check_output([sys.executable, script, *map(str, (n, target, repeats))])
    )
    return outcome


@numba.njit(fastmath=True, error_model="numpy")
def distances_and_pulls(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the sum of distances over ordered pairs, and half its gradient."""
    pulls, total = np.empty((len(x), 3)), 0.0
    for i in range(len(x)):
        along_x = along_y = along_z = 0.0
        for j in range(len(x)):
            dx, dy, dz = x[i] - x[j], y[i] - y[j], z[i] - z[j]
            squared = dx * dx + dy * dy + dz * dz
            inverse = 1 / math.sqrt(squared + 1e-300)
            total += squared * inverse
            along_x, along_y, along_z = along_x + dx * inverse, along_y + dy * inverse, along_z + dz * inverse
        pulls[i] = along_x, along_y, along_z
    return total, pulls


def scipy_race(n: int, target: float) -> tuple[float, int]:
    """Return the seconds and the steps that L-BFGS-B takes from Fibonacci points to the target."""

    def scaled_error(flat: np.ndarray) -> tuple[float, np.ndarray]:
        lengths = np.linalg.norm(flat.reshape(-1, 3), axis=1, keepdims=True)
        xyz = flat.reshape(-1, 3) / lengths
        total, pulls = distances_and_pulls(*np.ascontiguousarray(xyz.T))
        tangential = pulls - xyz * np.sum(pulls * xyz, axis=1, keepdims=True)
        return n**1.5 * (4 / 3 - total / n**2), (-2 * n**-0.5 * tangential / lengths).ravel()

    def stop_at_target(intermediate_result: OptimizeResult) -> None:
        if intermediate_result.fun <= target:
            raise StopIteration

    start = sn.families.fibonacci(n).ravel()
    scaled_error(start)  # compiles it
    began = time.perf_counter()
    options = {"maxiter": 10**4, "ftol": 0, "gtol": 0}
    found = minimize(
        scaled_error, start, jac=True, method="L-BFGS-B", callback=stop_at_target, options=options
    )
    return time.perf_counter() - began if found.fun <= target else math.inf, found.nit


def against_scipy(report: Report, n: int) -> None:
    ours, (seconds, steps) = race(n, 0.803, repeats=5), scipy_race(n, 0.803)
    name = f"optimize to N^(3/2)·e² ≤ 0.803, N = {n}: SciPy's L-BFGS-B with a numba gradient"
    report.ratio(
        name, ours["seconds"], seconds, note=f"{ours['steps']} steps against {steps}; the peer has one thread"
    )


def large_set(report: Report, log2_n: int) -> None:
    n = 2**log2_n
    xyz = sn.families.fibonacci(n)
    fast_sum = best_time(lambda: sn.worst_case_error(xyz, method="fast"))
    ours = race(n, 0.803, repeats=1)
    name = f"optimize to N^(3/2)·e² ≤ 0.803, N = 2^{log2_n}"
    note = f"{ours['steps']} steps in {ours['seconds']:.3g} s"
    report.figure(name, ours["seconds"] / fast_sum, "fast sums", note=note)
    report.figure(f"{name}: memory", ours["peak_bytes"] / n, "B a point", note="whole process")


def coulomb_record(report: Report, n: int) -> None:
    start = time.perf_counter()
    found = sn.optimize(sn.families.fibonacci(n), kernel="coulomb", restarts=400)
    note = f"{found.energy:.9f} in {time.perf_counter() - start:.3g} s"
    name = f"Coulomb energy above the best known, N = {n}, 400 restarts"
    report.figure(name, found.energy - COULOMB_RECORDS[n], "", note=note)


def run(report: Report) -> None:
    for n in (1024, 4096):
        against_scipy(report, n)
    large_set(report, 20)
    for n in COULOMB_RECORDS:
        coulomb_record(report, n)
