"""Flags that several commands share."""

import argparse
import secrets

from spherenets._sampling.sequences import Scramble
from spherenets.cli._numbers import integer_from
from spherenets.cli._output import note


def _workers(text: str) -> int:
    return -1 if text == "-1" else integer_from(1)(text)


def add_common(parser: argparse.ArgumentParser, picture: str, *, report: bool) -> None:
    """Add --workers and --plot, and --format for a command that prints a report."""
    if report:
        parser.add_argument("--format", choices=("text", "csv", "json"), default="text", help="default: text")
    parser.add_argument("--plot", metavar="FILE", help=f"draw {picture} to a .png, .pdf or .svg file")
    add_workers(parser)


def add_output(parser: argparse.ArgumentParser, meaning: str = "its extension picks the format") -> None:
    """Add -o, for a command that writes points."""
    parser.add_argument("-o", "--output", default="-", metavar="FILE", help=f"{meaning} (default: stdout)")


def add_workers(parser: argparse.ArgumentParser) -> None:
    """Add --workers."""
    parser.add_argument("--workers", type=_workers, metavar="K", help="threads to use (default: all)")


def add_net(parser: argparse.ArgumentParser, default_scramble: str) -> None:
    """Add the flags that choose a digital sequence."""
    parser.add_argument(
        "--base", type=int, metavar="B", help="a prime or prime power up to 1024 (default: 2)"
    )
    parser.add_argument(
        "--scramble", choices=("none", "owen", "matousek", "shift"), help=f"default: {default_scramble}"
    )
    parser.add_argument(
        "--seed", type=integer_from(0), help="default: a fresh one, which is printed on stderr"
    )
    parser.add_argument("--matrices", metavar="FILE", help="generating matrices in LDData's dnet format")
    parser.add_argument(
        "--dimensions",
        type=integer_from(0),
        nargs=2,
        metavar=("I", "J"),
        help="which two of them (default: 0 1)",
    )


def scramble_of(arguments: argparse.Namespace, default: Scramble) -> Scramble:
    """Return the scramble that the flags ask for."""
    if arguments.scramble is None:
        return default
    scramble: Scramble = None if arguments.scramble == "none" else arguments.scramble
    return scramble


def seed_of(arguments: argparse.Namespace) -> int:
    """Return the seed that was given, or a fresh one."""
    return secrets.randbits(48) if arguments.seed is None else int(arguments.seed)


def note_seed(seed: int, *, is_used: bool, arguments: argparse.Namespace) -> None:
    """Say which seed repeats the run, or that the one given does nothing."""
    if is_used:
        note(f"seed: {seed}")
    elif arguments.seed is not None:
        note("--seed has no effect, since these points are not random")


def add_reading(parser: argparse.ArgumentParser) -> None:
    """Add the flags that settle what a point file means."""
    group = parser.add_argument_group("reading files")
    group.add_argument(
        "--columns",
        metavar="NAMES",
        help="what each column holds, as in lat,lon or _,x,y,z,weight, or which to take, as in lat=A,lon=B",
    )
    units = group.add_mutually_exclusive_group()
    units.add_argument("--degrees", action="store_const", const=True, help="angles are in degrees")
    units.add_argument(
        "--radians", action="store_const", const=False, dest="degrees", help="angles are in radians"
    )
    group.add_argument("--array", metavar="NAME", help="which set, array or sheet of a file with several")
    group.add_argument(
        "--antipodal", action="store_true", help="treat rows as axes: each point with its opposite"
    )


def add_measuring(parser: argparse.ArgumentParser) -> None:
    """Add the flags of the commands that print every measure."""
    parser.add_argument("--all", action="store_true", help="compute every measure, however long it takes")
    parser.add_argument(
        "--seed", type=integer_from(0), default=0, help="for the net and random points (default: 0)"
    )
