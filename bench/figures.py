"""Draw the manual's pictures, and print the fits of docs/paper.md, from the tables on that page."""

import re
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import spherenets as sn

DOCS = Path(__file__).parent.parent / "docs"
IMAGES = DOCS / "images"
CONJECTURED_OPTIMUM = 0.798511
# Below this, the size itself still bends the curves.
FEWEST_FITTED = 2**10


def paper_tables() -> dict[str, np.ndarray]:
    """Return each sequence's sizes and squared errors, as two rows."""
    page = (DOCS / "paper.md").read_text(encoding="utf-8")
    binary, ternary = (
        [line.split(" | ") for line in re.findall(r"^\| (\d+ \| [\d,]+ \| .*) \|$", part, re.MULTILINE)]
        for part in page.split("### Base 3")
    )
    return {
        label: np.array(
            [(int(row[1].replace(",", "")), float(row[column])) for row in rows if "e" in row[column]]
        ).T
        for label, rows, column in [("plain", binary, 2), ("Owen", binary, 4), ("plain, base 3", ternary, 2)]
    }


def print_fits(tables: dict[str, np.ndarray]) -> None:
    """Fit N^(3/2)·e² by least squares in its logarithm, and give each law's root-mean-square misfit."""
    print("| Sequence | Constant | Misfit | Misfit of c·log N | Best c·(log N)^a | Misfit |")
    print("| --- " * 6 + "|")
    for label, (sizes, errors) in tables.items():
        fitted = sizes >= FEWEST_FITTED
        x, y = np.log(np.log(sizes[fitted])), np.log(sizes[fitted] ** 1.5 * errors[fitted])
        power = np.polyfit(x, y, 1)[0]
        misfits = [f"{np.std(y - a * x):.1%}" for a in (0, 1, power)]
        cells = [label, f"{np.exp(y.mean()):.2f}", *misfits[:2], f"a = {power:.2f}", misfits[2]]
        print("| " + " | ".join(cells) + " |")


def draw_points() -> None:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    globe, flat = figure.subplots(1, 2, width_ratios=(1, 2))
    xyz = sn.points(1024, rng=0)
    sn.plot.points(xyz, ax=globe).set_title("")
    sn.plot.points(xyz, projection="map", ax=flat)
    figure.savefig(IMAGES / "points.png", dpi=90)


def draw_convergence(tables: dict[str, np.ndarray]) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    errors, scaled = figure.subplots(1, 2)
    for label, (sizes, squared) in tables.items():
        sn.plot.convergence(sizes, squared, label=label, ax=errors)
        scaled.semilogx(sizes, sizes**1.5 * squared, marker="o", markersize=3, label=label)
    scaled.axhline(CONJECTURED_OPTIMUM, color="gray", linestyle="--", label="conjectured optimum")
    scaled.set(xlabel="points $N$", ylabel="$N^{3/2} e^2$", ylim=(0, None))
    scaled.legend(loc="lower right")
    figure.savefig(IMAGES / "convergence.png", dpi=90)


if __name__ == "__main__":
    draw_points()
    draw_convergence(paper_tables())
    print_fits(paper_tables())
