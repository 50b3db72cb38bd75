"""The one-liner."""

from spherenets._checks import FloatArray, Seed
from spherenets._nets import DigitalSequence, Scramble
from spherenets._running import Progress


def points(
    n: int,
    *,
    base: int = 2,
    scramble: Scramble = "owen",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> FloatArray:
    """Return well-spread points on the sphere: the start of a lifted digital sequence.

    Parameters
    ----------
    n : int
        How many points. Any number works, and a power of the base is best.
    base, scramble, rng
        As in `DigitalSequence`.
    workers, progress
        As in `DigitalSequence.square`.

    Returns
    -------
    (n, 3) ndarray
        Unit vectors.

    Examples
    --------
    >>> sn.points(1024, rng=0).shape
    (1024, 3)
    """
    return DigitalSequence(base, scramble=scramble, rng=rng).sphere(n, workers=workers, progress=progress)
