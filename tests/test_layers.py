"""Includes and imports run one way, as docs/architecture.md lays out."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
CPP_LAYERS = ["runtime", "nets", "sphere", "harmonics", "energy", "discrepancy"]
# Every other module comes before these.
PYTHON_LAYERS = ["io", "plot", "cli", "__main__"]


def test_includes():
    files = list((ROOT / "cpp/include/spherenets").glob("*/*"))
    assert {path.parent.name for path in files} == set(CPP_LAYERS)
    for path in files:
        allowed = CPP_LAYERS[: CPP_LAYERS.index(path.parent.name) + 1]
        assert set(re.findall(r'"spherenets/(\w+)/', path.read_text(encoding="utf-8"))) <= set(allowed), path


def rank(name):
    return PYTHON_LAYERS.index(name) if name in PYTHON_LAYERS else -1


def test_imports():
    package = ROOT / "src/spherenets"
    for path in set(package.rglob("*.py")) - {package / "__init__.py"}:
        own = rank(path.relative_to(package).parts[0].removesuffix(".py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("spherenets"):
                names = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                assert max(map(rank, names)) <= own, (path, names)
