"""The `workers` and `progress` options that every heavy call takes."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import NamedTuple, TypeAlias

from spherenets._runtime.checks import BOOLEANS, as_integer

Report: TypeAlias = Callable[[float], object]
Progress: TypeAlias = bool | Report


class Run(NamedTuple):
    """How the core runs a call: its threads (0 for all), and where it reports the fraction done."""

    workers: int = 0
    report: Report | None = None

    def between(self, start: float, end: float) -> "Run":
        """Return the run for a part of the work, which takes the whole from `start` to `end`."""
        report = self.report
        if report is None:
            return self
        return Run(self.workers, lambda fraction: report(start + (end - start) * fraction))


def as_workers(workers: int | None) -> int:
    """Return the thread count in the core's terms."""
    if workers is None:
        return 0
    count = as_integer(workers, "workers", least=-1)
    if count == 0:
        raise ValueError("workers must be positive, or None or -1 for all cores, not 0")
    return min(max(count, 0), 2**16)


@contextmanager
def _bar(label: str) -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import Progress as Bars

    console = Console(stderr=True)
    bars = Bars(console=console, transient=console.is_terminal, auto_refresh=False, redirect_stdout=False)
    with bars:
        task = bars.add_task(label, total=1.0)
        yield lambda fraction: bars.update(task, completed=fraction, refresh=True)


@contextmanager
def _reporting(threads: int, progress: Progress, label: str) -> Iterator[Run]:
    with nullcontext(progress) if callable(progress) else _bar(label) as report:
        yield Run(threads, report)
        report(1.0)


# The usual case is made once, for the sake of small calls.
_QUIET_ON_ALL_THREADS = nullcontext(Run())


def running(workers: int | None, progress: Progress, label: str) -> AbstractContextManager[Run]:
    """Check both options, show a bar if asked to, and report 1.0 when the block succeeds."""
    if workers is None and progress is False:
        return _QUIET_ON_ALL_THREADS
    threads = as_workers(workers)
    if not (isinstance(progress, BOOLEANS) or callable(progress)):
        raise TypeError(f"progress must be True, False or a function of the fraction done, not {progress!r}")
    return (
        _reporting(threads, progress, label) if callable(progress) or progress else nullcontext(Run(threads))
    )
