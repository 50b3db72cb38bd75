"""Fuzz the point-file reader: python fuzz/point_files.py -max_total_time=120"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import atheris
import numpy as np
from harness import check_message, fuzz

with atheris.instrument_imports(include=["spherenets.io"]):
    from spherenets.io import write_points
    from spherenets.io._names import as_columns
    from spherenets.io._read import parse_points

# The first byte of an input picks the extension and the options.
OPTIONS = [
    ("", None, None, None),
    (".bvec", None, None, None),
    ("", as_columns("x,y,z"), None, None),
    ("", as_columns("lat,lon"), True, None),
    ("", as_columns("_,polar,azimuth,weight"), False, "points"),
]
TEXTS = [
    "3\nwater\nO 0 0 0\nH 0.76 0.59 0\nH -0.76 0.59 0\n",
    'Title\nname;lat;lon\n;deg;deg\n"a;\nb";12,5;-100,25\nc;;\nTotal;1;2\n',
    "% id\tx\ty\tz\nc 1\t.6D+00\t.8D+00\t0 # note\nc 2\t0\t0\t1\n",
    "theta,phi\n100,200\n20,-30\n",
    "2\n0,6\n0,8\n0\n0\n0\n1\n",
    ",0,1,2\n0,0.6,0.8,0\n1,0,0,1\n",
    "(2, 0, 0),\n(-2, 0, 0),\n(0, 2.5, 0)\n",
    '{"set": [{"az": 10, "el": 20}, {"az": "30", "el": null}], "w": [1, 2]}',
    '[["x", "y", "z"], [0, 0, 1]]',
    '{"type":"FeatureCollection","features":[{"geometry":{"type":"Point","coordinates":[1,2]}}]}',
]


def seeds() -> Iterator[bytes]:
    contents = [text.encode() for text in TEXTS]
    points = [[0, 0, 1], [0.6, -0.8, 0], [-1, 0, 0], [0, 1, 0]]
    with tempfile.TemporaryDirectory() as folder:
        for suffix in ("txt", "csv", "json", "npy", "npz", "mat", "txt.gz", "bvec"):
            extras = [{"weights": [0.25] * 4}, {"columns": "lat,lon"}] if suffix != "bvec" else []
            for options in [{}, *extras]:
                write_points(path := Path(folder, f"seed.{suffix}"), points, **options)
                contents.append(path.read_bytes())
    return (bytes([choice]) + content for content in contents for choice in range(len(OPTIONS)))


def read(content: bytes) -> None:
    found = parse_points(content[1:], *OPTIONS[sum(content[:1]) % len(OPTIONS)])
    assert found.points.shape[0] > 0
    assert np.abs(np.linalg.norm(found.points, axis=1) - 1).max() < 1e-15
    assert found.weights is None or np.isfinite(found.weights).sum() == len(found.points)
    for line in (found.layout, *found.notes):
        check_message(line)


if __name__ == "__main__":
    fuzz(read, seeds())
