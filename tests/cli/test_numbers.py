import argparse

import pytest

from spherenets.cli._numbers import integer_from, memory_size


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("2^20", 2**20),
        ("3**4", 81),
        ("1e6", 10**6),
        ("2.5E3", 2500),
        ("1_000", 1000),
        ("+7", 7),
        ("1e23", 10**23),
    ],
)
def test_sizes(text, number):
    assert integer_from(0)(text) == number


@pytest.mark.parametrize(
    "text", ["", "2^", "2^-1", "2^2^2", "1e-3", "1e999", "nan", "inf", "1/2", "0x10", "9" * 5000]
)
def test_what_is_not_a_size(text):
    with pytest.raises(argparse.ArgumentTypeError, match="not a whole number"):
        integer_from(0)(text)


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("2GiB", 2**31),
        ("2G", 2**31),
        ("1.5 gib", 3 * 2**29),
        ("500MB", 500 * 10**6),
        ("2^31", 2**31),
        ("1e9", 10**9),
        ("4096B", 4096),
        ("1T", 2**40),
    ],
)
def test_amounts_of_memory(text, size):
    assert memory_size(text) == size


def test_commands_take_them(command):
    typed = command("points", "2^4", "--start", "1e2", "--seed", 1).out
    assert typed == command("points", 16, "--start", 100, "--seed", 1).out
    assert len(command("design", 3, "-n", "2^4").out.splitlines()) >= 16
