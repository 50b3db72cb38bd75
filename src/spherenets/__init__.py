"""Digital nets on the sphere: points, integration with error bars, and exact quality measures."""

from spherenets import _core
from spherenets._build import build_info, get_include
from spherenets._energy import (
    cap_l2_discrepancy,
    cui_freeden_discrepancy,
    distance_sum,
    riesz_energy,
    worst_case_error,
    worst_case_error_curve,
)
from spherenets._memory import TooLargeError
from spherenets._nets import DigitalSequence, hammersley, t_value
from spherenets._points import points
from spherenets._sphere import lift, unlift

__version__ = _core.version

__all__ = [
    "DigitalSequence",
    "TooLargeError",
    "build_info",
    "cap_l2_discrepancy",
    "cui_freeden_discrepancy",
    "distance_sum",
    "get_include",
    "hammersley",
    "lift",
    "points",
    "riesz_energy",
    "t_value",
    "unlift",
    "worst_case_error",
    "worst_case_error_curve",
]
