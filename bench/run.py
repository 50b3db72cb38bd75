"""Time spherenets beside its peers in one run, and print a Markdown table."""

import argparse
import importlib
from pathlib import Path

import spherenets as sn
from timing import Report


def main() -> None:
    known = sorted(path.stem for path in (Path(__file__).parent / "cases").glob("*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"some of {', '.join(known)} (default: all)")
    chosen = parser.parse_args().cases or known
    if unknown := set(chosen) - set(known):
        parser.error(f"no such case: {', '.join(unknown)}")
    print(sn.build_info(), end="\n\n")
    report = Report()
    for name in chosen:
        importlib.import_module(f"cases.{name}").run(report)


if __name__ == "__main__":
    main()
