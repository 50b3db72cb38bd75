"""The real numeric arrays of a MATLAB file of version 5 to 7.

SciPy's reader trusts the type codes and sizes in a file, so a damaged one can crash the interpreter or
expand without limit. This one checks both, and skips every other kind of variable.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherenets.io._arrays import Arrays
from spherenets.io._source import check_size

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_STORAGE = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_NUMERIC_CLASSES = range(6, 16)
_OBJECT_CLASS = 17
_COMPLEX_OR_LOGICAL = 0x0A00
_DAMAGED = "the MAT file is damaged or cut short; save or copy it again"


def is_matlab(content: bytes) -> bool:
    """Return whether the header ends with a version and a byte-order mark."""
    return content[124:_HEADER_BYTES] in (b"\0\1IM", b"\1\0MI", b"\0\2IM", b"\2\0MI")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and the bytes of each tagged element."""
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        if kind >> 16:  # up to four bytes share the tag
            yield kind & 0xFFFF, data[position + 4 : position + 8][: kind >> 16]
            position += 8
        elif size <= len(data) - position - 8:
            yield kind, data[position + 8 : position + 8 + size]
            position += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        else:
            raise ValueError(_DAMAGED)


def _variable(data: memoryview, order: str) -> tuple[str, NDArray[Any] | None]:
    parts = _elements(data, order)
    (flags,) = struct.unpack_from(order + "I", next(parts)[1])
    sizes = b"" if flags & 0xFF == _OBJECT_CLASS else next(parts)[1][:128]
    shape = struct.unpack(f"{order}{len(sizes) // 4}I", sizes)
    name = bytes(next(parts)[1]).decode("latin-1")
    if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX_OR_LOGICAL or not name or 0 in shape:
        return name, None
    kind, stored = next(parts)
    dtype = np.dtype(order + _STORAGE[kind])
    if math.prod(shape) * dtype.itemsize != len(stored):
        raise ValueError(_DAMAGED)
    return name, np.frombuffer(stored, dtype).reshape(shape, order="F")


def parse_matlab(content: bytes) -> Arrays:
    """Return the variables by name."""
    if 2 in content[124:126]:
        raise ValueError("this is a MAT file of version 7.3, which is HDF5; save it with the option -v7")
    order = "<" if content[126:_HEADER_BYTES] == b"IM" else ">"
    arrays: Arrays = {}
    expanded = 0
    try:
        for kind, data in _elements(memoryview(content)[_HEADER_BYTES:], order):
            if kind == _COMPRESSED:
                _, size = struct.unpack(order + "II", zlib.decompressobj().decompress(data, 8))
                check_size(expanded := expanded + size, packed=len(content))
                inflater = zlib.decompressobj()
                element = inflater.decompress(data, size + 16)
                if not inflater.eof:  # the checksum comes last
                    raise ValueError(_DAMAGED)
                kind, data = next(_elements(memoryview(element), order))
            if kind != _MATRIX:
                raise ValueError(_DAMAGED)
            name, array = _variable(data, order)
            if name:
                arrays[name] = array
    except (struct.error, zlib.error, StopIteration, KeyError):
        raise ValueError(_DAMAGED) from None
    return arrays
