"""Every way in which glTF stores and places triangles."""

import copy
import sys

import numpy as np
import pytest

from conecut.cli.meshes import read_mesh
from conecut.core import ConeCutError
from conecut.tests.cli.gltf_files import Gltf
from conecut.tests.cli.samples import POINTS, TRIANGLES

CORNER = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
SQUARE = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0)]


@pytest.fixture
def house():
    gltf = Gltf()
    gltf.mesh(gltf.primitive(POINTS, TRIANGLES))
    return gltf


def read(folder, gltf, uri=None):
    (folder / "a.gltf").write_bytes(gltf.text(uri))
    return read_mesh(folder / "a.gltf")


def is_the_house(mesh):
    return np.allclose(mesh.points, POINTS, atol=1e-3) and mesh.faces.tolist() == TRIANGLES


@pytest.mark.parametrize(
    ("name", "uri"),
    [
        ("my größe.bin", "my%20gr%C3%B6%C3%9Fe.bin"),
        ("my größe.bin", "my größe.bin"),
        ("100%25.bin", "100%25.bin"),
        ("data/a.bin", ".\\data\\a.bin"),
        ("a.bin", "C:/Users/someone/a.bin"),
        ("unused.bin", None),
    ],
)
def test_buffers_are_found(tmp_path, house, name, uri):
    (tmp_path / "data").mkdir()
    (tmp_path / name).write_bytes(house.data)
    assert is_the_house(read(tmp_path, house, uri))


@pytest.mark.parametrize("uri", ["../a.bin", "%2E%2E%2Fa.bin", "{}/a.bin", "file://{}/a.bin", "\0"])
def test_nothing_outside_the_folder_is_read(tmp_path, house, uri):
    (tmp_path / "a.bin").write_bytes(house.data)
    (tmp_path / "model").mkdir()
    with pytest.raises(ConeCutError, match="not in its folder"):
        read(tmp_path / "model", house, uri.format(tmp_path.as_posix()))


@pytest.mark.skipif(sys.platform == "win32", reason="links need an administrator")
def test_a_link_out_of_the_folder_is_not_followed(tmp_path, house):
    (tmp_path / "a.bin").write_bytes(house.data)
    (tmp_path / "model").mkdir()
    (tmp_path / "model" / "a.bin").symlink_to(tmp_path / "a.bin")
    with pytest.raises(ConeCutError, match="not in its folder"):
        read(tmp_path / "model", house, "a.bin")


def test_interleaved_and_quantised_positions(tmp_path, house):
    rows = np.zeros((9, 6), "<i2")
    rows[:, 2:5] = np.round(np.array(POINTS) / 4 * 32767)
    view = house.view(rows.tobytes(), byteStride=12)
    place = {"bufferView": view, "byteOffset": 4, "componentType": 5122, "normalized": True}
    house.json["accessors"][0] |= place
    house.json["nodes"][0]["scale"] = [4, 4, 4]
    assert is_the_house(read(tmp_path, house))


@pytest.mark.parametrize("has_base", [True, False])
def test_sparse_positions(tmp_path, house, has_base):
    accessor, changed = house.json["accessors"][0], [2, 8] if has_base else list(range(1, 9))
    base = np.array(POINTS, "<f4")
    values, base[changed] = base[changed], 99
    accessor["bufferView"] = house.view(base.tobytes())
    if not has_base:
        del accessor["bufferView"]
    accessor["sparse"] = {
        "count": len(changed),
        "indices": {"bufferView": house.view(bytes(changed)), "componentType": 5121},
        "values": {"bufferView": house.view(values.tobytes())},
    }
    assert is_the_house(read(tmp_path, house))


@pytest.mark.parametrize(
    ("mode", "corners"),
    [(4, [0, 1, 2, 2, 1, 3]), (5, None), (5, [0, 1, 2, 2, 2, 1, 3]), (6, [0, 1, 3, 2])],
)
def test_strips_and_fans_cover_a_square_face_up(tmp_path, mode, corners):
    gltf = Gltf()
    gltf.mesh(gltf.primitive(CORNER, mode=1), gltf.primitive(SQUARE, corners, mode=mode))
    mesh = read(tmp_path, gltf)
    a, b, c = mesh.points[mesh.faces].transpose(1, 0, 2)
    assert np.cross(b - a, c - a).tolist() == [[0, 0, 1]] * 2
    assert np.unique(mesh.faces).tolist() == [0, 1, 2, 3] and len(mesh.points) == 4


