"""Random numbers that a seed fixes forever. NumPy keeps its raw bits stable, but not its distributions."""

from typing import TypeAlias

import numpy as np

from spherenets import _core
from spherenets._runtime.checks import FloatArray, Seed, as_generator

Key: TypeAlias = tuple[int, int]


def draw_key(rng: Seed) -> Key:
    """Draw 128 bits."""
    if type(rng) is int and 0 <= rng < 2**64:
        return _core.key_from_seed(rng)
    # Some generators give only 32 bits a draw.
    a, b, c, d = as_generator(rng).bit_generator.random_raw(4).astype(np.uint32).tolist()
    return a << 32 | b, c << 32 | d


def uniforms(seed: tuple[int, ...], start: int, count: int) -> FloatArray:
    """Return part of a stream of numbers in [0, 1)."""
    bits = np.random.PCG64(seed)
    bits.advance(start)
    return np.multiply((bits.random_raw(count) >> np.uint64(11)).view(np.int64), 2.0**-53, dtype=np.float64)
