"""Digital nets on the sphere: points, integration with error bars, and exact quality measures."""

from spherenets._memory import TooLargeError
from spherenets._sphere import lift, unlift

__all__ = ["TooLargeError", "lift", "unlift"]