def test_nodes_place_their_meshes_and_are_numbered_as_in_version_1(tmp_path):
    gltf = Gltf()
    gltf.mesh(gltf.primitive(CORNER))
    gltf.mesh(gltf.primitive(SQUARE[:3], mode=6), gltf.primitive(CORNER))
    quarter_turn = [0, 0, 0.5**0.5, 0.5**0.5]
    gltf.json["nodes"] = [
        {"mesh": 0, "scale": [-1, 1, 1]},
        {"children": [2, 3], "translation": [10, 0, 0], "rotation": quarter_turn},
        {"mesh": 0, "scale": [2, 1, 1]},
        {"mesh": 1, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 1]},
        {"mesh": 0, "name": "in no scene"},
    ]
    gltf.json["scenes"] = [{"nodes": [0, 1]}]
    mesh = read(tmp_path, gltf)
    expected = [
        [(10, 1, 5), (9, 0, 5), (10, 0, 6)],
        [(10, 2, 0), (9, 0, 0), (10, 0, 1)],
        [(-1, 0, 0), (0, 1, 0), (0, 0, 1)],
        [(10, 0, 5), (10, 1, 5), (9, 0, 5)],
    ]
    assert mesh.points == pytest.approx(np.reshape(expected, (-1, 3)))
    assert mesh.faces.tolist() == [[0, 1, 2], [3, 4, 5], [8, 7, 6], [10, 11, 9]]


def test_a_file_without_scenes_uses_all_its_nodes(tmp_path, house):
    del house.json["scenes"]
    assert is_the_house(read(tmp_path, house))


def test_a_cycle_of_nodes_is_refused(tmp_path, house):
    house.json["nodes"] = [{"children": [1]}, {"mesh": 0, "children": [0]}]
    with pytest.raises(ConeCutError, match="its own ancestor"):
        read(tmp_path, house)


@pytest.mark.parametrize("name", ["EXT_meshopt_compression", "KHR_meshopt_compression"])
def test_meshopt_is_refused_by_name_unless_it_has_a_plain_copy(tmp_path, house, name):
    house.json["bufferViews"][0]["extensions"] = {name: {"buffer": 0}}
    assert is_the_house(read(tmp_path, house))
    house.json["buffers"] = [{"byteLength": 999, "extensions": {name: {"fallback": True}}}]
    with pytest.raises(ConeCutError, match="compressed with meshopt"):
        read(tmp_path, house)


@pytest.mark.parametrize(
    ("extensions", "cause"),
    [
        ({"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": {"POSITION": 0}}}, "Draco"),
        ({"ACME_squeeze": {}}, "ACME_squeeze"),
        ({}, "have no data"),
    ],
)
def test_positions_that_cannot_be_decoded_are_never_zeros(tmp_path, house, extensions, cause):
    del house.json["accessors"][0]["bufferView"]
    house.json["meshes"][0]["primitives"][0]["extensions"] = extensions
    with pytest.raises(ConeCutError, match=cause):
        read(tmp_path, house)


def places_in(json, path=()):
    keys = json if isinstance(json, dict) else range(len(json)) if isinstance(json, list) else ()
    for key in keys:
        yield path, key
        yield from places_in(json[key], (*path, key))


@pytest.mark.parametrize("wrong", ["missing", None, -1, 7, 10**30, 0.5, "x", [], [[]], {}])
def test_any_wrong_value_gives_a_valid_mesh_or_a_reason(tmp_path, house, wrong):
    house.json["nodes"][0] |= {"rotation": [0, 0, 0, 1], "scale": [1, 1, 1], "children": []}
    whole = house.json
    for path, key in places_in(whole):
        house.json = holder = copy.deepcopy(whole)
        for step in path:
            holder = holder[step]
        holder[key] = wrong
        if wrong == "missing":
            del holder[key]
        try:
            mesh = read(tmp_path, house)
        except ConeCutError as error:
            assert "Error" not in str(error)
        else:
            assert 0 <= mesh.faces.min() <= mesh.faces.max() < len(mesh.points)
