from collections.abc import Sequence as _Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from spherenets._checks import FloatArray
from spherenets._running import Run

# runtime
version: str
compiler: str
openmp: bool

def instruction_set() -> str: ...
def thread_count(workers: int, /) -> int: ...

# nets
max_base: int

class Scramble:
    none: ClassVar[Scramble]
    shift: ClassVar[Scramble]
    matousek: ClassVar[Scramble]
    owen: ClassVar[Scramble]

class Sequence:
    def __init__(
        self, base: int, matrices: NDArray[np.intc] | None, scramble: Scramble, key: tuple[int, int], /
    ) -> None: ...
    def capacity(self) -> int: ...

def hammersley_sequence(base: int, m: int, scramble: Scramble, key: tuple[int, int], /) -> Sequence: ...
def t_value(xy: FloatArray, base: int, run: Run, /) -> int: ...

# sphere
lift_error: float

def lift(xy: FloatArray, run: Run, /) -> FloatArray: ...
def unlift(xyz: FloatArray, run: Run, /) -> FloatArray: ...
def project(xyz: FloatArray, run: Run, /) -> FloatArray: ...
def square_points(sequence: Sequence, start: int, out: FloatArray, run: Run, /) -> None: ...
def sphere_points(sequence: Sequence, start: int, out: FloatArray, run: Run, /) -> None: ...

# energy
panel_size: int

class Method:
    auto: ClassVar[Method]
    direct: ClassVar[Method]
    fast: ClassVar[Method]

def worst_case_error(
    xyz: FloatArray, weights: FloatArray | None, smoothness: float, method: Method, rtol: float, run: Run, /
) -> float: ...
def cap_l2_discrepancy(
    xyz: FloatArray, weights: FloatArray | None, method: Method, rtol: float, run: Run, /
) -> float: ...
def cui_freeden_discrepancy(
    xyz: FloatArray, weights: FloatArray | None, method: Method, rtol: float, run: Run, /
) -> float: ...
def distance_sum(xyz: FloatArray, method: Method, rtol: float, run: Run, /) -> float: ...
def worst_case_error_curve(xyz: FloatArray, run: Run, /) -> FloatArray: ...
def scaled_weights(weights: FloatArray, /) -> FloatArray: ...
def panel_pair_sum(
    xyz: FloatArray, weights: FloatArray | None, smoothness: float, run: Run, /
) -> tuple[float, float]: ...
def worst_case_error_from_panels(
    sums: _Sequence[tuple[float, float]], weights: FloatArray | None, count: int, smoothness: float, /
) -> float: ...
def riesz_energy(xyz: FloatArray, s: float, run: Run, /) -> float: ...
def energy_and_gradient(
    xyz: FloatArray, s: float | None, gradient: FloatArray, run: Run, /
) -> tuple[float, float]: ...
