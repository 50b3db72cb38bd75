"""Fuzz the dnet reader: python fuzz/dnet_files.py -max_total_time=120"""

import gzip

import atheris
from harness import fuzz

with atheris.instrument_imports(include=["spherenets.io"]):
    from spherenets.io._dnet import parse_matrices

SEEDS = [
    b"# dnet\n2 # base\n3\n8\n3\n4 2 1\n4 6 5\n4 6 7\n",
    b"3\n2\n2\n41\n12157665459056928801 1\n9 21\n",
    "5\r\n2\r\n1\r\n1\r\n1\r\n4".encode("utf-16"),
]


def read(content: bytes) -> None:
    found = parse_matrices(content)
    assert found.matrices.ndim == 3
    assert len(found.matrices) == 2
    assert 0 <= found.matrices.min() <= found.matrices.max() < found.base


if __name__ == "__main__":
    fuzz(read, [*SEEDS, gzip.compress(SEEDS[0])])
