import ast
from pathlib import Path

import conecut.core

CORE = Path(conecut.core.__file__).parent
# Within each package, a folder imports only those before it.
ORDERS = {
    (): [
        "surface",
        "working",
        "guidance",
        "conformal",
        "cones",
        "flatten",
        "charts",
        "packing",
        "quads",
        "carry",
        "api",
    ],
    ("cones",): ["problem", "steps", "handles", "methods", "find", "dense"],
}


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
    for package, order in ORDERS.items():
        home = CORE.joinpath(*package)
        folders = {path.parent.name for path in home.glob("*/__init__.py")}
        assert folders <= set(order)
        for folder in folders:
            for path in (home / folder).rglob("*.py"):
                depth = len(path.relative_to(home).parts)
                used = {name for level, name in imports(path) if level == depth}
                assert not used & set(order[order.index(folder) + 1 :]), path
