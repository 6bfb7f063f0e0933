"""The command bakes any file to a GLB that looks the same, and moves as its source does."""

import io
import struct
import zlib

import bpy
import numpy as np
import pytest
from PIL import Image
from scipy.spatial import KDTree

from conecut.cli.options import parse_options
from conecut.tests.cli import boxes
from conecut.tests.cli.boxes import POINTS, TRIANGLES, UVS, png, write
from conecut.tests.cli.gltf_files import Glb, Gltf
from conecut.tests.cli.running import rows, run, work_on
from conecut.tests.core import shapes

BAKE = f"{boxes.AUTO} --quad-uvs bake --texture-size 64"
# The cube's UVs reach from the first of these texels into the second.
IMAGE = png((255, 0, 0, 255), (0, 255, 0, 128), (0, 0, 255, 255), (0, 0, 255, 255))
TURN = [0.5, 0.5, 0.5, 0.5]


def baked_glb(path, flags=BAKE):
    notes = work_on(path, flags)
    return Glb(path.parent / "out" / f"{path.name}.quads.glb"), notes


def shown(glb, reference):
    """The centres of the first mesh's triangles, and the texture's bytes there."""
    primitive = glb.json["meshes"][0]["primitives"][0]
    points, uvs = (
        glb.corners(primitive, primitive["attributes"][name]).mean(1)
        for name in ("POSITION", "TEXCOORD_0")
    )
    image = glb.json["images"][glb.json["textures"][reference["index"]]["source"]]
    pixels = np.asarray(Image.open(io.BytesIO(glb.view(image["bufferView"]))))
    column, row = (uvs * len(pixels)).astype(int).T
    return points, pixels[row, column].astype(int)


def textured(image=IMAGE, **material):
    file, primitive = boxes.gltf(TEXCOORD_0=UVS)
    file.add("images", {"bufferView": file.view(image), "mimeType": "image/png", "name": "Paint"})
    file.add("textures", {"source": 0, "sampler": file.add("samplers", {"magFilter": 9728})})
    surface = {"baseColorTexture": {"index": 0}, "metallicRoughnessTexture": {"index": 0}}
    primitive["material"] = file.add("materials", {"pbrMetallicRoughness": surface, **material})
    return file


def test_a_gltf_material_is_baked_with_its_alpha_and_its_settings(tmp_path):
    glass = {"KHR_materials_ior": {"ior": 1.2}}
    file = textured(alphaMode="BLEND", doubleSided=True, emissiveFactor=[0, 0, 1], extensions=glass)
    glb, _ = baked_glb(write(tmp_path / "box.glb", file))
    (material,) = glb.json["materials"]
    surface = material["pbrMetallicRoughness"]
    points, colors = shown(glb, surface["baseColorTexture"])
    is_right = points[:, :1] > 0.5
    assert abs(colors - np.where(is_right, (0, 255, 0, 128), (255, 0, 0, 255))).max() <= 2
    assert np.array_equal(
        shown(glb, surface["metallicRoughnessTexture"])[1][:, 1:2], 255 * is_right
    )
    assert surface["metallicFactor"] == 0
    assert (material["alphaMode"], material["doubleSided"]) == ("BLEND", True)
    assert (material["emissiveFactor"], material["extensions"]) == ([0, 0, 1], glass)
    assert glb.json["extensionsUsed"] == list(glass)


