"""Data flows one way: within each package, a member imports only those before it."""

import ast
import sys
from pathlib import Path

import pytest

import conecut

ROOT = Path(conecut.__file__).parent
# Every folder and loose module of a package that has folders, from the bottom up.
ORDERS = {
    "scene": """
        transaction datablocks geometry_nodes handlers viewports palette
        settings mesh cones context uvs materials quads
    """,
    "scene/quads": "source result history",
    "operators": "base cones uvs quads select_repairs clear stop cancel",
    "core": """
        errors checks settings cache system numerics progress conefile curve
        surface working guidance recognition parts clean conformal cones flatten charts packing
        quads carry
        bake levels api
    """,
    "core/clean": "geometry records sight survey mend wrap pipeline",
    "core/quads": """
        records prepare poles trace counts relax untangle finish fit sew fallback strategies
        pipeline trimming cleaning
    """,
    "cli": """
        formats failures meshes looks guides options batch resuming table curves
        quads asset_files quad_files pipeline pool command
    """,
    "cli/formats": """
        mesh text sizes contents companions appearance textures images stl off mtl obj ply gltf
    """,
    "cli/formats/mtl": "maps libraries averages look baked",
    "cli/formats/obj": "statements reader polylines appearance writer quad_writer",
    "cli/formats/ply": "header properties binary text reader appearance",
    "cli/formats/gltf": """
        document accessors draco primitives nodes pose contents scene materials appearance
        builder uv_writer quad_writer look baked rig hosts mesh_writer scene_writer
    """,
    "core/cones": "problem steps handles methods causes find widening dense explore",
    "core/charts": """
        options state creases mirroring coarse_copy rings darts flattening islands shortest pipeline
    """,
}


def imported(path):
    """The modules and names that a file imports, each as a tuple that starts at its top package."""
    package = ("conecut", *path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else ()
            module = (*start, *(node.module.split(".") if node.module else ()))
            yield from ((*module, alias.name) for alias in node.names)


def members(home):
    folders = {
        path.parent.name: list(path.parent.rglob("*.py")) for path in home.glob("*/__init__.py")
    }
    return folders | {path.stem: [path] for path in home.glob("*.py") if path.stem[0] != "_"}


def imports_of_core():
    return {name for path in (ROOT / "core").rglob("*.py") for name in imported(path)}


def test_core_needs_only_numpy_scipy_and_highspy():
    outside = {name[0] for name in imports_of_core()} - sys.stdlib_module_names
    assert outside == {"conecut", "numpy", "scipy", "highspy"}


def test_core_never_reaches_above_itself():
    assert {name[1] for name in imports_of_core() if name[0] == "conecut"} == {"core"}


@pytest.mark.parametrize("package", ORDERS)
def test_no_layer_imports_a_later_one(package):
    if not (ROOT / package).exists():
        pytest.skip("the add-on's zip does not hold this package")
    order = ORDERS[package].split()
    prefix = ("conecut", *package.split("/"))
    found = members(ROOT / package)
    assert sorted(found) == sorted(order)
    for member, paths in found.items():
        later = {(*prefix, name) for name in order[order.index(member) + 1 :]}
        for path in paths:
            assert not {name[: len(prefix) + 1] for name in imported(path)} & later, path


def test_every_package_of_core_with_folders_has_an_order():
    nested = {path.parents[1] for path in (ROOT / "core").rglob("*/__init__.py")}
    assert {path.relative_to(ROOT).as_posix() for path in nested} <= set(ORDERS)


def test_every_folder_of_the_command_has_an_order():
    folders = {path.parent for path in (ROOT / "cli").rglob("__init__.py")}
    assert {path.relative_to(ROOT).as_posix() for path in folders} <= set(ORDERS)
