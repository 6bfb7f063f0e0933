"""A glTF scene is read where Blender shows it, and its results stay there."""

import json

import numpy as np
import pytest
from scipy.spatial import KDTree

from conecut.cli.meshes import read_appearance, read_mesh
from conecut.tests.cli import boxes
from conecut.tests.cli.boxes import POINTS, TRIANGLES, shown_by_blender, write
from conecut.tests.cli.gltf_files import Glb, Gltf
from conecut.tests.cli.running import work_on
from conecut.tests.core import truths

TURN = [0.5, 0.5, 0.5, 0.5]


def morphed(on_node=False):
    file, primitive = boxes.gltf(NORMAL=POINTS - 0.5)
    primitive["targets"] = [{"POSITION": file.accessor(POINTS * axis)} for axis in np.eye(3)]
    file.json["meshes"][0]["weights"] = [1, 0, -0.5]
    if on_node:
        file.json["nodes"][0]["weights"] = [0, 0.5, 0]
    return file


def skinned(binds=True, mirror=1, weights="float32", file=None):
    """A rig in centimetres with one bone posed, whose mesh's node is somewhere else."""
    file = file or boxes.gltf(NORMAL=POINTS - 0.5)[0]
    attributes = file.json["meshes"][0]["primitives"][0]["attributes"]
    share = 0.2 + 0.6 * POINTS[:, :1] * np.ones(4)
    for number, part in enumerate((share, 1 - share)):
        values = part * (1, 0, 0, 0) * (255 if weights == "uint8" else 0.5)
        more = {"normalized": True} if weights == "uint8" else {}
        attributes[f"JOINTS_{number}"] = file.accessor(np.full((8, 4), number), "uint8")
        attributes[f"WEIGHTS_{number}"] = file.accessor(values.round(3), weights, **more)
    file.json["nodes"] = [
        {"children": [1, 3], "scale": [0.01 * mirror, 0.01, 0.01], "rotation": TURN},
        {"children": [2], "translation": [0, 30, 0]},
        {"translation": [0.5, 0, 0], "rotation": [0, 0, 0.28, 0.96]},
        {"mesh": 0, "skin": 0, "translation": [500, 0, 0]},
    ]
    file.json["skins"] = [{"joints": [1, 2]}]
    if binds:
        bind = np.diag([100.0, 100, 100, 1])
        bind[:3, 3] = (5, -30, 0)
        file.json["skins"][0]["inverseBindMatrices"] = file.accessor([bind.T.ravel()] * 2)
    return file


def armed():
    """A box hangs on the posed bone."""
    file = skinned()
    file.json["nodes"][2]["children"] = [
        file.add("nodes", {"mesh": file.mesh(file.primitive(POINTS, TRIANGLES)), "scale": [9] * 3})
    ]
    return file


def instanced(file=None):
    file = file or boxes.gltf(NORMAL=POINTS - 0.5)[0]
    attributes = {
        "TRANSLATION": file.accessor([(0, 0, 0), (5, 0, 0), (0, 9, 0)]),
        "ROTATION": file.accessor([(0, 0, 0, 1), TURN, (0, 0.6, 0, 0.8)]),
        "SCALE": file.accessor([(1, 1, 1), (1, 2, 1), (-1, 1, 1)]),
    }
    file.json["extensionsUsed"] = file.json["extensionsRequired"] = ["EXT_mesh_gpu_instancing"]
    file.json["nodes"][0] |= {"rotation": TURN, "translation": [1, 2, 3]}
    file.json["nodes"][0]["extensions"] = {"EXT_mesh_gpu_instancing": {"attributes": attributes}}
    return file


SCENES = {
    "skin": skinned,
    "skin without inverse binds": lambda: skinned(binds=False),
    "mirrored skin": lambda: skinned(mirror=-1),
    "skin of bytes": lambda: skinned(weights="uint8"),
    "morphed skin": lambda: skinned(file=morphed()),
    "weights of the mesh": morphed,
    "weights of the node": lambda: morphed(on_node=True),
    "instances": instanced,
}


def assert_same_triangles(first, second):
    assert len(first) == len(second)
    gaps = KDTree(first.mean(1)).query(second.mean(1))[0]
    assert gaps.max() < 1e-4 * np.ptp(first, axis=(0, 1)).max()