@pytest.mark.parametrize("name", ["box.obj", "udim.obj", "box.ply"])
def test_an_obj_or_a_ply_gives_a_textured_glb_and_obj(tmp_path, name):
    write(tmp_path / "paint.1001.png", png(*[(255, 0, 0, 255)] * 16, *[(0, 255, 0, 255)] * 48))
    tile = "<UDIM>" if name == "udim.obj" else "1001"
    write(tmp_path / "box.mtl", f"newmtl A\nPr 0.25\nmap_Kd paint.{tile}.png\n")
    content = boxes.obj("mtllib box.mtl\nusemtl A\n")
    if name.endswith("ply"):
        content = boxes.ply(("uchar red,uchar green,uchar blue", "@"))
        content = content.replace("@", "255 0 0", 4).replace("@", "0 255 0")
    glb, _ = baked_glb(write(tmp_path / name, content))
    surface = glb.json["materials"][0]["pbrMetallicRoughness"]
    points, colors = shown(glb, surface["baseColorTexture"])
    assert np.array_equal(colors.argmax(1), points[:, 0] > 0.5)
    assert surface["roughnessFactor"] == (0.5 if name.endswith("ply") else 0.25)

    bpy.ops.wm.obj_import(filepath=str(tmp_path / "out" / f"{name}.quads.obj"))
    made = bpy.context.selected_objects[0]
    images = [
        node.image for node in made.active_material.node_tree.nodes if node.type == "TEX_IMAGE"
    ]
    assert [tuple(image.size) for image in images] == [(64, 64)] * 2
    assert {len(face.vertices) for face in made.data.polygons} == {4}


def test_a_missing_or_broken_image_gets_a_note(tmp_path):
    glb, notes = baked_glb(write(tmp_path / "box.glb", textured(IMAGE[:45])))
    assert "Paint" in notes and "is damaged" in notes
    assert glb.json["materials"][0]["pbrMetallicRoughness"]["metallicFactor"] == 0
    write(tmp_path / "box.mtl", "newmtl A\nKd 1 0 0\nmap_Kd gone.png\n")
    glb, notes = baked_glb(write(tmp_path / "box.obj", boxes.obj("mtllib box.mtl\nusemtl A\n")))
    assert "gone.png" in notes and "is not in the mesh's folder" in notes
    assert glb.json["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"] == [1, 0, 0, 1]


def test_an_absurd_image_is_refused_by_its_header(tmp_path):
    header = b"IHDR" + struct.pack(">IIBBBBB", 90_000, 90_000, 8, 6, 0, 0, 0)
    huge = IMAGE[:12] + header + struct.pack(">I", zlib.crc32(header)) + IMAGE[33:]
    path = write(tmp_path / "box.glb", textured(huge))
    assert run(path, "-o", tmp_path / "out", *BAKE.split()) == 1
    assert "90,000 × 90,000 pixels" in rows(tmp_path / "out")["box.glb"]["message"]


def animate(file, node, path, values):
    times = file.accessor([0, 1], min=[0], max=[1])
    animation = file.json.setdefault("animations", [{"channels": [], "samplers": []}])[0]
    target = {"node": node, "path": path}
    animation["channels"].append({"sampler": len(animation["samplers"]), "target": target})
    animation["samplers"].append({"input": times, "output": file.accessor(values)})


def morphing_box(stretch):
    """In a stretched node that turns, with a morph that starts half on."""
    file, primitive = boxes.gltf()
    primitive["targets"] = [{"POSITION": file.accessor(POINTS * (0, 1, 0))}]
    file.json["meshes"][0] |= {"weights": [0.5], "extras": {"targetNames": ["Tall"]}}
    file.json["nodes"][0] |= {"name": "Box", "scale": stretch, "translation": [3, 0, 0]}
    animate(file, 0, "rotation", [[0, 0, 0, 1], TURN])
    animate(file, 0, "weights", [0.5, 1])
    return file


def skinned_box(mirror):
    """Sheared by its second joint, in a rig that is in centimetres."""
    weights = np.column_stack([1 - POINTS[:, 0], POINTS[:, 0], np.zeros((8, 2))])
    file, primitive = boxes.gltf(WEIGHTS_0=weights)
    primitive["attributes"]["JOINTS_0"] = file.accessor([[0, 1, 0, 0]] * 8, "uint8")
    file.json["nodes"] = [
        {"children": [1, 3], "scale": [0.01 * mirror, 0.01, 0.01]},
        {"children": [2]},
        {},
        {"name": "Box", "mesh": 0, "skin": 0},
    ]
    binds = file.accessor([np.diag([100, 100, 100, 1]).ravel()] * 2)
    file.json["skins"] = [{"joints": [1, 2], "inverseBindMatrices": binds}]
    animate(file, 2, "translation", [[0, 0, 0], [0, 80, 0]])
    return file


