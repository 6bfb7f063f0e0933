import ast
from pathlib import Path

import conecut.core

CORE = Path(conecut.core.__file__).parent
LAYERS = ["surface", "cones", "flatten", "quads"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name.split(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.level, (node.module or "").split(".")[0]


def test_core_needs_only_numpy_scipy_and_highspy():
    import sys

    outside = {name for path in CORE.rglob("*.py") for level, name in imports(path) if not level}
    assert outside - sys.stdlib_module_names == {"numpy", "scipy", "highspy"}


def test_core_never_reaches_above_itself():
    for path in CORE.rglob("*.py"):
        assert all(level <= len(path.relative_to(CORE).parts) for level, _ in imports(path)), path


def test_no_layer_imports_a_later_one():
    for rank, layer in enumerate(LAYERS):
        used = {name for path in (CORE / layer).glob("*.py") for _, name in imports(path)}
        assert "arrays" in used
        assert not used & {*LAYERS[rank + 1 :], "compute", "uvs", "remeshing"}, layer
