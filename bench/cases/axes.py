"""Axes for diffusion MRI, beside MRtrix's dirgen and dirorder (Debian's mrtrix3)."""

import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import spherenets as sn
from timing import Report, best_time

GENERATED = 300
ORDERED = 60
SEEDS = 10


def mrtrix(*words: object) -> str:
    return subprocess.check_output([*map(str, words), "-quiet", "-force"], text=True)


def prefix_energies(axes: np.ndarray) -> np.ndarray:
    """Return the bipolar energy of the first 2, 3, ... axes."""
    later, earlier = np.tril_indices(len(axes), -1)
    terms = sum(1 / np.linalg.norm(axes[later] + sign * axes[earlier], axis=1) for sign in (1, -1))
    return np.bincount(later, terms).cumsum()[1:]


def least_angle(axes: np.ndarray) -> float:
    return float(np.degrees(sn.separation(np.concatenate([axes, -axes]))))


def against_dirgen(report: Report, path: Path) -> None:
    peer = best_time(partial(mrtrix, "dirgen", GENERATED, path, "-cartesian"), repeats=1)
    ours = best_time(partial(sn.shells, [GENERATED]))
    our_energy, their_energy = (
        prefix_energies(axes)[-1] for axes in (*sn.shells([GENERATED]), np.loadtxt(path))
    )
    note = f"bipolar energy {our_energy:.2f} against {their_energy:.2f}"
    report.ratio(f"{GENERATED} axes: dirgen", ours, peer, note=note)
    report.figure(f"{GENERATED} axes: energy above dirgen's", our_energy - their_energy, "")


def against_dirorder(report: Report, path: Path) -> None:
    axes = np.random.default_rng(0).permutation(sn.shells([ORDERED])[0])
    np.savetxt(path, axes)
    ordered = path.with_name("ordered.txt")
    peer = best_time(partial(mrtrix, "dirorder", path, ordered, "-cartesian"))
    ours = best_time(partial(sn.order, axes, antipodal=True), repeats=10)
    report.ratio(f"Ordering {ORDERED} axes: dirorder", ours, peer)
    ratios = prefix_energies(axes[sn.order(axes, antipodal=True)]) / prefix_energies(np.loadtxt(ordered))
    name = f"Ordering {ORDERED} axes: energy of a prefix above dirorder's, on average"
    report.figure(name, 100 * (ratios.mean() - 1), "%")


def run(report: Report) -> None:
    xyz = sn.families.fibonacci(10_000)
    report.figure("Ordering 10,000 points", best_time(partial(sn.order, xyz)), "s")

    tables = [sn.shells([25, 25, 25], rng=seed) for seed in range(SEEDS)]
    within = min(least_angle(shell) for table in tables for shell in table)
    across = min(least_angle(np.concatenate(table)) for table in tables)
    note = f"the worst of {SEEDS} seeds has {within:.2f}° in a shell and {across:.2f}° together"
    report.figure("Three shells of 25 axes", best_time(partial(sn.shells, [25, 25, 25])), "s", note=note)

    if shutil.which("dirgen") is None:
        print("| MRtrix | not installed | |")
        return
    with tempfile.TemporaryDirectory() as folder:
        against_dirorder(report, Path(folder, "axes.txt"))
        against_dirgen(report, Path(folder, "axes.txt"))
