"""Randomised rules. A point is a pure function of its replicate and its index, so any worker can make it.

The scatter of the replicates measures their error only if no jump of f can keep a fixed place among the
points. A net has one point in each thin band of height, so a jump just beside a band's edge leaves a sliver
that every scramble is likely to miss. Each replicate is therefore moved as a whole: by a uniform (Haar)
rotation, or by a smooth stretch of the square with its Jacobian as weights.

Every random choice comes from raw bits, so that it does not depend on NumPy's version.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, Generic, Literal, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from spherenets import _core
from spherenets._construction.gauss import gauss_rings
from spherenets._integration.domain import Domain
from spherenets._runtime.checks import FloatArray
from spherenets._runtime.running import Run
from spherenets._runtime.seeds import Key, uniforms
from spherenets._sampling.fibonacci import fibonacci_square, periodic_stride
from spherenets._sampling.sequences import DigitalSequence, compiled

RuleName: TypeAlias = Literal["net", "fibonacci", "gauss", "random"]
_Seed = TypeVar("_Seed")

# Every base reaches this, and a chunk of lattice indices times a stride stays within 64 bits.
MOST_POINTS = 2**43

# The tilt, bulge and shift of each coordinate, as cpp/include/spherenets/sphere/stretch.hpp defines them.
Stretch: TypeAlias = tuple[float, float, float, float, float, float]
UNIFORMS_PER_STRETCH = 5
# The largest tilt and bulge. They move even the first stratum's edge by a good part of a stratum, and keep
# the slope above 0.2.
_AMPLITUDE = 0.4
_TAPER: Stretch = (0.0, 0.0, 0.0, 0.0, -1.0, 0.0)  # v becomes 3v² − 2v³, whose slope is 0 at both ends


def pick_stretch(draws: Sequence[float], domain: Domain, *, is_evenly_spaced: bool) -> Stretch:
    """Return the stretch that five uniform numbers pick.

    Points that are evenly spaced in each coordinate, as in a lattice or under a digital shift, put the same
    number in an interval wherever it lies. So its length must vary too, and a bulge sees to that. Points that
    lie at random in their strata do without, since a bulge costs accuracy.
    """
    u_tilt, v_tilt, *bulges = (_AMPLITUDE * (2 * draw - 1) for draw in draws[:4])
    u_bulge, v_bulge = bulges if is_evenly_spaced else (0.0, 0.0)
    # Round a circle, a tilt would make the weights jump at the seam. A shift moves the seam itself.
    u = (u_tilt, u_bulge, 0.0) if domain.has_side_edges else (0.0, u_bulge, draws[4])
    return *u, v_tilt, v_bulge, 0.0


class Chunk(NamedTuple):
    """The points for one call of f: `size` from index `start`, in a replicate of `n`."""

    n: int
    start: int
    size: int


class Nodes(NamedTuple):
    """The same chunk of several replicates."""

    xyz: FloatArray  # (replicates, size, 3)
    weights: FloatArray | None = None  # (replicates, size), with an expectation of 1; None if all are 1
    divisors: FloatArray | None = None  # (replicates, size): what f is divided by, if anything


@dataclass(frozen=True)
class Replicates(ABC, Generic[_Seed]):
    """Independent randomisations of a rule, one for each seed."""

    rule: ClassVar[RuleName]
    domain: Domain
    seeds: Sequence[_Seed]

    def __len__(self) -> int:
        return len(self.seeds)

    def __getitem__(self, part: slice) -> Self:
        return replace(self, seeds=self.seeds[part])

    @abstractmethod
    def nodes(self, chunk: Chunk, threads: int) -> Nodes:
        """Return a chunk of every replicate. Small chunks are made far faster together than one by one."""

    def _lifted(self, squares: FloatArray, threads: int) -> FloatArray:
        return self.domain.lift(squares.reshape(-1, 2), threads).reshape(len(squares), -1, 3)

    def _from_stretched(self, squares: FloatArray, weights: FloatArray, threads: int) -> Nodes:
        if self.domain.is_lobe:
            # A lobe packs its whole tail into the last stratum, where one point would decide the error.
            slopes = np.empty_like(weights)
            _core.stretch(_TAPER, squares.reshape(-1, 2), slopes, Run(threads))
            weights *= slopes
        return Nodes(self._lifted(squares, threads), weights)


def _turned(squares: FloatArray, poles: FloatArray, threads: int) -> FloatArray:
    """Lift each replicate's points to the sphere, with the North Pole turned to the lift of its `poles`.

    If the points have a uniform spin about the z axis and the pole is uniform, that is a Haar rotation.
    """
    axes, run = _core.lift(np.ascontiguousarray(poles), Run(1)).tolist(), Run(threads)
    # A cap of angle π is the whole sphere, about any axis.
    turned = [_core.cap_region(axis, math.pi).lift(xy, run) for axis, xy in zip(axes, squares, strict=True)]
    return np.array(turned) if len(turned) > 1 else turned[0][np.newaxis]


class NetReplicates(Replicates[tuple[DigitalSequence, Stretch]]):
    """Scrambles of a digital sequence, each under its own stretch."""

    rule = "net"

    def nodes(self, chunk: Chunk, threads: int) -> Nodes:
        on_sphere, run = self.domain.is_sphere, Run(threads)
        fill = _core.stretched_sphere_points if on_sphere else _core.stretched_square_points
        points = np.empty((len(self), chunk.size, 3 if on_sphere else 2))
        weights = np.empty((len(self), chunk.size))
        for number, (sequence, stretch) in enumerate(self.seeds):
            fill(stretch, compiled(sequence), chunk.start, points[number], weights[number], run)
        return Nodes(points, weights) if on_sphere else self._from_stretched(points, weights, threads)


class RandomReplicates(Replicates[Key]):
    """Independent points."""

    rule = "random"

    def nodes(self, chunk: Chunk, threads: int) -> Nodes:
        squares = np.array([uniforms(key, 2 * chunk.start, 2 * chunk.size) for key in self.seeds])
        return Nodes(self._lifted(squares, threads))


class FibonacciReplicates(Replicates[Key]):
    """A Fibonacci lattice, placed afresh for each n: rotated on the sphere, and elsewhere shifted."""

    rule = "fibonacci"

    def nodes(self, chunk: Chunk, threads: int) -> Nodes:
        draws = np.array([uniforms((*key, chunk.n), 0, 2 + UNIFORMS_PER_STRETCH) for key in self.seeds])
        if not self.domain.is_sphere:
            squares, weights = self._folded(chunk, draws[:, :2]), np.empty((len(self), chunk.size))
            for number, rest in enumerate(draws[:, 2:].tolist()):
                stretch = pick_stretch(rest, self.domain, is_evenly_spaced=True)
                _core.stretch(stretch, squares[number], weights[number], Run(threads))
            return self._from_stretched(squares, weights, threads)
        squares = fibonacci_square(*chunk)[np.newaxis].repeat(len(self), axis=0)
        turns = squares[..., 0] + draws[:, 2:3]
        np.subtract(turns, np.floor(turns), out=squares[..., 0])
        return Nodes(_turned(squares, draws[:, :2], threads))

    def _folded(self, chunk: Chunk, shifts: FloatArray) -> FloatArray:
        """Shift the lattice on the torus, and fold it (the tent map) so that f has no jump at the edges."""
        n, start, size = chunk
        stride, offsets = periodic_stride(n), np.arange(size)
        lattice = np.array([(start * stride % n + offsets * stride) % n, start + offsets]) / n
        columns = lattice + shifts[..., np.newaxis]
        columns -= np.floor(columns)
        with_edges = columns if self.domain.has_side_edges else columns[:, 1:]
        with_edges[:] = np.abs(2 * with_edges - 1)
        return np.stack((columns[:, 0], columns[:, 1]), axis=-1)


@lru_cache(maxsize=32)
def _rings(n: int) -> tuple[NDArray[np.int64], FloatArray, FloatArray]:
    """Share n points among k rings of at least 2k points, with k as large as can be.

    Returns the index at which each ring starts (and then n), the rings' second coordinates in the square,
    and the weight of a point on each.
    """
    count = max(math.isqrt(n // 2), 1)
    heights, _, weights = gauss_rings(count)
    starts = np.array([ring * n // count for ring in range(count + 1)], dtype=np.int64)
    return starts, (1 - heights) / 2, n * weights / np.diff(starts)


@dataclass(frozen=True)
class GaussReplicates(Replicates[int]):
    """The Gauss product rule under Haar rotations, placed afresh for each n.

    Its k rings lie at the Gauss–Legendre heights, and each has at least 2k evenly spaced points, so it is
    exact to degree 2k − 1. Each ring is also spun by an angle of its own. That keeps the degree, and parts
    the antipodal pairs, which would put exactly half the weight in any cap that is nearly a hemisphere.

    The seeds are consecutive numbers, which pick consecutive parts of the stream of `key`.
    """

    rule = "gauss"
    key: Key

    def nodes(self, chunk: Chunk, threads: int) -> Nodes:
        n, start, size = chunk
        starts, depths, weights = _rings(n)
        each = 2 + len(depths)
        draws = uniforms((*self.key, n), each * self.seeds[0], each * len(self)).reshape(-1, each)
        # How many of the chunk's points lie on each ring.
        taken = np.diff(np.minimum(np.maximum(starts, start), start + size))
        places = (np.arange(start, start + size) - starts[:-1].repeat(taken)) + draws[:, 2:].repeat(taken, 1)
        squares = np.empty((len(self), size, 2))
        np.divide(places, np.diff(starts).repeat(taken), out=squares[..., 0])
        squares[..., 1] = depths.repeat(taken)
        xyz = _turned(squares, draws[:, :2], threads)
        return Nodes(xyz, weights.repeat(taken)[np.newaxis].repeat(len(self), axis=0))


def is_extensible(rule: RuleName) -> bool:
    """Return whether the points for a larger n begin with those for a smaller one."""
    return rule in ("net", "random")
