"""`--uv` on a glTF file also gives a GLB that differs only by a new set of UVs."""

import bpy
import numpy as np
import pytest
import trimesh

from conecut.tests.cli.gltf_files import Glb, Gltf
from conecut.tests.cli.running import rows, run
from conecut.tests.cli.samples import POINTS, TRIANGLES
from conecut.tests.core import truths

RANDOM = np.random.default_rng(0)
PAINTED = RANDOM.random((9, 2)).astype("f4")
COLOURS = RANDOM.integers(0, 256, (9, 4))
BULGE = RANDOM.random((9, 3)).astype("f4")


def street():
    """A textured house with a plain roof, a shape key, an animation, a wire and a mirrored twin."""
    gltf = Gltf()
    walls = gltf.primitive(POINTS, TRIANGLES[:10], material=0)
    roof = gltf.primitive(POINTS, TRIANGLES[10:], material=1)
    walls["attributes"]["TEXCOORD_0"] = gltf.accessor(PAINTED)
    walls["attributes"]["COLOR_0"] = gltf.accessor(COLOURS, "uint8", normalized=True)
    walls["targets"] = roof["targets"] = [{"POSITION": gltf.accessor(BULGE)}]
    gltf.mesh(walls, roof)
    gltf.mesh({"attributes": {"POSITION": 0}, "mode": 3})
    times, places = gltf.accessor([0, 1], min=[0], max=[1]), gltf.accessor([(0, 0, 0), (0, 0, 3)])
    channel = {"sampler": 0, "target": {"node": 0, "path": "translation"}}
    gltf.json |= {
        "nodes": [
            {"name": "Street", "children": [1, 2, 3], "extras": {"bufferView": 0}},
            {"name": "House", "mesh": 0},
            {"name": "Twin", "mesh": 0, "translation": [9, 0, 0], "scale": [-2, 2, 2]},
            {"name": "Wire", "mesh": 1},
        ],
        "materials": [
            {"name": "Brick", "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}},
            {"name": "Slate"},
        ],
        "textures": [{"source": 0}],
        "images": [{"uri": "red%20brick.png"}],
        "animations": [{"channels": [channel], "samplers": [{"input": times, "output": places}]}],
    }
    return gltf


def unwrap(folder, gltf):
    (folder / "a.gltf").write_bytes(gltf.text())
    assert run(folder, "-o", folder / "out", "--uv") == 0
    return Glb(folder / "out" / "a.gltf.uv.glb"), rows(folder / "out")["a.gltf"]["message"]


@pytest.fixture
def result(blender, tmp_path):
    bpy.data.images.new("brick", 4, 2).save(filepath=str(tmp_path / "red brick.png"))
    return unwrap(tmp_path, street())


def test_nodes_materials_images_and_animations_stay(result, tmp_path):
    (glb, message), before = result, street().json
    assert "TEXCOORD_1" in message
    for part in ("scenes", "materials", "textures", "animations"):
        assert glb.json[part] == before[part]
    assert [node | {"mesh": 0} for node in glb.json["nodes"]] == [
        node | {"mesh": 0} for node in before["nodes"]
    ]
    image = glb.view(glb.json["images"][0]["bufferView"])
    assert image == (tmp_path / "red brick.png").read_bytes()
    motion = before["animations"][0]["samplers"][0]["output"]
    assert glb.values(motion).tolist() == [[0, 0, 0], [0, 0, 3]]
    assert glb.json["meshes"][1] == before["meshes"][1]
    assert np.array_equal(glb.values(0), POINTS)


@pytest.mark.parametrize("node", [1, 2])
def test_every_corner_keeps_its_attributes(result, node):
    glb = result[0]
    walls, roof = glb.json["meshes"][glb.json["nodes"][node]["mesh"]]["primitives"]
    assert (walls["material"], roof["material"]) == (0, 1)
    for accessor, values in (
        (walls["attributes"]["POSITION"], np.array(POINTS)),
        (walls["attributes"]["TEXCOORD_0"], PAINTED),
        (walls["attributes"]["COLOR_0"], COLOURS),
        (walls["targets"][0]["POSITION"], BULGE),
    ):
        assert np.array_equal(glb.corners(walls, accessor), values[TRIANGLES[:10]])
    assert glb.json["accessors"][walls["attributes"]["COLOR_0"]]["normalized"]
    assert set(roof["attributes"]) == {"POSITION", "TEXCOORD_0", "TEXCOORD_1"}


def test_blender_sees_the_texture_on_the_old_uvs_and_the_objs_map_as_the_new(result, tmp_path):
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "out" / "a.gltf.uv.glb"))
    bpy.context.scene.frame_set(0)
    texture = bpy.data.materials["Brick"].node_tree.nodes["Image Texture"]
    assert tuple(texture.image.size) == (4, 2) and not texture.inputs["Vector"].is_linked
    corners = []
    for obj in (bpy.data.objects["House"], bpy.data.objects["Twin"]):
        assert obj.parent.name == "Street" and len(obj.data.shape_keys.key_blocks) == 2
        for loop, item in zip(obj.data.loops, obj.data.uv_layers[1].data, strict=True):
            x, y, z = obj.matrix_world @ obj.data.vertices[loop.vertex_index].co
            corners.append((x, z, -y, *item.uv))
    corners = np.array(corners)
    assert truths.overlaps(corners[:, 3:].reshape(-1, 3, 2)) == 0
    mapped = trimesh.load(tmp_path / "out" / "a.gltf.uv.obj", process=False)
    expected = np.column_stack([mapped.vertices, mapped.visual.uv])[mapped.faces.ravel()]
    assert len(corners) == len(expected) == 84
    assert abs(corners[:, None] - expected).max(2).min(1).max() < 1e-5