@pytest.mark.parametrize("name", SCENES)
def test_the_mesh_lies_where_blender_shows_it_and_faces_outwards(blender, tmp_path, name):
    path = write(tmp_path / "a.glb", SCENES[name]())
    mesh = read_mesh(path)
    corners = mesh.points[mesh.faces]
    assert_same_triangles(corners, shown_by_blender(path))
    for box in corners.reshape(-1, 12, 3, 3):
        assert np.linalg.det(box - box.mean((0, 1))).min() > 0
    normals = read_appearance(mesh, True).corners["NORMAL"].reshape(-1, 3, 3).sum(1)
    a, b, c = corners.transpose(1, 0, 2)
    assert (np.cross(b - a, c - a) * normals).sum(1).min() > 0


@pytest.mark.parametrize("name", ["morphed skin", "instances"])
def test_the_glb_with_uvs_shows_the_same_at_one_texel_size(blender, tmp_path, name):
    path = write(tmp_path / "a.glb", SCENES[name]())
    work_on(path, "--uv --cuts auto")
    made = tmp_path / "out" / "a.glb.uv.glb"
    assert_same_triangles(shown_by_blender(made), shown_by_blender(path))
    mesh = read_mesh(made)
    areas = truths.signed_areas(read_appearance(mesh, True).corners["TEXCOORD_0"].reshape(-1, 3, 2))
    density = areas / truths.face_areas(mesh.points, mesh.faces)
    assert 0 < density.max() < 1.5 * density.min()
    assert "instancing" not in str(Glb(made).json)


def test_a_pose_is_undone_with_a_note_and_props_follow(tmp_path):
    file = armed()
    posed = read_mesh(write(tmp_path / "a.glb", file))
    file.json["nodes"][2] = {"children": [4]}
    at_rest = read_mesh(write(tmp_path / "a.glb", file))
    assert np.allclose(posed.points, at_rest.points)
    assert "bind pose" in posed.notes[0] and not at_rest.notes


def test_a_morphs_animation_follows_the_instances(tmp_path):
    file = instanced(morphed())
    sampler = {"input": file.accessor([0]), "output": file.accessor([1, 1, 1])}
    channel = {"sampler": 0, "target": {"node": 0, "path": "weights"}}
    file.json["animations"] = [{"samplers": [sampler], "channels": [channel]}]
    work_on(write(tmp_path / "a.glb", file), "--uv --cuts auto")
    (animation,) = Glb(tmp_path / "out" / "a.glb.uv.glb").json["animations"]
    assert [one["target"]["node"] for one in animation["channels"]] == [1, 2, 3]


@pytest.mark.parametrize("others", [[], [{"mesh": 0}]], ids=["alone", "with one at the origin"])
def test_quads_far_from_the_origin_keep_their_shape(tmp_path, others):
    file, _ = boxes.gltf()
    file.json["nodes"] = [{"mesh": 0, "translation": [500_000.3, 0, -5_400_000.3]}, *others]
    del file.json["scenes"]
    work_on(write(tmp_path / "a.glb", file), "--poles auto --quads 200 --transfer")
    exact, stored = (read_mesh(tmp_path / "out" / f"a.glb.quads.{one}") for one in ("obj", "glb"))
    assert KDTree(stored.points).query(exact.points)[0].max() < 1e-4


def test_primitives_that_share_positions_share_vertices(tmp_path):
    file = Gltf()
    shared = {"POSITION": file.accessor(POINTS)}
    sides = (file.accessor(side, "uint8") for side in TRIANGLES.reshape(6, 6))
    file.mesh(*({"attributes": shared, "indices": side} for side in sides))
    mesh = read_mesh(write(tmp_path / "a.glb", file))
    assert np.array_equal(mesh.points, POINTS) and np.array_equal(mesh.faces, TRIANGLES)

    # Meshes that take their vertices from one store have only those that they use.
    file.json["meshes"] = [{"primitives": [one]} for one in file.json["meshes"][0]["primitives"]]
    file.json["nodes"] = [{"mesh": number} for number in reversed(range(6))]
    del file.json["scenes"]
    mesh = read_mesh(write(tmp_path / "a.glb", file))
    assert len(mesh.points) == 24 and np.array_equal(mesh.points[mesh.faces], POINTS[TRIANGLES])


def test_integers_may_be_written_as_floats_and_extras_stay_as_they_are(tmp_path):
    file = skinned()
    wanted = read_mesh(write(tmp_path / "a.glb", file))
    file.json["nodes"][0]["extras"] = {"mass": 2}
    file.json = json.loads(json.dumps(file.json), parse_int=float)
    assert np.array_equal(read_mesh(write(tmp_path / "a.glb", file)).points, wanted.points)
    work_on(tmp_path / "a.glb", "--uv --cuts auto")
    made = Glb(tmp_path / "out" / "a.glb.uv.glb").json
    assert (
        repr((made["skins"][0]["joints"], made["nodes"][0]["extras"])) == "([1, 2], {'mass': 2.0})"
    )
