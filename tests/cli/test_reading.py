"""Files as people export them give the clean mesh, and damaged ones a reason."""

import re

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

from conecut.cli.meshes import read_mesh
from conecut.core import ConeCutError
from conecut.tests.cli import samples
from conecut.tests.cli.samples import FILES, OBJ, OFF, PLY
from conecut.tests.core import shapes


def read(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_mesh(folder / name)


@pytest.mark.parametrize("name", FILES)
def test_every_spelling_gives_the_clean_mesh(tmp_path, name):
    mesh = read(tmp_path, name, FILES[name])
    assert np.array_equal(mesh.points, samples.POINTS)
    assert [list(face) for face in mesh.faces] == samples.faces_of(name)
    assert mesh.notes == ()


@pytest.mark.parametrize("kind", ["obj", "off", "ply", "stl", "glb"])
def test_the_files_of_another_library_keep_their_vertex_order(tmp_path, kind):
    points, triangles = shapes.blob(400)
    trimesh.Trimesh(points, triangles, process=False).export(tmp_path / f"a.{kind}")
    mesh = read_mesh(tmp_path / f"a.{kind}")
    order = list(dict.fromkeys(triangles.ravel())) if kind == "stl" else slice(None)
    assert mesh.points == pytest.approx(points[order], abs=1e-6)
    assert mesh.points[mesh.faces] == pytest.approx(points[triangles], abs=1e-6)


def test_an_obj_with_groups_uvs_and_unused_vertices_keeps_its_numbers(tmp_path):
    text = (
        "v 9 9 9\nv 0 0 0 1 0 0\nv 1 0 0\nv\t1 1 0\nvt 0 0\nvt 1 1\nusemtl b\n"
        "f -3/1 -2/2 -1/1\no other\nv 0 1 0\nv 0 2 0\nv 1 2 0\nusemtl a\n"
        "f 5/2 4/2 7/1 6/1 # a quad\nv 8 8 8\n"
    )
    mesh = read(tmp_path, "a.obj", text)
    assert mesh.points[:, 1].tolist() == [9, 0, 0, 1, 1, 2, 2, 8]
    assert mesh.faces == [[1, 2, 3], [4, 3, 6, 5]]


def test_the_strips_of_a_ply_become_triangles_of_one_winding(tmp_path):
    text = samples.ply_header("ascii", faces=[0]).replace("element face", "element tristrips")
    mesh = read(tmp_path, "a.ply", text + samples.lines(samples.POINTS) + "9 0 1 3 2 -1 5 4 8 8")
    assert mesh.faces.tolist() == [[0, 1, 3], [2, 3, 1], [5, 4, 8]]


def test_a_coordinate_that_windows_prints_for_nan_is_not_taken_for_one(tmp_path):
    assert np.isnan(read(tmp_path, "a.obj", OBJ.replace("2.5", "-1.#IND00")).points[8, 2])


def test_a_survey_in_text_is_not_rounded_to_its_declared_floats(tmp_path):
    far = np.array(samples.POINTS) / 10 + 5_400_000
    text = samples.ply_header("ascii") + samples.lines([*far, *samples.counted(samples.POLYGONS)])
    assert np.array_equal(read(tmp_path, "a.ply", text).points, far)


@pytest.mark.parametrize(
    ("name", "content", "note"),
    [
        ("a.obj", OBJ + "v -nan(ind) 0 0\n", "not finite were ignored: 1"),
        ("a.off", OFF + "3 0 1 2\n", "From line 22 on"),
        ("a.obj", OBJ + "f 1 2\n", "fewer than three corners were skipped: 1"),
        ("a.stl", samples.binary_stl(count=10), "after the 10 triangles"),
        ("a.stl", samples.text_stl().partition("endsolid")[0], "may be cut short"),
    ],
    ids=["loose", "unannounced", "edge", "surplus", "unended"],
)
def test_what_is_passed_over_is_noted(tmp_path, name, content, note):
    assert note in read(tmp_path, name, content).notes[0]


REFUSALS = [
    ("a.obj", "", "The file is empty"),
    ("a.obj", "v 0 0 0\n", "no faces that can be read as OBJ"),
    ("a.obj", OBJ.replace("2.5", "2.5mm"), "on line 10, '2.5mm' is not a number"),
    ("a.obj", OBJ.replace("2.5", "2,500"), "line 10, '2,500' has a comma, though other"),
    ("a.obj", OBJ.replace(" 2.5", ""), "line 10 should hold three coordinates"),
    ("a.obj", OBJ + "f 1 2 x\n", "on line 20, 'x' is not a vertex number"),
    ("a.obj", OBJ + "f 1 2 10\n", "line 20 uses vertex 10, but the file has 9"),
    ("a.obj", OBJ + "f 0 1 2\n", "line 20 uses vertex 0"),
    ("a.obj", OBJ + "f 1 2 -10\n", "line 20 uses vertex -10"),
    ("a.off", OFF.replace("9 9 0", "9 10 0"), "announces 9 vertices and 10 faces, and holds 9 and"),
    ("a.off", OFF.replace("3 7 5 8", "3 7 5 9"), "line 21 uses vertex 9"),
    ("a.off", OFF.replace("3 7 5 8", "4 7 5 8"), "line 21 announces 4 numbers and holds 3"),
    ("a.off", "4" + OFF, "three dimensions"),
    ("a.off", "OFF\n", "no line gives the numbers"),
    ("a.ply", "ply\nnonsense", "end_header"),
    ("a.ply", PLY.replace("float y", "real y"), "line 6 cannot be understood: 'property real y'"),
    ("a.ply", PLY.replace("float y", "float v"), "x, y and z"),
    ("a.ply", PLY.replace("face 9", "face 0"), "point cloud"),
    ("a.ply", PLY.replace("face 9", "face 10"), "cut short within the 10 'face' records"),
    ("a.ply", PLY.replace(" 2.5", ""), "line 19 ends before the vertex's 'z'"),
    ("a.ply", PLY.replace("3 7 5 8", "3 7 5 9"), "face 8 uses vertex 9"),
    ("a.ply", FILES["big.ply"][:-1], "cut short within the 9 'face' records"),
    ("a.ply", FILES["big.ply"].replace(b"vertex 9", b"vertex 900000"), "cut short"),
    ("a.stl", samples.binary_stl(b"solid")[:-1], "announces 14 triangles and holds 13"),
    ("a.stl", samples.text_stl().rpartition("endloop")[0], "within the facet on line 97"),
    ("a.stl", "version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
    ("a.glb", "<!DOCTYPE html><html>", "a web page"),
    ("a.glb", b"glTF\1\0\0\0\0\0\0\0", "is glTF 1. Only glTF 2"),
    ("a.gltf", '{"asset":\n}', "JSON is broken at line 2, column 1"),
    ("a.fbx", "x", "the name must end in"),
]


@pytest.mark.parametrize(("name", "content", "cause"), REFUSALS, ids=[row[2] for row in REFUSALS])
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name, content, cause):
    with pytest.raises(ConeCutError, match=re.escape(cause)):
        read(tmp_path, name, content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ConeCutError, match=r"Cannot read a\.obj: No such file"):
        read_mesh(tmp_path / "a.obj")


@settings(max_examples=600, deadline=None, derandomize=True)
@given(
    st.sampled_from(sorted(FILES)), st.integers(0, 999), st.integers(0, 40), st.binary(max_size=4)
)
def test_any_damage_gives_a_valid_mesh_or_a_reason(tmp_path_factory, name, where, lost, noise):
    at = len(FILES[name]) * where // 1000
    damaged = FILES[name][:at] + noise + FILES[name][at + lost :]
    try:
        mesh = read(tmp_path_factory.getbasetemp(), name, damaged)
    except ConeCutError as error:
        assert "Error" not in str(error)
    else:
        assert all(0 <= vertex < len(mesh.points) for face in mesh.faces for vertex in face)
