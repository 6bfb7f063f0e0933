"""The command as `pip install .` gives it, without the packages that the tests happen to have."""

import os
import subprocess
import sys
import venv

import bpy
import numpy as np
import pytest
from scipy.spatial import KDTree

from conecut.devtools.paths import ROOT
from conecut.tests import scenes
from conecut.tests.cli import samples
from conecut.tests.cli.gltf_files import Glb
from conecut.tests.cli.running import rows

# The tests reach the checkout through PYTHONPATH, which a user does not have.
VARIABLES = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


@pytest.fixture(scope="module")
def conecut(tmp_path_factory):
    """Runs the installed command on a folder, and returns its table."""
    home = tmp_path_factory.mktemp("install")
    venv.create(home, with_pip=True)
    scripts = home / ("Scripts" if sys.platform == "win32" else "bin")
    install = [scripts / "python", "-m", "pip", "install", "--quiet", "--no-compile", ROOT]
    subprocess.run(install, env=VARIABLES, check=True)

    def run(folder, *options):
        command = [scripts / "conecut", ".", "-o", "out", "--quiet", *options]
        done = subprocess.run(command, cwd=folder, env=VARIABLES, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return rows(folder / "out")

    return run


def test_every_spelling_gives_the_result_of_the_clean_file(conecut, tmp_path):
    for name, content in samples.FILES.items():
        (tmp_path / name).write_bytes(content)
    assert conecut(tmp_path, "--uv").keys() == samples.FILES.keys()
    clean = (tmp_path / "out" / "clean.obj.cones.txt").read_text()
    for name in samples.FILES:
        assert (tmp_path / "out" / f"{name}.cones.txt").read_text() == clean, name


def test_blenders_own_exports_give_cones_uvs_and_quads(conecut, blender, tmp_path):
    """A cylinder has quads, n-gons, UVs and sharp edges, at which exporters split the vertices."""
    scenes.add("cylinder", vertices=12)
    for form, is_text in (("text", True), ("binary", False)):
        bpy.ops.wm.ply_export(filepath=str(tmp_path / f"{form}.ply"), ascii_format=is_text)
        bpy.ops.wm.stl_export(filepath=str(tmp_path / f"{form}.stl"), ascii_format=is_text)
    bpy.ops.wm.obj_export(filepath=str(tmp_path / "my model.obj"))
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "my model"), export_format="GLTF_SEPARATE")
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "my model"), export_format="GLB")
    table = conecut(tmp_path, "--uv", "--quads", "200")
    assert len(table) == 7
    for name, row in table.items():
        assert (row["genus"], row["boundaries"], row["parts"]) == ("0", "0", "1"), name
        assert row["faces"] == ("14" if name.endswith((".ply", ".obj")) else "44"), name
        assert int(row["cones"]) >= 8 and int(row["quads"]) > 0, name


@pytest.mark.parametrize("bits", [11, 14, 16])
def test_draco_does_not_tear_a_mesh_along_its_materials(conecut, blob, tmp_path, bits):
    for name in "abc":
        blob.data.materials.append(bpy.data.materials.new(name))
    for face in blob.data.polygons:
        face.material_index = 0 if face.center.x > 0.2 else 1 + (face.center.z > 0.1)
    bpy.ops.export_scene.gltf(
        filepath=str(tmp_path / "a"),
        export_draco_mesh_compression_enable=True,
        export_draco_position_quantization=bits,
    )
    assert len(Glb(tmp_path / "a.glb").json["meshes"][0]["primitives"]) == 3
    row = conecut(tmp_path)["a.glb"]
    assert (row["genus"], row["boundaries"], row["parts"]) == ("0", "0", "1")


def test_draco_is_decoded_with_all_its_attributes(conecut, blender, tmp_path):
    scenes.add("ico_sphere", subdivisions=3)
    for name in ("plain", "draco"):
        bpy.ops.export_scene.gltf(
            filepath=str(tmp_path / name), export_draco_mesh_compression_enable=name == "draco"
        )
    assert Glb(tmp_path / "draco.glb").json["extensionsRequired"] == ["KHR_draco_mesh_compression"]
    table = conecut(tmp_path, "--uv")
    for column in ("faces", "genus", "boundaries", "parts", "cones"):
        assert table["draco.glb"][column] == table["plain.glb"][column]

    def corners(glb):
        (primitive,) = glb.json["meshes"][0]["primitives"]
        accessors = (primitive["attributes"][name] for name in ("POSITION", "NORMAL", "TEXCOORD_0"))
        return np.dstack([glb.corners(primitive, one) for one in accessors]).reshape(-1, 8)

    written = Glb(tmp_path / "out" / "draco.glb.uv.glb")
    assert "draco" not in str(written.json)
    # Draco reorders the triangles, and rounds.
    assert KDTree(corners(written)).query(corners(Glb(tmp_path / "plain.glb")))[0].max() < 0.01
