"""Two stages of tasks on an executor, where each task of the second takes a piece from each of the first.

On Dask the pieces go from worker to worker, and are made again if a worker dies. A concurrent.futures pool
has no such channel, so there they pass through the caller.
"""

import operator
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from spherenets._runtime.executors import Executor, Task, is_dask, run_in_order

_Summary = TypeVar("_Summary")
_Result = TypeVar("_Result")


def shuffle(
    executor: Executor,
    makers: Iterable[Task[tuple[_Summary, *tuple[Any, ...]]]],
    users: Sequence[Task[_Result]],
    collect_summary: Callable[[_Summary], object],
    collect_result: Callable[[_Result], object],
    most_tasks: int | None = None,
) -> None:
    """Run both stages, and hand what each task gives to its collector, in order.

    A maker returns its summary, and then one piece for each user. A user is called with the list of its
    pieces. At most `most_tasks` are under way at once.
    """
    # For each user, its pieces or their futures. Each list is dropped as its user is submitted.
    pieces: list[list[Any]] = [[] for _ in users]
    client: Any = executor

    def keep(made: Sequence[Any]) -> Any:
        for own, piece in zip(pieces, made[1:], strict=True):
            own.append(piece)
        return made[0]

    def submit_maker(maker: Task[Any]) -> Any:
        with warnings.catch_warnings():
            # Data that is scattered, as this warning advises, would be lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            made = client.submit(maker)
        count = len(users) + 1
        # The priority cuts the pieces at once where they were made, so that only they are sent.
        return keep(client.map(operator.getitem, [made] * count, range(count), priority=1))

    def with_pieces() -> Iterator[Task[_Result]]:
        return (user.given(pieces.pop(0)) for user in users)

    if is_dask(executor):
        summaries: Iterable[Task[Any]] = makers  # as submitted, each gives its summary alone
        run_in_order(executor, summaries, collect_summary, most_tasks, submit_maker)
        run_in_order(
            executor, users, collect_result, most_tasks, lambda user: client.submit(user, pieces.pop(0))
        )
    else:
        run_in_order(executor, makers, lambda made: collect_summary(keep(made)), most_tasks)
        run_in_order(executor, with_pieces(), collect_result, most_tasks)
