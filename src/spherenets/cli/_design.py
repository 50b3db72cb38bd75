"""spherenets design"""

import argparse

import numpy as np

from spherenets._construction.designs import DesignSearch
from spherenets._measures.strength import rule_residual
from spherenets.cli import _options, _pictures
from spherenets.cli._numbers import integer_from
from spherenets.cli._output import note, shows_progress
from spherenets.io import write_points
from spherenets.io._write import check_writable

SUMMARY = "compute a spherical design and write it; Ctrl-C keeps the best so far"

_STALLED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "degree",
        type=integer_from(0),
        metavar="DEGREE",
        help="the highest degree to integrate exactly",
    )
    parser.add_argument(
        "-n", type=integer_from(1), help="the number of points (default: 0.6 (DEGREE + 1)^2 + 4)"
    )
    parser.add_argument("--antipodal", action="store_true", help="include the opposite of every point")
    parser.add_argument("--seed", type=integer_from(0), default=0, help="for the start (default: 0)")
    _options.add_output(parser)
    _options.add_common(parser, "the design", report=False)


def run(arguments: argparse.Namespace) -> int | None:
    check_writable(arguments.output)
    _pictures.check_picture(arguments.plot)
    search = DesignSearch(
        arguments.degree, arguments.n, antipodal=arguments.antipodal, workers=arguments.workers
    )
    try:
        result = search.run(arguments.seed, shows_progress())
    except KeyboardInterrupt:
        if not np.isnan(search.points).any():
            write_points(arguments.output, search.points)
            residual = rule_residual(search.points, None, search.degree, arguments.workers)
            note(f"wrote the best points so far: degree {search.degree}, residual {residual:.2g}")
        raise
    write_points(arguments.output, result.points)
    if result.converged:
        note(
            f"a design of {len(result.points)} points: degree {result.degree}, residual {result.residual:.2g}"
        )
    else:
        note(search.describe_stall(result))
    if arguments.plot is not None:
        _pictures.draw_points(arguments.plot, result.points)
    return None if result.converged else _STALLED
