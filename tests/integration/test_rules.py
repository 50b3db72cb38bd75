import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist

import spherenets as sn
from spherenets._integration.rules import MOST_POINTS, draw_replicates

RULES = ["net", "fibonacci", "random"]
REGIONS = {"sphere": None, "cap": sn.Cap([1, 2, -2], 1.0), "rectangle": sn.Rectangle((3, -2), (-0.5, 1))}

# Point 777 of 1000 in the second replicate, for rng=2024. A seed must give these in every release.
GOLDEN = {
    ("net", "sphere"): (-0.6958251883293729, -0.060785767059711705, -0.7156342626016134),
    ("net", "cap"): (-0.5472005173723091, 0.5602516121064881, -0.6218438107109843),
    ("net", "rectangle"): (-0.8311453932481155, -0.4734522639775645, -0.29161668165067955),
    ("fibonacci", "sphere"): (-0.4927586850897173, 0.7208351732361449, -0.48742746259753333),
    ("fibonacci", "cap"): (0.2892206503704814, 0.7317669032141059, -0.61714553774593),
    ("fibonacci", "rectangle"): (-0.5252679342575205, -0.19169724330907137, 0.8290631846539441),
    ("random", "sphere"): (-0.2916513274385492, 0.9085931965988217, 0.2989948265399711),
    ("random", "cap"): (0.19345629438702538, 0.2013608763062631, -0.9602231301396641),
    ("random", "rectangle"): (-0.8984911046866091, -0.22238823931772167, 0.37849333654927253),
}


def replicates(rule, count, region=None, rng=0):
    return draw_replicates(rule, count, region, 2, "owen", rng)


@pytest.mark.parametrize(("rule", "region"), GOLDEN)
def test_seeded_streams_are_pinned(rule, region):
    point = replicates(rule, 2, REGIONS[region], 2024)[1].points(1000, 777, 1, 1)[0]
    # A region takes a few sines from the platform's library.
    np.testing.assert_allclose(point, GOLDEN[rule, region], rtol=0, atol=0 if region == "sphere" else 1e-15)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("region", REGIONS.values())
@pytest.mark.parametrize("n", [1000, MOST_POINTS])
def test_points_do_not_depend_on_chunks(rule, region, n):
    (replicate,) = replicates(rule, 1, region)
    parts = [replicate.points(n, n - back, count, 1) for back, count in [(1000, 1), (999, 332), (667, 667)]]
    np.testing.assert_array_equal(np.vstack(parts), replicate.points(n, n - 1000, 1000, 0))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("region", [None, sn.Cap([0, 0, 1], np.pi), sn.Rectangle()])
def test_each_point_is_uniform(rule, region):
    xyz = np.vstack([replicate.points(8, 0, 1, 1) for replicate in replicates(rule, 600, region)])
    counts, _, _ = np.histogram2d(*sn.unlift(xyz).T, bins=5, range=[(0, 1), (0, 1)])
    assert stats.chisquare(counts.ravel()).pvalue > 1e-3


def test_fibonacci_replicates_are_haar_rotations_of_the_lattice():
    index = np.arange(20)
    lattice = sn.lift(np.column_stack([index * (1 + 5**0.5) / 2 % 1, (index + 0.5) / 20]))
    angles = []
    for replicate in replicates("fibonacci", 600):
        xyz = replicate.points(20, 0, 20, 1)
        np.testing.assert_allclose(pdist(xyz), pdist(lattice), atol=1e-13)
        angles.append(np.arccos((np.trace(np.linalg.lstsq(lattice, xyz)[0]) - 1) / 2))
    assert stats.kstest(angles, lambda angle: (angle - np.sin(angle)) / np.pi).pvalue > 1e-3


@pytest.mark.parametrize("region", REGIONS.values())
def test_rules_rank_as_documented_on_a_smooth_function(region):
    net, fibonacci, random = (
        sn.average(
            lambda p: np.exp(p @ [0.6, 0, 0.8]), region=region, rule=rule, n=4096, rng=0
        ).standard_error
        for rule in RULES
    )
    assert 2 * fibonacci < net < random / 100
