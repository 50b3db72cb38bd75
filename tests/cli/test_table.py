import csv
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest

import spherenets as sn
from oracles import energy, samples


def test_every_format_gives_the_papers_table(command):
    expected = samples.SQUARED_ERRORS[:13]
    rows = json.loads(command("table", "--max-m", 13, "--format", "json").out)
    assert [(row["m"], row["n"]) for row in rows] == [(m, 2**m) for m in range(1, 14)]
    np.testing.assert_allclose([row["squared_error"] for row in rows], expected, rtol=1e-10)
    slope = np.polyfit(np.arange(7, 14), np.log2(expected[6:]), 1)[0]
    assert rows[-1]["fitted_rate"] == pytest.approx(slope)

    from_csv = csv.DictReader(io.StringIO(command("table", "--max-m", 13, "--format", "csv").out))
    assert [float(row["squared_error"]) for row in from_csv] == [row["squared_error"] for row in rows]
    _, *lines, footer = command("table", "--max-m", 13).out.splitlines()
    np.testing.assert_allclose([float(line.split()[2]) for line in lines], expected, rtol=1e-9)
    assert f"N^{slope:.3f}" in footer


def test_replicates_are_averaged_and_the_printed_seed_repeats_them(command):
    words = ("table", "--max-m", 3, "--base", 3, "--replicates", 4, "--format", "json")
    first = command(*words)
    seed = int(first.err.split("seed: ")[1].split()[0])
    assert command(*words, "--seed", seed).out == first.out
    rng = np.random.default_rng(seed)
    errors = [energy.squared_error(sn.points(27, base=3, rng=rng)) for _ in range(4)]
    last = json.loads(first.out)[-1]
    assert (last["squared_error"], last["standard_error"]) == pytest.approx(
        (np.mean(errors), np.std(errors, ddof=1) / 2)
    )


def test_the_star_discrepancy_lies_between_its_bounds(command):
    rows = json.loads(command("table", "--max-m", 4, "--discrepancy", "--format", "json").out)
    assert [row["n"] * row["star_discrepancy"] for row in rows] == pytest.approx([1.5, 1.75, 2.5, 2.75])
    assert all(row["roth_bound"] < row["star_discrepancy"] < row["star_bound"] for row in rows)


def test_theorem_1_is_not_claimed_for_a_poor_net(command):
    Path("diagonal.txt").write_text("# dnet\n2\n2\n3\n3\n4 2 1\n4 2 1\n")
    rows = json.loads(command("table", "--matrices", "diagonal.txt", "--discrepancy", "--format", "json").out)
    assert [row["star_bound"] is None for row in rows] == [False, True, True]


@pytest.mark.parametrize("net", [(), ("--replicates", 2, "--seed", 3)])
def test_a_stopped_run_goes_on_with_the_same_rows(command, net):
    words = ("table", "--max-m", 14, "--format", "json", *net)
    whole, rest = (json.loads(command(*words, *first).out) for first in ((), ("--min-m", 11)))
    assert [row | {"fitted_rate": None} for row in rest] == [
        row | {"fitted_rate": None} for row in whole[10:]
    ]
    slope = np.polyfit(range(11, 15), np.log2([row["squared_error"] for row in rest]), 1)[0]
    assert (rest[0]["fitted_rate"], rest[-1]["fitted_rate"]) == (None, pytest.approx(slope))
    heading, *lines, footer = command("table", "--min-m", 13, "--max-m", 14).out.splitlines()
    assert (heading.split()[0], len(lines), footer[-12:]) == ("m", 2, "m = 13 to 14")


def test_a_row_is_streamed_within_the_limit_and_announced(command, monkeypatch):
    monkeypatch.setattr("spherenets.cli._table_sums._LONG_ROW_COST", 0.05)
    outcome = command("table", "--min-m", 19, "--max-m", 19, "--max-memory", "20MiB", "--format", "json")
    (row,) = json.loads(outcome.out)
    assert row["squared_error"] == pytest.approx(samples.SQUARED_ERRORS[18], rel=1e-9, abs=0)
    strips, size = re.search(
        r"m = 19: 524,288 points in (\d+) strips.* ([\d.]+) GiB; about \d+ s", outcome.err
    ).groups()
    assert int(strips) > 1
    assert float(size) <= 0.02
