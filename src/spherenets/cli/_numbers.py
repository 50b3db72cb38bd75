"""Numbers as people type them: 1048576, 2^20, 1e6 and 12GiB."""

import argparse
import re
from collections.abc import Callable
from fractions import Fraction

# Exponents have two digits at most, so that a slip cannot ask for a number that fills the memory.
_POWER = re.compile(r"(\d{1,20})(?:\^|\*\*)(\d{1,2})")
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.IGNORECASE)
_MEMORY = re.compile(r"(.*?)\s*(?:([kmgt])(i?))?(b?)", re.IGNORECASE)


def _number(text: str) -> Fraction | None:
    if power := _POWER.fullmatch(text.strip()):
        return Fraction(int(power[1]) ** int(power[2]))
    try:
        return Fraction(text) if _DECIMAL.fullmatch(text.strip()) else Fraction(int(text))
    except ValueError:
        return None


def integer_from(least: int) -> Callable[[str], int]:
    """Return an argument type for whole numbers from `least` up."""

    def parse(text: str) -> int:
        number = _number(text)
        if number is None or number.denominator != 1:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number such as 1000, 2^20 or 1e6")
        if number < least:
            raise argparse.ArgumentTypeError(f"must be at least {least}, not {number}")
        return int(number)

    return parse


def memory_size(text: str) -> int:
    """Return bytes. GB is 10^9 of them, as in Dask; GiB and a bare G are 2^30, as in Slurm and Docker."""
    found = _MEMORY.fullmatch(text.strip())
    number = found and _number(found[1])
    if not found or number is None or not 0 < number < 2**100:
        raise argparse.ArgumentTypeError(f"{text!r} is not an amount of memory such as 2GiB, 500MB or 2^31")
    _, prefix, binary, letter_b = found.groups("")
    step = 1000 if letter_b and not binary else 1024
    return int(number * step ** ("kmgt".index(prefix.lower()) + 1 if prefix else 0))
