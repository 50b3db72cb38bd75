"""spherenets points"""

import argparse

from spherenets.cli import _options, _pictures
from spherenets.cli._numbers import integer_from
from spherenets.cli._output import shows_progress
from spherenets.cli._sources import FAMILIES, family_name, sequence_maker
from spherenets.io import write_points
from spherenets.io._write import check_writable

SUMMARY = "write N well-spread points"

_NET_FLAGS = ("base", "scramble", "matrices", "dimensions", "start")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("n", type=integer_from(0), metavar="N", help="how many points")
    _options.add_output(parser)
    parser.add_argument("--family", type=family_name, choices=FAMILIES, default="net", help="default: net")
    _options.add_net(parser, "owen")
    parser.add_argument("--start", type=integer_from(0), metavar="I", help="the first index (default: 0)")
    parser.add_argument("--columns", metavar="NAMES", help="what to write, as in lat,lon (default: x,y,z)")
    parser.add_argument("--radians", action="store_true", help="write angles in radians, not degrees")
    _options.add_common(parser, "the points", report=False)


def run(arguments: argparse.Namespace) -> None:
    check_writable(arguments.output)
    _pictures.check_picture(arguments.plot)
    seed = _options.seed_of(arguments)
    if arguments.family == "net":
        sequence = sequence_maker(arguments, _options.scramble_of(arguments, "owen"))(rng=seed)
        is_random = sequence.scramble is not None
        progress = shows_progress() and arguments.n > 2**20
        xyz = sequence.sphere(
            arguments.n, start=arguments.start or 0, workers=arguments.workers, progress=progress
        )
    else:
        for flag in _NET_FLAGS:
            if getattr(arguments, flag) is not None:
                raise ValueError(f"--{flag} belongs to nets, not to --family {arguments.family}")
        is_random = arguments.family == "random"
        xyz = FAMILIES[arguments.family](arguments.n, seed)
    try:
        write_points(
            arguments.output, xyz, columns=arguments.columns, degrees=False if arguments.radians else None
        )
    except BrokenPipeError:
        # A reader that stops early, as head does, still has points that it may want again.
        _options.note_seed(seed, is_used=is_random, arguments=arguments)
        raise
    _options.note_seed(seed, is_used=is_random, arguments=arguments)
    if arguments.plot is not None:
        _pictures.draw_points(arguments.plot, xyz)
