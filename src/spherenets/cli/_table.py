"""spherenets table"""

import argparse
import math
import statistics
from collections.abc import Iterable, Iterator

import numpy as np

from spherenets import _core, bounds
from spherenets._measures.discrepancy import star_discrepancy
from spherenets._runtime.running import as_workers
from spherenets._sampling.sequences import DigitalSequence, t_value
from spherenets.cli import _options, _pictures
from spherenets.cli._cluster import connected
from spherenets.cli._numbers import integer_from, memory_size
from spherenets.cli._output import note, print_csv, print_json_list
from spherenets.cli._sources import sequence_maker
from spherenets.cli._table_sums import TableSums

SUMMARY = "the paper's Table 1, computed: the squared worst-case error of nets of growing size"

_Row = dict[str, int | float | None]

_PAPER_POINTS = 2**20
# Each column's heading, width and format.
_TEXT_COLUMNS = {
    "m": ("m", 2, "d"),
    "n": ("N", 10, "d"),
    "squared_error": ("e^2", 15, ".9e"),
    "standard_error": ("std. error", 10, ".1e"),
    "optimal_order": ("N^-3/2", 10, ".4e"),
    "scaled_error": ("N^3/2 e^2", 9, ".4f"),
    "roth_bound": ("Roth", 10, ".4e"),
    "star_discrepancy": ("D*", 10, ".4e"),
    "star_bound": ("Theorem 1", 10, ".4e"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    positive = integer_from(1)
    parser.add_argument(
        "--max-m", type=positive, metavar="M", help="the last row has B^M points (default: up to 2^20)"
    )
    parser.add_argument(
        "--min-m",
        type=positive,
        default=1,
        metavar="M",
        help="the first row, to go on from a run that was stopped",
    )
    _options.add_net(parser, "none, or owen with --replicates")
    parser.add_argument("--replicates", type=positive, default=1, metavar="R", help="average R scrambles")
    parser.add_argument("--discrepancy", action="store_true", help="add the star discrepancy and its bounds")
    parser.add_argument("--method", choices=("auto", "direct", "fast"), default="auto", help="default: auto")
    parser.add_argument(
        "--max-memory",
        type=memory_size,
        metavar="SIZE",
        help="as in 2GiB, for each process (default: what is available)",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run the sums on this Dask cluster")
    _options.add_common(parser, "the convergence", report=True)


def _row_numbers(arguments: argparse.Namespace, sequence: DigitalSequence) -> range:
    base, first = sequence.base, arguments.min_m
    most = round(math.log(sequence.capacity, base))
    last = arguments.max_m or max(first, min(most, int(math.log(_PAPER_POINTS + 0.5, base))))
    if last > most:
        flag = "--max-m" if arguments.max_m else "--min-m"
        raise ValueError(f"{flag} {last} is past this sequence's capacity of {base}^{most} points")
    if first > last:
        raise ValueError(f"--min-m {first} is past --max-m {last}")
    return range(first, last + 1)


def _fit_start(first: int, last: int) -> int:
    """The rate is fitted to the later half of the rows from m = 1, where small sizes no longer bend it."""
    return max(first, (last + 1) // 2)


def _row(
    m: int, sequences: Iterator[DigitalSequence], sums: TableSums, arguments: argparse.Namespace
) -> _Row:
    errors: list[float] = []
    stars, is_net = [], True
    for sequence in sequences:
        base, n = sequence.base, sequence.base**m
        run = sums.run_options(n)
        if not errors:
            sums.announce(sequence, m)
        errors.append(sums.squared_error(sequence, n))
        if arguments.discrepancy:
            square = sequence.square(n, **run)
            stars.append(star_discrepancy(square, **run).value)
            is_net = is_net and (sequence.matrices is None or t_value(square, base=base, **run) == 0)
    mean = statistics.fmean(errors)
    row: _Row = {"m": m, "n": n, "squared_error": mean}
    if len(errors) > 1:
        row["standard_error"] = statistics.stdev(errors) / math.sqrt(len(errors))
    row |= {"optimal_order": n**-1.5, "scaled_error": n**1.5 * mean}
    if stars:
        row["roth_bound"] = bounds.roth(n)
        row["star_discrepancy"] = statistics.fmean(stars)
        # Theorem 1 is about (0,m,2)-nets, which other people's matrices need not give.
        row["star_bound"] = bounds.star(base, m) if is_net else None
    return row


def _with_fitted_rates(rows: Iterable[_Row], numbers: range, done: list[_Row]) -> Iterator[_Row]:
    """Pass the rows on as they arrive, and keep them in `done`."""
    for m, row in zip(numbers, rows, strict=True):
        done.append(row)
        fitted = done[_fit_start(numbers.start, m) - numbers.start :]
        logarithms = [np.log(_column(fitted, key)).tolist() for key in ("n", "squared_error")]
        row["fitted_rate"] = statistics.linear_regression(*logarithms).slope if len(fitted) > 1 else None
        yield row


def _column(rows: list[_Row], key: str) -> list[float]:
    return [value for row in rows if (value := row[key]) is not None]


def _print_text(rows: Iterator[_Row]) -> None:
    for index, row in enumerate(rows):
        columns = [(row[key], *_TEXT_COLUMNS[key]) for key in row if key in _TEXT_COLUMNS]
        if index == 0:
            print("  ".join(heading.rjust(width) for _, heading, width, _ in columns))
        cells = (
            ("-" if value is None else format(value, form)).rjust(width) for value, _, width, form in columns
        )
        print("  ".join(cells), flush=True)


def run(arguments: argparse.Namespace) -> None:
    scramble = _options.scramble_of(arguments, "owen" if arguments.replicates > 1 else None)
    if scramble is None and arguments.replicates > 1:
        raise ValueError(
            "--replicates needs a scramble, since plain nets are all the same; add --scramble owen"
        )
    make, seed = sequence_maker(arguments, scramble), _options.seed_of(arguments)
    first = make(rng=seed)
    numbers = _row_numbers(arguments, first)
    _pictures.check_picture(arguments.plot)
    label = f"base {first.base}, " + (f"{scramble} scramble" if scramble else "plain")

    def replicates() -> Iterator[DigitalSequence]:
        rng = np.random.default_rng(seed)
        return (make(rng=rng) for _ in range(arguments.replicates))

    done: list[_Row] = []
    with connected(arguments.scheduler) as executor:
        sums = TableSums(arguments, executor)
        sums.check_room(first, numbers[-1])
        threads = _core.thread_count(as_workers(arguments.workers))
        where = (
            f"on {arguments.scheduler}"
            if executor
            else f"simd: {_core.instruction_set()}, threads: {threads}"
        )
        note(f"{label}; {where}")
        _options.note_seed(seed, is_used=scramble is not None, arguments=arguments)
        printer = {"text": _print_text, "csv": print_csv, "json": print_json_list}[arguments.format]
        printer(_with_fitted_rates((_row(m, replicates(), sums, arguments) for m in numbers), numbers, done))
    if len(numbers) > 1:
        span = f"m = {_fit_start(numbers.start, numbers[-1])} to {numbers[-1]}"
        (print if arguments.format == "text" else note)(
            f"fitted rate: e^2 ~ N^{done[-1]['fitted_rate']:.3f} over {span}"
        )
    if arguments.plot is not None:
        _pictures.draw_convergence(arguments.plot, _column(done, "n"), _column(done, "squared_error"), label)
