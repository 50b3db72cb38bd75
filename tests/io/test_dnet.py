"""Generating matrices from dnet files."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spherenets import DigitalSequence
from spherenets.io import read_matrices


def dnet(matrices, base, size):
    count, digits, _ = matrices.shape
    lines = ["# dnet", f"{base} # base", f"{count} # dimensions", str(size), f"{digits}", "# the matrices:"]
    for matrix in matrices:
        lines.append(" ".join(str(int("".join(map(str, column)), base)) for column in matrix.T))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("base", "digits", "k"), [(2, 64, 32), (2, 30, 30), (2, 5, 2), (3, 40, 7), (7, 3, 1)]
)
@pytest.mark.parametrize("counts_points", [False, True])
def test_any_two_dimensions_with_either_header(saved, base, digits, k, counts_points):
    matrices = np.random.default_rng(k).integers(base, size=(5, digits, k))
    path = saved(dnet(matrices, base, base**k if counts_points else k))
    assert read_matrices(path).base == base
    assert_array_equal(read_matrices(path).matrices, matrices[:2])
    assert_array_equal(read_matrices(path, dimensions=(4, 2)).matrices, matrices[[4, 2]])


@pytest.mark.parametrize("encode", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_the_top_row_is_the_leading_digit(saved, encode):
    found = read_matrices(saved(encode("# dnetup\r\n2\r\n2\r\n\r\n8\r\n3\r\n4 2 1\r\n4 6 5")))
    assert found.matrices.tolist() == [np.eye(3).tolist(), [[1, 1, 1], [0, 1, 0], [0, 0, 1]]]


@pytest.mark.parametrize(
    ("base", "digits", "k"), [(2, 64, 32), (2, 64, 64), (2, 30, 30), (3, 20, 7), (5, 4, 4)]
)
def test_the_sequence_follows_the_definition(saved, base, digits, k):
    matrices = np.random.default_rng(digits).integers(base, size=(2, digits, k))
    net = read_matrices(saved(dnet(matrices, base, base**k)))
    index_digits = np.array([[index // base**c % base for index in range(200)] for c in range(k)])
    expected = (float(base) ** -np.arange(1, digits + 1) @ (matrices @ index_digits % base)).T
    square = DigitalSequence(net.base, matrices=net.matrices, scramble=None).square(200)
    assert_allclose(square, expected, rtol=0, atol=2**-51)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends before the base"),
        ("# lattice\n8\n65536\n1\n", "a lattice file"),
        ("0 0 1\n", "line 1 should hold only the base"),
        ("1\n2\n2\n2\n", "line 1: the base must be at least 2"),
        ("2\n1\n2\n2\n2 1\n", "line 2: the number of dimensions must be at least 2"),
        ("2\n2\n2\n99999999999\n", "line 4: the number of digits must be at most 512"),
        ("2\n2\n3\n2\n2 1\n2 3\n", "line 5 has 2 columns"),
        ("2\n2\n4\n2\n2 1\n2 3 1 1\n", "line 6 has 4 columns"),
        ("2\n2\n2\n2\n2 1\n2 4\n", "line 6: '4' has more than the 2 digits"),
        ("2\n2\n2\n2\n2 1\n2 1.07E+09\n", "line 6: '1.07E.09' is not a whole number"),
        ("2\n2\n2\n2\n2 1\n2 " + "9" * 5000, "line 6: '9999.* is not a whole number"),
        ("2\n3\n2\n2\n2 1\n2 3\n", "3 dimensions, but 2 lines"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals(saved, text, message):
    with pytest.raises(ValueError, match=message):
        read_matrices(saved(text))


@pytest.mark.parametrize(
    ("dimensions", "error"),
    [((0, 2), ValueError), ((1, 1), ValueError), ((0, -1), ValueError), ((0,), ValueError), (2, TypeError)],
)
def test_bad_dimensions(saved, dimensions, error):
    with pytest.raises(error, match="dimensions"):
        read_matrices(saved("2\n2\n2\n2\n2 1\n2 3\n"), dimensions=dimensions)
