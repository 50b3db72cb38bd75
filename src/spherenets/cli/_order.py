"""spherenets order"""

import argparse

import numpy as np

from spherenets._construction.ordering import order
from spherenets.cli import _options, _pictures
from spherenets.cli._axes import write_table
from spherenets.cli._output import note, shows_progress
from spherenets.cli._sources import PointSet, read_file
from spherenets.io._write import check_writable

SUMMARY = "put a file's rows in an order that makes every prefix even"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a point file, or - for stdin")
    _options.add_output(parser)
    _options.add_common(parser, "the first half of the ordered points", report=False)
    _options.add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    check_writable(arguments.output)
    _pictures.check_picture(arguments.plot)
    given = read_file(arguments.file, arguments)
    check_writable(arguments.output, weights=given.weights is not None)
    if given.shells is not None and not arguments.antipodal:
        note(f"{given.name}: ordered as points; for the axes of a diffusion scan give --antipodal")
    rows = order(
        given.points,
        antipodal=arguments.antipodal,
        shells=given.shells,
        workers=arguments.workers,
        progress=shows_progress(),
    )
    weights, shells = (None if values is None else values[rows] for values in (given.weights, given.shells))
    write_table(arguments.output, PointSet(given.name, given.points[rows], weights, shells, given.unweighted))
    if given.unweighted is not None:
        note(f"{given.name}: its unweighted images ({len(given.unweighted)}) are written in their old places")
    if arguments.plot is not None:
        half = given.points[rows[: (len(rows) + 1) // 2]]
        _pictures.draw_points(arguments.plot, np.concatenate([half, -half]) if arguments.antipodal else half)
