"""Digital sequences and nets from their definitions, in exact arithmetic."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np


def digit_count(base):
    return max(d for d in range(54) if base**d <= 2**53)


def faure_matrices(prime, size):
    pascal = [[math.comb(c, r) % prime for c in range(size)] for r in range(size)]
    return np.array([np.eye(size, dtype=int), pascal])


def field_tables(prime, modulus):
    """Addition and multiplication of polynomials modulo a monic one, given lowest coefficient first."""
    degree = len(modulus) - 1
    places = prime ** np.arange(degree)
    elements = np.arange(prime**degree)[:, None] // places % prime

    def times(a, b):
        product = np.convolve(a, b)
        for top in range(len(product) - 1, degree - 1, -1):
            product[top - degree : top + 1] -= product[top] * np.array(modulus)
        return product[:degree] % prime @ places

    add = (elements[:, None] + elements[None]) % prime @ places
    return add, np.array([[times(a, b) for b in elements] for a in elements])


def point(index, base, matrices, tables=None):
    coordinates = []
    for matrix in matrices:
        value = Fraction(0)
        for r, row in enumerate(matrix[: digit_count(base)]):
            digit = 0
            for c, entry in enumerate(row.tolist()):
                a = index // base**c % base
                digit = (
                    (digit + a * entry) % base if tables is None else tables[0][digit, tables[1][a, entry]]
                )
            value += Fraction(int(digit), base ** (r + 1))
        coordinates.append(float(value))
    return coordinates


def numerators(values, base):
    """The integers that the coordinates are roundings of, over base**digit_count."""
    scale = base ** digit_count(base)
    return [round(Fraction(value) * scale) for value in np.ravel(values).tolist()]


def t_value(xy, base):
    m, digits = round(math.log(len(xy), base)), digit_count(base)
    xs, ys = numerators(xy[:, 0], base), numerators(xy[:, 1], base)

    def is_balanced(across, up):
        cells = Counter(
            (x // base ** (digits - across), y // base ** (digits - up)) for x, y in zip(xs, ys, strict=True)
        )
        return set(cells.values()) == {base ** (m - across - up)}

    return next(t for t in range(m + 1) if all(is_balanced(d, m - t - d) for d in range(m - t + 1)))
