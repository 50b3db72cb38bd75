"""Timing, and the table of results that every benchmark case writes to."""

import math
import subprocess
import sys
import time
from collections.abc import Callable


def best_times(*functions: Callable[[], object], repeats: int = 3) -> list[float]:
    """Return each function's shortest wall-clock time, in seconds.

    They take turns, so that a spell of noise on the machine falls on all of them.
    """
    best = [math.inf] * len(functions)
    for _ in range(repeats):
        for index, function in enumerate(functions):
            # Idle threads of the function before would still be spinning.
            time.sleep(0.15 if len(functions) > 1 else 0)
            start = time.perf_counter()
            function()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def best_time(function: Callable[[], object], repeats: int = 3) -> float:
    """Return the shortest of `repeats` wall-clock times, in seconds."""
    return best_times(function, repeats=repeats)[0]


# Unlike ru_maxrss, VmHWM is not inherited from the parent.
_FRESH_PROCESS = """
import time
import spherenets as sn
def gibibytes(field):
    return int(open("/proc/self/status").read().split(field + ":")[1].split()[0]) / 2**20
before = gibibytes("VmRSS")
{setup}
start = time.perf_counter()
result = {expression}
seconds = time.perf_counter() - start
print(seconds, gibibytes("VmHWM"), {summary})
"""


def in_fresh_process(expression: str, summary: str = "", setup: str = "") -> list[float]:
    """Return the seconds, the process's peak in GiB, and the numbers that `summary` makes of `result`.

    `setup` is not timed, and `before` is the GiB that the process held ahead of it.
    """
    code = _FRESH_PROCESS.format(expression=expression, summary=summary, setup=setup)
    return [float(word) for word in subprocess.check_output([sys.executable, "-c", code], text=True).split()]


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


class Report:
    """Prints results as rows of a Markdown table, as they arrive."""

    def __init__(self) -> None:
        print("| Case | Result | Detail |\n| --- | --- | --- |")

    def ratio(self, name: str, ours: float, peer: float, *, note: str = "") -> None:
        """Record how many times faster we are than a peer timed in the same run."""
        detail = f"{_rounded(ours)} s against {_rounded(peer)} s" + (f"; {note}" if note else "")
        self._row(name, f"{_rounded(peer / ours)}x", detail)

    def figure(self, name: str, value: float, unit: str, *, note: str = "") -> None:
        """Record a plain figure."""
        self._row(name, _rounded(value) + (unit if unit in ("x", "") else f" {unit}"), note)

    def _row(self, *cells: str) -> None:
        print("| " + " | ".join(cells) + " |", flush=True)
