"""Integration at 2^24 points against scipy.integrate.qmc_quad, and the evaluations that 12 digits take."""

from functools import partial

import numpy as np
from scipy.integrate import qmc_quad
from scipy.stats import qmc

import spherenets as sn
from timing import Report, best_time, in_fresh_process

REPLICATES, POINTS = 16, 2**20


def cheap(xyz: np.ndarray) -> np.ndarray:
    return xyz[:, 2] ** 2


def cheap_on_square(square: np.ndarray) -> np.ndarray:
    u, v = np.reshape(square, (2, -1))
    radius, longitude = 2 * np.sqrt(v * (1 - v)), 2 * np.pi * u
    return cheap(np.array([radius * np.cos(longitude), radius * np.sin(longitude), 1 - 2 * v]).T)


def peer() -> None:
    engine = qmc.Sobol(2, rng=0)
    qmc_quad(cheap_on_square, [0, 0], [1, 1], n_estimates=REPLICATES, n_points=POINTS, qrng=engine)


def run(report: Report) -> None:
    ours = partial(sn.average, cheap, n=POINTS, replicates=REPLICATES, rng=0)
    peer_seconds = best_time(peer)
    name = "average at 2^24 points, against qmc_quad"
    report.ratio(name, best_time(ours), peer_seconds, note="the peer uses Sobol' points")
    for label, options in [
        ("one thread", {"workers": 1}),
        ("Matoušek's scramble, as the peer has", {"scramble": "matousek"}),
        ("Fibonacci rule", {"rule": "fibonacci"}),
        ("Gauss rule", {"rule": "gauss"}),
    ]:
        report.ratio(f"{name}: {label}", best_time(partial(ours, **options)), peer_seconds)
    for rule in ("auto", "gauss"):
        estimate = sn.average(lambda p: np.exp(p[:, 0] + 2 * p[:, 1]), rule=rule, rtol=1e-12, rng=0)
        report.figure(f"exp(x + 2y) to 1e-12, rule={rule}", estimate.evaluations, "evaluations")
    _, peak = in_fresh_process(
        f"sn.average(lambda p: p[:, 2] ** 2, n={POINTS}, replicates={REPLICATES}, rng=0)"
    )
    report.figure("average at 2^24 points, peak memory", peak * 2**30 / 1e6, "MB", note="whole process")
