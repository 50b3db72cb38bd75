"""Reading and writing point files, and reading generating matrices."""

from spherenets.io._dnet import MatrixFile, read_matrices
from spherenets.io._read import PointFile, read_points
from spherenets.io._write import write_points

__all__ = ["MatrixFile", "PointFile", "read_matrices", "read_points", "write_points"]
