from spherenets._checks import FloatArray
from spherenets._running import Run

# runtime
version: str
compiler: str
openmp: bool

def instruction_set() -> str: ...
def thread_count(workers: int, /) -> int: ...

# sphere
lift_error: float

def lift(xy: FloatArray, run: Run, /) -> FloatArray: ...
def unlift(xyz: FloatArray, run: Run, /) -> FloatArray: ...
def project(xyz: FloatArray, run: Run, /) -> FloatArray: ...
