"""The gain from a second core on the compute-bound paths."""

from functools import partial

import spherenets as sn
from timing import Report, best_times


def run(report: Report) -> None:
    net = sn.points(2**20, rng=0)
    calls = {
        "Owen points, 2^22": partial(sn.points, 2**22, rng=0),
        "direct sum, 2^16": partial(sn.worst_case_error, net[: 2**16], method="direct"),
        "fast sum, 2^20": partial(sn.worst_case_error, net, method="fast"),
        "Weyl sums, 2^20 at degree 1024": partial(sn.weyl_sums, net, 1024),
        "extreme discrepancy, 2^12": partial(sn.extreme_discrepancy, net[: 2**12]),
        "cap discrepancy, 2^12": partial(sn.cap_discrepancy, net[: 2**12]),
    }
    for name, call in calls.items():
        two, one = best_times(partial(call, workers=2), partial(call, workers=1), repeats=7)
        report.ratio(f"Second core: {name}", two, one)
