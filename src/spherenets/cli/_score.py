"""spherenets score"""

import argparse

from spherenets.cli import _options, _pictures
from spherenets.cli._card import MEASURES, measure_all
from spherenets.cli._output import Value, as_json, print_csv, print_table
from spherenets.cli._sources import family, read_file

SUMMARY = "every measure of a file's points, beside a net, Fibonacci and random points"

_RIVALS = ("net", "fibonacci", "random")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a point file, or - for stdin")
    _options.add_measuring(parser)
    _options.add_common(parser, "the points, their local discrepancy and their spectrum", report=True)
    _options.add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    _pictures.check_picture(arguments.plot)
    rows = read_file(arguments.file, arguments)
    subject = rows.with_opposites() if arguments.antipodal else rows
    card = measure_all(subject, arguments.workers, forced=arguments.all)
    if arguments.format == "json":
        upper = {} if card.cap is None else {"cap_discrepancy_upper": card.cap.upper}
        print(as_json({"n": card.n, **card.values, **upper}))
    else:
        cards = [card]
        for name in _RIVALS:
            rival = family(name, len(rows.points), arguments.seed, antipodal=arguments.antipodal)
            cards.append(measure_all(rival, arguments.workers, forced=arguments.all, like=card))
        if arguments.format == "csv":
            print_csv(each.record() for each in cards)
        else:
            table: list[list[Value]] = [["points", *(each.n for each in cards), ""]]
            for key, measure in MEASURES.items():
                better = "higher" if measure.higher_is_better else "lower"
                table.append([measure.label, *(each.values.get(key) for each in cards), better])
            print_table(["", "this file", *_RIVALS, "best"], table)
    if arguments.plot is not None:
        _pictures.draw_card(arguments.plot, subject, card.cap)
