"""The results of Brauchart and Dick, checked on plain and scrambled nets."""

import math

import pytest

import spherenets as sn
from oracles import discrepancy as oracle
from spherenets import bounds, cap_discrepancy, extreme_discrepancy, star_discrepancy

pytestmark = [
    pytest.mark.parametrize("base", [2, 3, 5, 7]),
    pytest.mark.parametrize("scramble", [None, "shift", "matousek", "owen"]),
]


def nets(base, scramble, most):
    """Yield m and the (0, m, 2)-net, for each size up to `most` points."""
    sequence = sn.DigitalSequence(base, scramble=scramble, rng=base if scramble else None)
    for m in range(int(math.log(most + 0.5, base)) + 1):
        yield m, sequence.square(base**m)


def test_roth_is_below_star_is_below_extreme_is_below_four_stars(base, scramble):
    for _, xy in nets(base, scramble, 1024):
        star, extreme = star_discrepancy(sn.lift(xy)).value, extreme_discrepancy(sn.lift(xy)).value
        assert bounds.roth(len(xy)) <= star <= extreme <= 4 * star


def test_theorem_1_bounds_the_star_discrepancy(base, scramble):
    for m, xy in nets(base, scramble, 20_000):
        assert star_discrepancy(sn.lift(xy)).value <= bounds.star(base, m)


def test_theorem_1_bounds_the_extreme_discrepancy(base, scramble):
    for m, xy in nets(base, scramble, 1024):
        assert extreme_discrepancy(sn.lift(xy)).value <= bounds.extreme(base, m)


def test_lemma_1_spherical_rectangles_have_the_discrepancy_of_the_square(base, scramble):
    for _, xy in nets(base, scramble, 81):
        xyz = sn.lift(xy)
        for measure, on_the_sphere in [
            (star_discrepancy, oracle.star_over_spherical_rectangles),
            (extreme_discrepancy, oracle.extreme_over_spherical_rectangles),
        ]:
            assert measure(xy).value == pytest.approx(on_the_sphere(xyz), rel=0, abs=1e-14)
            assert measure(xy).value == pytest.approx(measure(xyz).value, rel=0, abs=1e-14)


def test_the_star_discrepancy_bounds_the_worst_case_error(base, scramble):
    for _, xy in nets(base, scramble, 4096):
        assert sn.worst_case_error(sn.lift(xy)) <= bounds.worst_case_error(star_discrepancy(xy))


def test_the_cap_discrepancy_bounds_its_l2_version(base, scramble):
    for _, xy in nets(base, scramble, 343):
        xyz = sn.lift(xy)
        assert sn.cap_l2_discrepancy(xyz) <= math.sqrt(2) * cap_discrepancy(xyz).value
