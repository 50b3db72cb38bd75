"""The covering radius and the separation, beside SciPy's convex hull and k-d tree."""

from functools import partial

import numpy as np
from scipy.spatial import ConvexHull, KDTree

import spherenets as sn
from spherenets._runtime.checks import FloatArray
from timing import Report, best_time

EXPONENT = 20


def covering_radius_by_hull(xyz: FloatArray) -> float:
    """Each face of the hull cuts off a cap with no point inside."""
    return float(np.arccos(-ConvexHull(xyz).equations[:, 3].max()))


def separation_by_tree(xyz: FloatArray) -> float:
    tree = KDTree(xyz, balanced_tree=False)
    # In the tree's own order the queries stay in cache.
    return float(2 * np.arcsin(tree.query(xyz[tree.indices], k=[2], workers=-1)[0].min() / 2))


def compare(report: Report, name: str, xyz: FloatArray) -> None:
    for label, ours, peer in [
        ("Covering radius, {}, against SciPy's hull", sn.covering_radius, covering_radius_by_hull),
        ("Separation, {}, against SciPy's threaded k-d tree", sn.separation, separation_by_tree),
    ]:
        values: list[float] = []
        seconds = best_time(lambda peer=peer, values=values: values.append(peer(xyz)), repeats=1)
        np.testing.assert_allclose(values, ours(xyz), rtol=1e-9)
        case = label.format(f"{name}, N = 2^{EXPONENT}")
        report.ratio(case, best_time(partial(ours, xyz)), seconds)


def run(report: Report) -> None:
    compare(report, "Owen net", sn.points(2**EXPONENT, rng=0))
    compare(report, "Fibonacci", sn.families.fibonacci(2**EXPONENT))
