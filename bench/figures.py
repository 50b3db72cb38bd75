"""Draw the manual's pictures. Usage: python bench/figures.py PLAIN.json OWEN.json

The two files are the output of `spherenets table --format json`, as docs/paper.md gives it.
"""

import json
import sys
from pathlib import Path

from matplotlib.figure import Figure

import spherenets as sn

IMAGES = Path(__file__).parent.parent / "docs" / "images"
CONJECTURED_OPTIMUM = 0.798511


def draw_points() -> None:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    globe, flat = figure.subplots(1, 2, width_ratios=(1, 2))
    xyz = sn.points(1024, rng=0)
    sn.plot.points(xyz, ax=globe).set_title("")
    sn.plot.points(xyz, projection="map", ax=flat)
    figure.savefig(IMAGES / "points.png", dpi=90)


def draw_convergence(tables: dict[str, str]) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    errors, scaled = figure.subplots(1, 2)
    for label, path in tables.items():
        rows = json.loads(Path(path).read_text(encoding="utf-8"))
        sizes = [row["n"] for row in rows]
        sn.plot.convergence(sizes, [row["squared_error"] for row in rows], label=label, ax=errors)
        scaled.semilogx(sizes, [row["scaled_error"] for row in rows], marker="o", markersize=3, label=label)
    scaled.axhline(CONJECTURED_OPTIMUM, color="gray", linestyle="--", label="conjectured optimum")
    scaled.set(xlabel="points $N$", ylabel="$N^{3/2} e^2$", ylim=(0, None))
    scaled.legend(loc="lower right")
    figure.savefig(IMAGES / "convergence.png", dpi=90)


if __name__ == "__main__":
    draw_points()
    draw_convergence({"plain": sys.argv[1], "Owen": sys.argv[2]})
