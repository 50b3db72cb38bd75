"""Reading text against numpy.loadtxt, how its cost grows, and writing against numpy.savetxt."""

import tempfile
from pathlib import Path

import numpy as np

from spherenets.io import read_points, write_points
from timing import Report, best_time, best_times

ROWS = 10**6


def run(report: Report) -> None:
    xyz = np.random.default_rng(0).normal(size=(ROWS, 3))
    xyz /= np.linalg.norm(xyz, axis=1, keepdims=True)
    with tempfile.TemporaryDirectory() as folder:
        large, small, labelled = (Path(folder, name) for name in ("large.txt", "small.txt", "labelled.csv"))
        report.ratio(
            "Write a million rows of text, against numpy.savetxt",
            best_time(lambda: write_points(large, xyz), repeats=1),
            best_time(lambda: np.savetxt(small, xyz), repeats=1),
        )
        write_points(small, xyz[: ROWS // 10])
        rows = (f"p{index},{x:.6f},{y:.6f},{z:.6f}\n" for index, (x, y, z) in enumerate(xyz.tolist()))
        labelled.write_text("name,x,y,z\n" + "".join(rows))

        ours, peer, ten_tenths = best_times(
            lambda: read_points(large),
            lambda: np.loadtxt(large),
            lambda: [read_points(small) for _ in range(10)],
        )
        note = f"{ours:.3g} s against {peer:.3g} s"
        report.figure("Read a million rows, time over numpy.loadtxt's", ours / peer, "x", note=note)
        report.figure("Read ten times the rows, growth in time", 10 * ours / ten_tenths, "x")

        ours, peer = best_times(
            lambda: read_points(labelled),
            lambda: np.loadtxt(labelled, delimiter=",", skiprows=1, usecols=(1, 2, 3)),
        )
        note = f"{ours:.3g} s against {peer:.3g} s; six decimals, which are scaled to length 1"
        report.figure("Read a million labelled CSV rows, likewise", ours / peer, "x", note=note)
