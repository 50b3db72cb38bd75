"""spherenets compare"""

import argparse
import math
from pathlib import Path

from spherenets.cli import _options, _pictures
from spherenets.cli._card import MEASURES, Card, measure_all, shown
from spherenets.cli._numbers import integer_from
from spherenets.cli._output import Value, note, print_csv, print_json_list, print_table
from spherenets.cli._sources import FAMILIES, PointSet, family, family_name, read_file

SUMMARY = "rank files and families of points"

_SHOWN = ("worst_case_error", "cap_discrepancy", "separation", "covering_radius")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sets",
        nargs="*",
        metavar="SET",
        help=f"a file, or a family: {', '.join(FAMILIES)} (default: all families)",
    )
    parser.add_argument(
        "-n", "--n", type=integer_from(1), help="points in each family (default: the first file's)"
    )
    parser.add_argument(
        "--by",
        type=family_name,
        choices=MEASURES,
        default="worst_case_error",
        metavar="MEASURE",
        help=f"one of {', '.join(MEASURES)} (default: the first)",
    )
    _options.add_measuring(parser)
    _options.add_common(parser, "their spectra", report=True)
    _options.add_reading(parser)


def _subjects(arguments: argparse.Namespace) -> list[PointSet]:
    names = list(dict.fromkeys(arguments.sets or FAMILIES))
    files = {}
    for name in names:
        if family_name(name) not in FAMILIES:
            files[name] = read_file(name, arguments)
        elif arguments.sets and Path(name).is_file():
            note(f"{name} is taken as the family; write ./{name} for the file")
    n = arguments.n or next((len(found.points) for found in files.values()), None)
    if n is None:
        raise ValueError("families need a size; give -n N, or a file to take it from")
    if arguments.antipodal:
        files = {name: found.with_opposites() for name, found in files.items()}
    return [
        files[name]
        if name in files
        else family(family_name(name), n, arguments.seed, antipodal=arguments.antipodal)
        for name in names
    ]


def _scaled_error(card: Card) -> float:
    return float(card.n**1.5 * card.values["worst_case_error"] ** 2)


def _print_ranking(cards: list[Card], by: str) -> None:
    columns: dict[str, list[Value]] = {
        "": [f"{rank}. {card.name}" for rank, card in enumerate(cards, 1)],
        "N": [card.n for card in cards],
    }
    for key in (by, *_SHOWN):
        columns |= shown(MEASURES[key].row, [card.values.get(key) for card in cards])
    columns["N^3/2 e^2"] = [round(_scaled_error(card), 4) for card in cards]
    print_table(list(columns), zip(*columns.values(), strict=True))


def run(arguments: argparse.Namespace) -> None:
    _pictures.check_picture(arguments.plot)
    subjects = _subjects(arguments)
    cards = [measure_all(subject, arguments.workers, forced=arguments.all) for subject in subjects]
    sign = -1 if MEASURES[arguments.by].higher_is_better else 1
    if any(arguments.by not in card.values for card in cards):
        note(f"sets with no {MEASURES[arguments.by].label} are ranked last")
    if len({card.n for card in cards}) > 1:
        note("the sets differ in size; N^3/2 e^2 is the figure that allows for that")
    cards.sort(key=lambda card: sign * card.values.get(arguments.by, sign * math.inf))

    if arguments.format == "text":
        _print_ranking(cards, arguments.by)
    else:
        records = (
            {"rank": rank, **card.record(), "scaled_error": _scaled_error(card)}
            for rank, card in enumerate(cards, 1)
        )
        (print_csv if arguments.format == "csv" else print_json_list)(records)
    if arguments.plot is not None:
        _pictures.draw_spectra(arguments.plot, subjects)
