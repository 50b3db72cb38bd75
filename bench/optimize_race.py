"""Time optimize from N Fibonacci points until N^(3/2)·e² is at most TARGET, and print the outcome as JSON.

Usage: optimize_race.py N TARGET REPEATS. A search that ends above the target takes infinitely long.
"""

import json
import math
import sys
import time
from pathlib import Path

import numpy as np

import spherenets as sn


class ReachedError(Exception):
    """Ends the search."""


def time_to_target(n: int, target: float) -> tuple[float, int]:
    """Return the seconds, without those spent checking, and the steps."""
    xyz = sn.families.fibonacci(n)
    steps, seconds = 0, 0.0

    def check(points: np.ndarray) -> None:
        nonlocal steps, seconds, resumed
        seconds += time.perf_counter() - resumed
        steps += 1
        if n**1.5 * sn.worst_case_error(points, rtol=1e-6) ** 2 <= target:
            raise ReachedError
        resumed = time.perf_counter()

    resumed = time.perf_counter()
    try:
        sn.optimize(xyz, callback=check)
    except ReachedError:
        return seconds, steps
    return math.inf, steps


def peak_bytes() -> int:
    """Return the most memory that this process has held. ru_maxrss would count its parent's too."""
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


if __name__ == "__main__":
    sn.optimize(sn.families.fibonacci(10))  # loads what a release imports late
    runs = [time_to_target(int(sys.argv[1]), float(sys.argv[2])) for _ in range(int(sys.argv[3]))]
    seconds, steps = min(runs)
    print(json.dumps({"seconds": seconds, "steps": steps, "peak_bytes": peak_bytes()}))
