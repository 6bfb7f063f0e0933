"""`--uv` on an OBJ gives the same file with UVs added."""

import re

import bpy
import numpy as np
import pytest

from conecut.tests.cli import samples
from conecut.tests.cli.running import rows, run
from conecut.tests.core import truths

LID = """# Gehäuse
mtllib paints/my paints.mtl
o Lid
v 0 0 0
v 1.0 0 0
v 1 1 0   # a corner
v 0 1 0
vn 0 0 1

g flat
usemtl Red
s 1
f 1//1 2//1 3//1 4//1 # a quad
o Flap
v 2 0 0.30
v 2 1 0.30
usemtl Blue
f 2//-1 -2//1 -1//1
f 2 6 3
l 1 3
"""
PAINTS = "newmtl Red\nKd 1 0 0\nnewmtl Blue\nKd 0 0 1\n"


def unwrap(folder, content):
    (folder / "in" / "paints").mkdir(parents=True, exist_ok=True)
    (folder / "in" / "paints" / "my paints.mtl").write_text(PAINTS)
    (folder / "in" / "a.obj").write_bytes(content)
    assert run(folder / "in", "-o", folder / "out", "--uv") == 0
    return (folder / "out" / "a.obj.uv.obj").read_bytes(), rows(folder / "out")["a.obj"]["message"]


def without_uvs(content):
    content = re.sub(rb"(?m)^vt .*\n", b"", content)
    return re.sub(rb"/\d+(?=\s)", b"", re.sub(rb"/\d+/", b"//", content).replace(b"//", b"|"))


@pytest.mark.parametrize(
    "content", [LID.encode(), LID.replace("\n", "\r\n").encode("latin-1")], ids=["unix", "windows"]
)
def test_nothing_but_the_uvs_changes(tmp_path, content):
    written, message = unwrap(tmp_path, content)
    assert written.count(b"vt ") == 6
    assert without_uvs(written) == without_uvs(content)
    assert message == ""


def test_blender_finds_the_objects_materials_and_uvs(blender, tmp_path):
    unwrap(tmp_path, LID.encode("utf-16"))
    bpy.ops.wm.obj_import(filepath=str(tmp_path / "out" / "a.obj.uv.obj"))
    colours = {obj.name: obj.active_material.diffuse_color[:3] for obj in bpy.data.objects}
    assert colours == {"Lid": (1, 0, 0), "Flap": (0, 0, 1)}
    # The shape unfolds flat, so every triangle has the same scale in the map.
    scales = []
    for mesh in bpy.data.meshes:
        uv = np.array([corner.uv for corner in mesh.uv_layers[0].data])
        for triangle in mesh.loop_triangles:
            scales.append(truths.signed_areas(uv[None, list(triangle.loops)])[0] / triangle.area)
    assert len(scales) == 4 and scales[0] > 0
    assert scales == pytest.approx([scales[0]] * 4, rel=1e-4)


def test_old_uvs_are_replaced_and_nothing_refers_to_them(tmp_path):
    old = LID.replace("vn ", "vt 7 7\nvn ").replace("//", "/1/").replace("l 1 3", "l 1/1 3/1")
    written, message = unwrap(tmp_path, old.encode())
    assert "replace the file's own" in message
    assert written == unwrap(tmp_path, LID.encode())[0]


def test_decimal_commas_become_points(tmp_path):
    written = unwrap(tmp_path, samples.FILES["commas.obj"])[0]
    assert written == unwrap(tmp_path, samples.FILES["clean.obj"])[0]


def test_a_library_in_the_output_folder_is_never_overwritten(tmp_path):
    (tmp_path / "out" / "paints").mkdir(parents=True)
    (tmp_path / "out" / "paints" / "my paints.mtl").write_text("mine")
    written, message = unwrap(tmp_path, LID.encode())
    assert "Another 'my paints.mtl'" in message
    assert (tmp_path / "out" / re.search("mtllib (.*)", written.decode())[1]).read_text() == PAINTS
    assert (tmp_path / "out" / "paints" / "my paints.mtl").read_text() == "mine"


def test_a_library_outside_the_folder_is_not_copied(tmp_path):
    (tmp_path / "private.mtl").write_text("private")
    content = LID.replace("paints/my paints", "../private").encode()
    written, message = unwrap(tmp_path, content)
    assert b"mtllib ../private.mtl\n" in written
    assert "not in the mesh's folder" in message
    assert list(tmp_path.rglob("private.mtl")) == [tmp_path / "private.mtl"]
