"""Integration with error bars.

`rules` makes the points of each replicate, `evaluation` reduces f on a chunk of them to a tally, `sample`
adds the tallies up, `stopping` turns them into an error bar and a verdict, and `api` runs the loop.
"""

from spherenets._integration.api import average, integrate
from spherenets._integration.estimate import Estimate

__all__ = ["Estimate", "average", "integrate"]
