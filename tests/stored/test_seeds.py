"""What users store must load in every later release. Never update a value here: add a migration."""

import hashlib
import pickle

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import spherenets as sn

STREAMS = [
    (2, "owen", "9d1ab155b1dc9841"),
    (2, "matousek", "ed9c397c0d0d3aef"),
    (2, "shift", "13ccba16ee16b4dc"),
    (3, "owen", "740b765bfadc358b"),
    (3, "matousek", "59907ca0a9ea3379"),
    (3, "shift", "d4c998a4e7e61926"),
    (4, "owen", "51767ac14b1378d9"),
    (4, "matousek", "c8c096a03e382df2"),
    (4, "shift", "20aa0faeb6a7c800"),
    (9, "owen", "1b5e9e0c5928f82b"),
    (9, "matousek", "b44ca42c841aa4c0"),
    (9, "shift", "f29b21fb38960613"),
    (23, "owen", "ab6b7cefa7010ca5"),
    (23, "matousek", "5e4d032f32df6a4b"),
    (23, "shift", "9113538a90be98d6"),
    (1024, "owen", "02f135d1b89cc3f9"),
    (1024, "matousek", "2e220e519ab603d0"),
    (1024, "shift", "6c1c64221d28823d"),
]

PICKLE_FORMAT_1 = (
    b"ccopy_reg\n_reconstructor\np0\n(cspherenets\nDigitalSequence\np1\nc__builtin"
    b"__\nobject\np2\nNtp3\nRp4\n(dp5\nVformat\np6\nI1\nsVbase\np7\nI3\nsVscramble\np8\nVo"
    b"wen\np9\nsVkey\np10\n(L17430419896606812821L\nL10667612870263056194L\ntp11\ns"
    b"Vmatrices\np12\n(lp13\n(lp14\n(lp15\nI1\naI0\naa(lp16\nI0\naI1\naaa(lp17\n(lp18\nI"
    b"1\naI1\naa(lp19\nI0\naI1\naaasb."
)

DIGEST_CODE = """
import hashlib
def digest(base, scramble):
    sequence = sn.DigitalSequence(base, scramble=scramble, rng=0)
    xyz = np.vstack([sequence.sphere(10_000), sequence.sphere(300, start=sequence.capacity // 3)])
    return hashlib.sha256(xyz.astype("<f8").tobytes()).hexdigest()[:16]
"""


@pytest.mark.parametrize("simd", ["avx512", "avx2", "baseline"])
def test_seeded_streams_have_the_same_bits_on_every_instruction_set(fresh_python, simd):
    code = DIGEST_CODE + f"for base, scramble, _ in {STREAMS}: print(digest(base, scramble))"
    assert fresh_python(code, SPHERENETS_SIMD=simd).split() == [digest for *_, digest in STREAMS]


def test_other_seeded_points():
    assert sn.DigitalSequence(rng=0).square(2).tolist() == [
        [0.18137298894484621, 0.6037539204582886],
        [0.6709083834278678, 0.19851871276372446],
    ]
    assert sn.points(1, rng=np.random.MT19937(1)).tolist() == [
        [-0.5411202567423992, 0.5651112958912186, -0.6227664819169281]
    ]
    assert sn.hammersley(2, base=3, scramble="owen", rng=5)[7].tolist() == [
        0.6567212553805434,
        0.6525095076831523,
    ]
    stored = sn.families.random(100, rng=0).astype("<f8").tobytes()
    assert hashlib.sha256(stored).hexdigest()[:16] == "34edb1cd147fdc17"


def test_a_stored_sequence_loads():
    assert pickle.loads(PICKLE_FORMAT_1).square(1, start=8).tolist() == [
        [0.38961724689233773, 0.2987697664172915]
    ]


def test_a_sequence_from_a_later_release_is_refused():
    with pytest.raises(ValueError, match="upgrade"):
        pickle.loads(PICKLE_FORMAT_1.replace(b"I1\n", b"I2\n", 1))


@given(st.integers(0, 2**32) | st.integers(0, 2**66))
@example(2**64 - 1)
@example(2**64)
def test_an_integer_seed_gives_what_numpys_generator_gives(seed):
    assert sn.DigitalSequence(rng=seed) == sn.DigitalSequence(rng=np.random.Generator(np.random.PCG64(seed)))
