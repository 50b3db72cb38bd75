import numpy as np
import pytest


@pytest.fixture
def xyz():
    """Twelve unit vectors with no symmetry, so that a swapped sign or column shows."""
    vectors = np.random.default_rng(1).normal(size=(12, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@pytest.fixture
def saved(tmp_path):
    """A function that stores text or bytes, and returns the path."""

    def save(content, name="points.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def typed():
    """A function that writes each row of an array by a template, in which {i} counts from 1."""
    return lambda rows, template="{} {} {}": "".join(
        template.format(*row, i=i) + "\n" for i, row in enumerate(np.asarray(rows).tolist(), 1)
    )