def at_last_frame(path):
    """Each mesh's points as Blender shows them then, and its volume."""
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions])
    bpy.ops.import_scene.gltf(filepath=str(path))
    bpy.context.scene.frame_set(100)
    found = {}
    for one in bpy.data.objects:
        if one.type == "MESH" and one.name.startswith("Box"):
            posed = one.evaluated_get(bpy.context.evaluated_depsgraph_get())
            points = np.array([posed.matrix_world @ vertex.co for vertex in posed.data.vertices])
            corners = points[[list(face.vertices) for face in posed.data.polygons]]
            volume = np.linalg.det(corners).sum() / 6 * np.sign(posed.matrix_world.determinant())
            found[one.name] = points, volume
    return found


@pytest.mark.parametrize(
    ("file", "flags"),
    [
        (morphing_box([2, 2, 2]), BAKE),
        (morphing_box([1, -2, 1.5]), BAKE),
        (morphing_box([1, 1, 1]), f"{boxes.AUTO} --lods 1"),
        (skinned_box(1), f"{BAKE} --lods 1"),
        (skinned_box(-1), BAKE),
    ],
)
def test_the_result_moves_as_its_source_does(tmp_path, file, flags):
    path = write(tmp_path / "box.glb", file)
    _, notes = baked_glb(path, flags)
    assert "Left out of the quads" not in notes
    ((corners, volume),) = at_last_frame(path).values()
    found = at_last_frame(tmp_path / "out" / "box.glb.quads.glb")
    assert sorted(found) == ["Box_LOD0", "Box_LOD1"] if "--lods" in flags else len(found) == 1
    for points, own_volume in found.values():
        assert KDTree(points).query(corners)[0].max() < 0.01
        assert own_volume == pytest.approx(volume, rel=0.01)


@pytest.mark.parametrize("motion", ["none", "node", "skin", "morph"])
def test_clean_up_keeps_a_hidden_part_if_it_moves_out(tmp_path, motion):
    points, faces = shapes.sphere(200)
    file = Gltf()
    primitives = [file.primitive(size * points, faces) for size in (1, 0.6)]
    file.json["nodes"] = [{"mesh": file.mesh(one)} for one in primitives] + [{}, {}]
    file.json["scenes"][0]["nodes"] = [0, 1, 2, 3]
    if motion == "node":
        animate(file, 1, "translation", [[0, 0, 0], [3, 0, 0]])
    if motion == "morph":
        primitives[1]["targets"] = [{"POSITION": file.accessor(0 * points + 3)}]
    for number, primitive in enumerate(primitives if motion == "skin" else ()):
        primitive["attributes"]["JOINTS_0"] = file.accessor([[number, 0, 0, 0]] * 200, "uint8")
        primitive["attributes"]["WEIGHTS_0"] = file.accessor([[1, 0, 0, 0]] * 200)
        file.json["nodes"][number]["skin"] = file.add("skins", {"joints": [2, 3]})
    notes = work_on(write(tmp_path / "balls.glb", file), "--quads 200 --poles auto --cleanup auto")
    assert ("left out 1 hidden part" in notes) == (motion == "none")


def test_auto_keeps_plain_materials_and_levels_get_objs(tmp_path):
    write(tmp_path / "box.mtl", "newmtl A\nKd 1 0 0\n")
    path = write(tmp_path / "box.obj", boxes.obj("mtllib box.mtl\nusemtl A\n"))
    assert "Nothing was baked" in work_on(path, f"{boxes.AUTO} --quad-uvs auto --lods 1")
    level = (tmp_path / "out" / "box.obj.quads.lod1.obj").read_text()
    assert "usemtl A" in level
    assert level.count("\nf ") == 2 * len(TRIANGLES)
    assert not list((tmp_path / "out").glob("*.png"))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--lods 2", "--lods needs --quads"),
        ("--quads 9 --lods 9", "from 0 to 8"),
        ("--quads 9 --occlusion", "--occlusion needs --quad-uvs bake"),
        ("--quads 9 --quad-uvs bake --texture-size 99999", "16 to 8,192"),
    ],
)
def test_bad_options_are_refused(flags, message, capsys):
    with pytest.raises(SystemExit):
        parse_options([".", *flags.split()])
    assert message in capsys.readouterr().err