def test_a_mesh_without_uvs_gets_the_first_set_and_no_dead_data(tmp_path):
    gltf = Gltf()
    gltf.mesh(gltf.primitive(POINTS, TRIANGLES))
    glb, message = unwrap(tmp_path, gltf)
    assert "TEXCOORD" not in message
    assert len(glb.json["accessors"]) == len(glb.json["bufferViews"]) == 3
    (mesh,) = trimesh.load(tmp_path / "out" / "a.gltf.uv.glb", process=False).geometry.values()
    assert np.array_equal(mesh.vertices[mesh.faces], np.array(POINTS)[TRIANGLES])
    (primitive,) = glb.json["meshes"][0]["primitives"]
    # v points down in glTF.
    assert (
        truths.signed_areas(glb.corners(primitive, primitive["attributes"]["TEXCOORD_0"])).max() < 0
    )


def test_the_glb_is_no_input_and_is_made_again_if_it_is_lost(tmp_path):
    unwrap(tmp_path, street())
    (tmp_path / "out" / "a.gltf.uv.glb").rename(tmp_path / "out" / "b.gltf.uv.glb")
    assert run(tmp_path, "-o", tmp_path / "out", "--uv") == 0
    assert (tmp_path / "out" / "a.gltf.uv.glb").exists()
    assert list(rows(tmp_path / "out")) == ["a.gltf"]


@pytest.mark.parametrize("uri", ["../private.png", "notes.txt", "missing.png"])
def test_only_images_in_the_folder_are_embedded(tmp_path, uri):
    (tmp_path / "model").mkdir()
    (tmp_path / "private.png").write_bytes(b"\x89PNG private")
    (tmp_path / "model" / "notes.txt").write_bytes(b"private")
    gltf = street()
    gltf.json["images"] = [{"uri": uri}]
    glb, message = unwrap(tmp_path / "model", gltf)
    assert glb.json["images"] == [{"uri": uri}] and b"private" not in glb.data
    assert f"The texture '{uri}'" in message
