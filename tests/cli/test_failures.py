import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "required"),
        ("tables", "invalid choice"),
        ("table --base 6", "prime"),
        ("table --max-m 0", "at least 1"),
        ("table --max-m 45", "GiB of memory"),
        ("table --max-m 9999999999", "capacity"),
        ("table --min-m 54", "--min-m 54 is past this sequence's capacity"),
        ("table --min-m 9 --max-m 8", "is past --max-m 8"),
        ("table --max-m 30 --max-memory 1MiB", "needs at least"),
        ("table --max-m 22 --max-memory 100MB --discrepancy", "--discrepancy holds all the points"),
        ("table --max-m 40 --method direct", "GiB of memory"),
        ("table --max-memory lots", "not an amount of memory"),
        ("table --max-memory 0", "not an amount of memory"),
        ("table --scheduler nonsense://x", "cannot reach a Dask scheduler"),
        ("table --replicates 2 --scramble none", "needs a scramble"),
        ("table --plot figure.doc", "ends in .png"),
        ("table --plot nowhere/figure.png", "No such file"),
        ("table --workers 0", "at least 1"),
        ("points many", "not a whole number"),
        ("points 2.5", "not a whole number"),
        ("points 9^999999999", "not a whole number"),
        ("points 1e99", "capacity"),
        ("points 1000000000000", "GiB of memory"),
        ("points 4 --seed -1", "at least 0"),
        ("points 4 --family spiral --base 3", "belongs to nets"),
        ("points 4 --dimensions 0 1", "--matrices"),
        ("points 4 -o .", "directory"),
        ("points 4 -o a.xlsx", "cannot be written"),
        ("score missing.txt", "'missing.txt': No such file"),
        ("score bad.txt", "line 2"),
        ("compare net", "-n N"),
        ("optimize bad.txt -o nowhere/a.txt", "'nowhere/a.txt'"),
    ],
)
def test_bad_input_exits_2_with_one_line(command, words, message):
    Path("bad.txt").write_text("0 0 1\n0 nan 1\n1 0 0\n0 1 0\n")
    outcome = command(*words.split(), status=2)
    assert outcome.out == ""
    assert len(outcome.err.splitlines()) == 1
    assert message in outcome.err


def test_a_closed_pipe_ends_the_command_quietly():
    words = [sys.executable, "-m", "spherenets", "points", "200000", "--seed", "1"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert len(process.stdout.readline().split()) == 3
        process.stdout.close()
        assert process.stderr.read() == "seed: 1\n"
    assert process.returncode == 141
