from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from spherenets._runtime.checks import FloatArray
from spherenets._runtime.running import Run

max_base: int

class Scramble:
    none: ClassVar[Scramble]
    shift: ClassVar[Scramble]
    matousek: ClassVar[Scramble]
    owen: ClassVar[Scramble]

class Sequence:
    def __init__(
        self, base: int, matrices: NDArray[np.intc] | None, scramble: Scramble, key: tuple[int, int]
    ) -> None: ...
    def capacity(self) -> int: ...

def key_from_seed(seed: int) -> tuple[int, int]: ...
def hammersley_sequence(base: int, m: int, scramble: Scramble, key: tuple[int, int]) -> Sequence: ...
def t_value(xy: FloatArray, base: int, run: Run) -> int: ...
def t_value_bytes(count: int, base: int, workers: int) -> float: ...
