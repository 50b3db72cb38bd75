"""Tasks on a concurrent.futures.Executor or a Dask client, with results taken in a fixed order."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Generic, Protocol, TypeVar

_Result = TypeVar("_Result")

# Enough to keep every worker busy while the oldest task is awaited.
TASKS_PER_WORKER = 4


class Executor(Protocol):
    """What concurrent.futures.Executor and dask.distributed.Client have in common."""

    def submit(self, function: Callable[[], Any], /) -> Any: ...


class Task(Generic[_Result]):
    """A call with its arguments sealed in, where Dask cannot take them for keys or for other tasks."""

    __name__ = "spherenets"  # the label on Dask's dashboard

    def __init__(self, function: Callable[..., _Result], *arguments: object) -> None:
        self._function, self._arguments = function, arguments
        self._token = os.urandom(16).hex()

    def __call__(self, *more: object) -> _Result:
        return self._function(*self._arguments, *more)

    def given(self, *more: object) -> "Task[_Result]":
        """Return the task with more arguments sealed in."""
        return Task(self._function, *self._arguments, *more)

    def __dask_tokenize__(self) -> str:
        # Dask reuses the result of a task that looks like an earlier one, though f may have changed since.
        return self._token


def _is_instance(value: object, module: str, name: str) -> bool:
    """Test for a class without paying for the import of its module."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_dask(executor: object) -> bool:
    """Return whether the executor is a Dask client."""
    return _is_instance(executor, "distributed", "Client")


def as_executor(executor: Any) -> Executor | None:
    """Return an executor, or None to work in this process."""
    if executor is None:
        return None
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise TypeError(
            "executor must be an instance of concurrent.futures.Executor or dask.distributed.Client, "
            f"not {executor!r}"
        )
    if is_dask(executor) and executor.asynchronous:
        raise ValueError("executor is an asynchronous Dask client; make one with asynchronous=False")
    checked: Executor = executor
    return checked


def check_sendable(f: Callable[..., object], executor: Executor | None) -> None:
    """Refuse a function that a process pool cannot send to its workers."""
    if not _is_instance(executor, "concurrent.futures.process", "ProcessPoolExecutor"):
        return
    from multiprocessing.reduction import ForkingPickler

    try:
        ForkingPickler.dumps(f)
    except Exception as error:
        raise TypeError(
            f"a process pool cannot pickle f ({error}); define f with def at the top level of a module and "
            "bind its parameters with functools.partial, or use a ThreadPoolExecutor or a Dask client, "
            "which take lambdas"
        ) from error


def team_of(executor: Any) -> tuple[int, int]:
    """Return how many processes keep results, and how many tasks each may be busy with at once."""
    if is_dask(executor):
        threads = executor.nthreads().values()
        return max(len(threads), 1), max(threads, default=1)
    return 1, getattr(executor, "_max_workers", None) or os.cpu_count() or 1


def most_in_flight(executor: Any) -> int:
    """Return how many tasks may be submitted and not yet collected."""
    processes, tasks_at_once = team_of(executor)
    # A cluster that scales on demand may have no workers yet.
    return TASKS_PER_WORKER * max(processes * tasks_at_once, 2 if is_dask(executor) else 1)


def run_in_order(
    executor: Executor,
    tasks: Iterable[Task[_Result]],
    collect: Callable[[_Result], object],
    most_tasks: int | None = None,
    submit: Callable[[Task[_Result]], Any] | None = None,
) -> None:
    """Hand each task's result to `collect`, in order. Any exception cancels the tasks that remain.

    `most_tasks` stands in for `most_in_flight`, and `submit` for the executor's own.
    """
    limit = most_tasks or most_in_flight(executor)
    futures: deque[Any] = deque()

    def collect_oldest() -> None:
        collect(futures[0].result())
        futures.popleft()

    try:
        for count, task in enumerate(tasks, 1):
            futures.append((submit or executor.submit)(task))
            if count % limit == 0:
                limit = most_tasks or most_in_flight(executor)
            while len(futures) >= limit:
                collect_oldest()
        while futures:
            collect_oldest()
    finally:
        for future in reversed(futures):
            # A lost cluster must not hide the exception that is on its way out.
            with suppress(Exception):
                future.cancel()
