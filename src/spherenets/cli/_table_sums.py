"""How `spherenets table` finds a row's squared error, and how long it expects that to take."""

import argparse
import time
from typing import Any

from spherenets import _core
from spherenets._measures.discrepancy import BOX_BYTES_PER_POINT
from spherenets._measures.energy import worst_case_error
from spherenets._measures.streaming import plan_sequence_error, sequence_error
from spherenets._runtime.executors import Executor, team_of
from spherenets._runtime.memory import require_memory
from spherenets._sampling.sequences import DigitalSequence
from spherenets.cli._output import note, shows_progress

# Ten digits of e² are then right to the last.
_RTOL = 2e-11
# Below this, "auto" takes the direct sum.
_FEWEST_TO_STREAM = 2**12
_FEWEST_FOR_A_BAR = 2**16 + 1
_POINT_BYTES = 24
# A row that the cost model puts above this many seconds is announced, and timed to correct the model.
_LONG_ROW_COST = 5.0
# A sum of this many points takes a few tenths of a second.
_TRIAL_POINTS = 2**20


def _rounded_duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class TableSums:
    """Large rows are always streamed, so that a cluster prints the digits that one machine does."""

    def __init__(self, arguments: argparse.Namespace, executor: Executor | None) -> None:
        self._arguments, self._executor = arguments, executor
        self._options: dict[str, Any] = {
            "rtol": _RTOL,
            "max_memory": arguments.max_memory,
            "executor": executor,
            "workers": arguments.workers,
        }
        self._seconds_per_cost: float | None = None

    def _streams(self, n: int) -> bool:
        method: str = self._arguments.method
        return method == "fast" or (method == "auto" and n >= _FEWEST_TO_STREAM)

    def run_options(self, n: int) -> dict[str, Any]:
        """Return `workers` and `progress` for a call on n points."""
        return {"workers": self._arguments.workers, "progress": shows_progress() and n >= _FEWEST_FOR_A_BAR}

    def check_room(self, sequence: DigitalSequence, m: int) -> None:
        """Refuse a row that cannot fit, before any is computed."""
        n, limit = sequence.base**m, self._arguments.max_memory
        if self._arguments.discrepancy or not self._streams(n):
            flag = "--discrepancy" if self._arguments.discrepancy else "the direct sum"
            size = n * (_POINT_BYTES + (BOX_BYTES_PER_POINT if self._arguments.discrepancy else _POINT_BYTES))
            require_memory(size, f"--max-m {m} with {flag}", "choose a smaller one")
            if limit is not None and size > limit:
                raise ValueError(
                    f"{flag} holds all the points, so --max-m {m} needs at least {size} bytes of memory"
                )
        if self._streams(n):
            plan_sequence_error(sequence, n, **self._options)

    def announce(self, sequence: DigitalSequence, m: int) -> None:
        """Say on stderr how long a long row should take."""
        n = sequence.base**m
        if not self._streams(n):
            return
        plan = plan_sequence_error(sequence, n, **self._options)
        cost = plan.cost * self._arguments.replicates
        if cost < _LONG_ROW_COST:
            return
        passes = plan.passes
        cuts = f"{len(passes[0].strips)} strips" + (f", {len(passes)} passes" if len(passes) > 1 else "")
        size = f"{plan.bytes / 2**30:.2g} GiB"
        seconds = cost * (self._seconds_per_cost or self._trial_seconds_per_cost(sequence.base, plan))
        note(f"m = {m}: {n:,} points in {cuts}, {size}; about {_rounded_duration(seconds)}")

    def _trial_seconds_per_cost(self, base: int, plan: _core.StripPlan) -> float:
        """Time a small sum here, and take each worker's threads to be as fast."""
        sequence = DigitalSequence(base, scramble=None)
        options: dict[str, Any] = self._options | {"executor": None, "workers": plan.limits.threads}
        trial_cost = plan_sequence_error(sequence, _TRIAL_POINTS, **options).cost
        began = time.perf_counter()
        sequence_error(sequence, _TRIAL_POINTS, **options)
        processes = 1 if self._executor is None else team_of(self._executor)[0]
        return (time.perf_counter() - began) / trial_cost / (processes * plan.limits.tasks_at_once)

    def squared_error(self, sequence: DigitalSequence, n: int) -> float:
        """Return e² of the first n points."""
        run = self.run_options(n)
        if not self._streams(n):
            executor = self._executor if n >= _FEWEST_TO_STREAM else None
            return worst_case_error(sequence.sphere(n, **run), method="direct", executor=executor, **run) ** 2
        cost, began = plan_sequence_error(sequence, n, **self._options).cost, time.perf_counter()
        error = sequence_error(sequence, n, **(self._options | run))
        if cost >= _LONG_ROW_COST:
            self._seconds_per_cost = (time.perf_counter() - began) / cost
        return error**2
