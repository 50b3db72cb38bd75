"""How often the 95% interval of `sn.average` holds the exact value, when the sample grows until it stops.

Each seed draws its own axis and its own tolerance, from a range of a factor of ten, so that no figure rests
on where one tolerance happens to fall between two steps. Prints a Markdown table.
"""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import spherenets as sn


class Case(NamedTuple):
    """A function of t, the cosine of the angle from an axis, with its mean and its loosest rtol."""

    name: str
    profile: Callable[[np.ndarray], np.ndarray]
    exact: float
    rtol: float
    polar: bool = False


CASES = [
    Case("smooth: exp(t)", np.exp, np.sinh(1), 1e-4),
    Case("narrow peak: exp(200(t − 1))", lambda t: np.exp(200 * (t - 1)), 1 / 400, 1e-2),
    Case("kink: max(t, 0)", lambda t: np.maximum(t, 0), 1 / 4, 3e-4),
    Case("cap indicator: t > 0.7", lambda t: t > 0.7, 0.15, 1e-2),
    Case("hemisphere indicator: t > 0", lambda t: t > 0, 0.5, 1e-2),
    Case("harmonic of integral zero: P₃(t)", lambda t: t * (2.5 * t * t - 1.5), 0.0, 1e-3),
    Case("cap indicator about the pole", lambda t: t > np.cos(1), (1 - np.cos(1)) / 2, 3e-3, polar=True),
    Case(
        "exp(t) on a cap about the pole",
        lambda t: np.exp(t) * (t > np.cos(1)),
        (np.e - np.exp(np.cos(1))) / 2,
        3e-3,
        polar=True,
    ),
]


def trial(case: Case, seed: int, **options: Any) -> tuple[bool, int]:
    """Return whether one run's interval holds the exact value, and the run's evaluations."""
    rng = np.random.default_rng(seed)
    axis = np.array([0.0, 0.0, 1.0]) if case.polar else sn.lift(rng.random((1, 2)))[0]
    # Monte Carlo would take hours to reach the tolerances of the other rules.
    loosest = 2 * case.rtol**0.5 if options.get("rule") == "random" else case.rtol
    rtol = loosest * 10 ** -rng.random()
    estimate = sn.average(lambda p: case.profile(p @ axis), rtol=rtol, rng=rng, workers=1, **options)
    low, high = estimate.interval
    return low <= case.exact <= high, estimate.evaluations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=400)
    parser.add_argument("--rules", nargs="+", default=["net", "fibonacci", "random"])
    arguments = parser.parse_args()
    print("| Function | " + " | ".join(arguments.rules) + " |\n| --- |" + " --- |" * len(arguments.rules))
    for case in CASES:
        cells = []
        for rule in arguments.rules:
            covered, costs = np.transpose([trial(case, seed, rule=rule) for seed in range(arguments.seeds)])
            cells.append(f"{covered.mean():.1%} ({np.median(costs):,.0f})")
        print(f"| {case.name} | " + " | ".join(cells) + " |", flush=True)
    print(f"\n{arguments.seeds} seeds for each cell, with the median number of evaluations in brackets.")


if __name__ == "__main__":
    main()
