"""NumPy's .npy and .npz formats. Sizes are checked before memory is taken, and pickles are never loaded."""

import io
import math
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherenets.io._arrays import Arrays
from spherenets.io._source import check_size

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGICS = (b"PK\x03\x04", b"PK\x05\x06")


def parse_npy(content: bytes) -> NDArray[Any] | None:
    """Return a view of the array, or None if it holds pickled objects."""
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        major, _ = npy.read_magic(stream)
        read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(stream)
    except Exception:  # the header is a Python literal, and its parser fails in many ways
        raise ValueError("the .npy header is damaged; save or copy the file again") from None
    if dtype.hasobject:
        return None
    count = math.prod(shape)
    is_sound = all(type(size) is int and 0 <= size < 2**40 for size in shape) and not dtype.ndim
    if not is_sound or not dtype.itemsize or count * dtype.itemsize > len(content) - stream.tell():
        raise ValueError("the .npy data is damaged or cut short; save or copy the file again")
    return np.frombuffer(content, dtype, count, stream.tell()).reshape(
        shape, order="F" if is_fortran else "C"
    )


def parse_npz(content: bytes) -> Arrays:
    """Return the arrays of an archive by name."""
    damaged = ValueError("the .npz archive is damaged, encrypted or cut short; save or copy it again")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception:  # zipfile passes on the errors of everything that it calls
        raise damaged from None
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    if not members:
        raise ValueError("this is a spreadsheet or a zip archive, not .npz; save it as CSV, or unpack it")
    check_size(sum(member.file_size for member in members), packed=len(content))
    arrays: Arrays = {}
    for member in members:
        # Only these two methods stop expanding at the size that was checked.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("the archive uses a compression that NumPy does not write; unpack it first")
        try:
            with archive.open(member) as stream:
                stored = stream.read(member.file_size)
        except Exception:
            raise damaged from None
        arrays[member.filename.removesuffix(".npy")] = parse_npy(stored)
    return arrays
