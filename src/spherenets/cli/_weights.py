"""spherenets weights"""

import argparse

import numpy as np

from spherenets._construction.weights import STALL_MESSAGE, Degree, WeightSearch
from spherenets._measures.energy import worst_case_error
from spherenets._measures.strength import rule_residual
from spherenets._runtime.checks import FloatArray
from spherenets.cli import _options
from spherenets.cli._numbers import integer_from
from spherenets.cli._output import note, shows_progress
from spherenets.cli._sources import read_file
from spherenets.io import write_points
from spherenets.io._write import check_writable

SUMMARY = "find quadrature weights for a file's points and write both; Ctrl-C keeps the best so far"


def _degree(text: str) -> Degree:
    return "max" if text == "max" else integer_from(0)(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a point file, or - for stdin")
    parser.add_argument(
        "--degree",
        type=_degree,
        metavar="D",
        help="be exact to this degree, or 'max' for the highest (default: least worst-case error)",
    )
    parser.add_argument("--signed", action="store_true", help="allow negative weights")
    _options.add_output(parser)
    _options.add_workers(parser)
    _options.add_reading(parser)


def _search(search: WeightSearch, degree: Degree) -> str:
    """Find the weights, and return what they achieve."""
    points, workers = search.points, search.workers
    if degree is not None:
        reached = search.make_exact(degree)
        residual = rule_residual(points, search.weights, reached, workers)
        return f"exact to degree {reached}, residual {residual:.2g}"
    if not search.minimize_error():
        note(STALL_MESSAGE)
    before, after = (
        worst_case_error(points, weights=weights, rtol=1e-7, workers=workers)
        for weights in (None, search.weights)
    )
    return f"worst-case error {before:.7g} with equal weights -> {after:.7g}"


def run(arguments: argparse.Namespace) -> None:
    check_writable(arguments.output, weights=True)
    given = read_file(arguments.file, arguments)
    if given.weights is not None:
        note(f"{given.name}: its own weights are replaced")
    whole = given.with_opposites() if arguments.antipodal else given
    search = WeightSearch(
        whole.points, nonnegative=not arguments.signed, workers=arguments.workers, progress=shows_progress()
    )

    def write() -> FloatArray:
        # An axis gets the weights of both its ends.
        weights: FloatArray = search.weights.reshape(-1, len(given.points)).sum(axis=0)
        write_points(arguments.output, given.points, weights=weights, shells=given.shells)
        return weights

    try:
        outcome = _search(search, arguments.degree)
    except KeyboardInterrupt:
        if not np.isnan(search.weights).any():
            write()
            note("wrote the best weights so far; 'spherenets score' tells their degree and error")
        raise
    scaled = write() * len(given.points)
    note(f"{outcome}; weights from {scaled.min():.3g} to {scaled.max():.3g} times their mean")
