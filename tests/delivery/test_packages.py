"""What goes into the wheel and the zips."""

import ast
import subprocess
import sys
import tomllib
import zipfile

import pytest

from conecut.devtools import environments, extension
from conecut.devtools.paths import ROOT

WITHOUT_BLENDER = """
import sys
sys.modules["bpy"] = None
sys.path.insert(0, sys.argv[1])
import conecut
from conecut.core import compute_cones
assert conecut.__file__.startswith(sys.argv[1])
vertices = [(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)]
faces = [face for a in range(4) for face in ((a, (a + 1) % 4, 4), ((a + 1) % 4, a, 5))]
print(compute_cones(vertices, faces, bound_max=2).indices.sum())
"""


def python_tag(blender):
    return "cp" + blender.python.replace(".", "")


def test_the_wheel_works_outside_the_checkout_without_blender(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    shipped = {path.name for path in (tmp_path / "site" / "conecut").iterdir()}
    assert not shipped & {"tests", "devtools", "dev.py", "docs"}
    command = [sys.executable, "-I", "-c", WITHOUT_BLENDER, tmp_path / "site"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).strip() == "8"


@pytest.mark.parametrize("platform", extension.read_manifest()["platforms"])
def test_each_platform_has_both_libraries_for_every_blender(platform):
    wheels = sorted(name.split("-")[:3:2] for name in extension.wheels_for(platform))
    tags = sorted({python_tag(blender) for blender in environments.BLENDERS.values()})
    assert wheels == [[library, tag] for library in ("highspy", "scipy") for tag in tags]


def test_the_versions_that_ship_are_those_that_are_tested():
    wheels = extension.read_manifest()["wheels"]
    shipped = {tuple(name.removeprefix("./wheels/").split("-")[:3]) for name in wheels}
    assert shipped == {
        (library, version, python_tag(blender))
        for blender in environments.BLENDERS.values()
        for library, version in (("scipy", blender.scipy), ("highspy", environments.HIGHSPY))
    }


def test_the_zip_holds_all_that_it_imports_and_no_tools(tmp_path):
    wheels = extension.wheels_for("linux-x64")
    extension.stage_source(tmp_path, ["linux-x64"], wheels)
    manifest = tomllib.loads((tmp_path / extension.MANIFEST).read_text(encoding="utf-8"))
    assert (manifest["platforms"], len(manifest["wheels"])) == (["linux-x64"], len(wheels))
    assert not {path.name for path in tmp_path.iterdir()} & {"tests", "cli", "benchmarks", "docs"}

    blenders = {"blf", "bmesh", "bpy", "bpy_extras", "gpu", "gpu_extras", "mathutils", "numpy"}
    available = sys.stdlib_module_names | blenders | {"scipy", "highspy"}
    for path in tmp_path.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                assert {alias.name.split(".")[0] for alias in node.names} <= available, path
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                assert node.module.split(".")[0] in available, path
            elif isinstance(node, ast.ImportFrom) and node.module:
                target = path.parents[node.level - 1].joinpath(*node.module.split("."))
                assert target.is_dir() or target.with_suffix(".py").exists(), path


def test_missing_system_libraries_are_all_named():
    message = environments.describe_import_failure(
        "ImportError: libXi.so.6: cannot open shared object file: No such file or directory",
        "\tlibXi.so.6 => not found\n\tlibm.so.6 => /lib/libm.so.6\n\tlibSM.so.6 => not found",
    )
    assert "missing: libSM.so.6, libXi.so.6." in message


def test_a_missing_python_is_named():
    with pytest.raises(SystemExit, match=r"Python 3\.99 was not found"):
        environments.find_python("3.99")
