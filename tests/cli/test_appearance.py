"""The quads look as their file did, and what they leave out is named."""

import struct

import bpy
import numpy as np
import pytest

from conecut.cli.meshes import read_appearance, read_mesh
from conecut.tests.cli import boxes
from conecut.tests.cli.boxes import AUTO, POINTS, SOURCE, TRANSFER, UVS, png, write
from conecut.tests.cli.gltf_files import Glb
from conecut.tests.cli.running import work_on
from conecut.tests.cli.samples import lines

# The cube shows only the first texel. sRGB 188 is half as bright as white.
IMAGE = png((188, 0, 51, 255), (0, 255, 255, 255))
LINEAR = (0.503, 0, 0.033)
RGB = "uchar red,uchar green,uchar blue"


def textured(material, image=IMAGE, **attributes):
    file, primitive = boxes.gltf(**{"TEXCOORD_0": UVS} | attributes)
    primitive["material"] = file.add("materials", material)
    file.add("textures", {"source": file.add("images", {"bufferView": file.view(image)})})
    return file, primitive


def quads_of(folder, file, flags):
    notes = work_on(write(folder / "a.glb", file), flags)
    return Glb(folder / "out" / "a.glb.quads.glb"), notes


def lamp():
    pbr = {"baseColorTexture": {"index": 0}, "metallicRoughnessTexture": {"index": 0}}
    glass = {"transmissionFactor": 1, "transmissionTexture": {"index": 0}}
    return {
        "pbrMetallicRoughness": pbr | {"baseColorFactor": [0.5, 1, 1, 1]},
        "emissiveFactor": [1, 1, 1],
        "emissiveTexture": {"index": 0},
        "extensions": {"KHR_materials_transmission": glass},
    }


def test_a_dropped_texture_leaves_the_average_of_what_the_mesh_showed(tmp_path):
    made, notes = quads_of(tmp_path, textured(lamp())[0], TRANSFER)
    (material,) = made.json["materials"]
    pbr = material["pbrMetallicRoughness"]
    assert material["emissiveFactor"] == pytest.approx(LINEAR, abs=1e-3)
    assert pbr["baseColorFactor"] == pytest.approx((0.2515, 0, 0.033, 1), abs=1e-3)
    assert (pbr["roughnessFactor"], pbr["metallicFactor"]) == (0, 0.2)
    glass = material["extensions"]["KHR_materials_transmission"]
    assert glass == {"transmissionFactor": pytest.approx(188 / 255)}
    assert "Kd 0.251" in (tmp_path / "out" / "a.glb.quads.mtl").read_text()
    assert "Left out of the quads: textures" in notes


@pytest.mark.parametrize(("mode", "alpha"), [("OPAQUE", 1), ("MASK", 1), ("BLEND", 0.2)])
def test_an_average_hides_no_surface(tmp_path, mode, alpha):
    file, _ = textured(lamp() | {"alphaMode": mode}, png((255, 255, 255, 51)))
    (material,) = quads_of(tmp_path, file, TRANSFER)[0].json["materials"]
    assert material["pbrMetallicRoughness"]["baseColorFactor"] == [0.5, 1, 1, alpha]


def test_a_texture_that_cannot_be_read_leaves_no_glow_no_metal_and_no_extension(tmp_path):
    file, _ = textured(lamp(), b"\xabKTX")
    file.json["textures"] = [{"extensions": {"KHR_texture_basisu": {"source": 0}}}]
    file.json["extensionsUsed"] = file.json["extensionsRequired"] = ["KHR_texture_basisu"]
    made, notes = quads_of(tmp_path, file, TRANSFER)
    (material,) = made.json["materials"]
    assert material["emissiveFactor"] == [0, 0, 0]
    assert material["pbrMetallicRoughness"]["metallicFactor"] == 0
    assert "basisu" not in str(made.json) and "emissiveTexture of 'material 0' cannot" in notes
    made, _ = quads_of(tmp_path, file, SOURCE)
    assert made.json["extensionsRequired"] == ["KHR_texture_basisu"]
    assert made.view(made.json["images"][0]["bufferView"]) == b"\xabKTX"


def test_the_obj_gets_the_uvs_that_the_texture_sees(tmp_path):
    moved = {"scale": [2, 3], "rotation": np.pi / 2, "offset": [0.25, 0.5], "texCoord": 1}
    texture = {"index": 0, "extensions": {"KHR_texture_transform": moved}}
    material = {"pbrMetallicRoughness": {"baseColorTexture": texture}}
    quads_of(tmp_path, textured(material, TEXCOORD_1=POINTS[:, :2])[0], SOURCE)
    mesh = read_mesh(tmp_path / "out" / "a.glb.quads.obj")
    x, y, _ = mesh.points[mesh.faces.ravel()].T
    wanted = np.column_stack([3 * y + 0.25, 1 - (0.5 - 2 * x)])
    assert read_appearance(mesh, True).corners["TEXCOORD_0"] == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize("flags", [SOURCE, f"{AUTO} --quad-uvs grid"])
def test_every_glb_keeps_its_normals_and_mends_bad_ones(tmp_path, flags):
    normals = POINTS - 0.5
    normals[0] = np.nan
    made, _ = quads_of(tmp_path, textured({}, NORMAL=normals)[0], flags)
    attributes = made.json["meshes"][0]["primitives"][0]["attributes"]
    points, normals = (made.values(attributes[name]) for name in ("POSITION", "NORMAL"))
    assert np.allclose(normals[(points == 1).all(1)], 3**-0.5)
    assert np.allclose(np.linalg.norm(normals, axis=1), 1)


def test_variants_keep_their_mappings_where_the_material_is_the_same(tmp_path):
    file, primitive = textured({"name": "Red"})
    file.add("materials", {"name": "Blue"})
    varied = {"KHR_materials_variants": {"mappings": [{"material": 1, "variants": [0]}]}}
    lid = primitive | {"indices": file.accessor(boxes.TRIANGLES[10:].ravel(), "uint8")}
    primitive["indices"] = file.accessor(boxes.TRIANGLES[:10].ravel(), "uint8")
    file.json["meshes"][0]["primitives"].append(lid | {"extensions": varied})
    file.json["extensions"] = {"KHR_materials_variants": {"variants": [{"name": "blue lid"}]}}
    made, _ = quads_of(tmp_path, file, TRANSFER)
    box, lid = made.json["meshes"][0]["primitives"]
    assert (box.get("extensions"), lid["extensions"], lid["material"]) == (None, varied, 0)
    assert (made.values(lid["attributes"]["POSITION"])[:, 2] == 1).all()
    assert made.json["extensions"] == file.json["extensions"]


def test_all_that_the_quads_leave_of_a_scene_is_named(tmp_path):
    extras = {"TANGENT": np.ones((8, 4)), "_HEAT": np.ones(8), "TEXCOORD_1": UVS, "COLOR_0": POINTS}
    file, primitive = textured(lamp(), **extras)
    primitive["targets"] = [{"POSITION": 0}]
    file.json["meshes"][0]["primitives"].append({"attributes": {"POSITION": 0}, "mode": 1})
    file.mesh(primitive)
    light = {"KHR_lights_punctual": {"light": 0}}
    file.json["nodes"][0] |= {"camera": 0, "skin": 0, "extensions": light, "extras": {"a": 1}}
    file.add("skins", {"joints": [0]})
    file.json |= {"animations": [{}], "extensionsUsed": ["KHR_lights_punctual", "ACME_sound"]}
    made, notes = quads_of(tmp_path, file, TRANSFER)
    lost, of_obj = notes.split("Left out of")[1:]
    for name in [
        "textures",
        "further UV maps",
        "tangents",
        "_HEAT",
        "skins",
        "morph targets",
        "animations",
        "cameras",
        "lights",
        "lines and points",
        "custom properties",
        "ACME_sound",
    ]:
        assert name in lost
    assert "outside the file's default scene were not read: 1" in notes
    assert "base colour" in of_obj and "lights" not in str(made.json)
    assert "materials, textures" in work_on(tmp_path / "a.glb", AUTO)


def test_a_broken_attribute_costs_only_itself(tmp_path):
    file, primitive = boxes.gltf(COLOR_0=POINTS, TEXCOORD_0=UVS[:3])
    primitive["material"] = 7
    made, notes = quads_of(tmp_path, file, f"{SOURCE} --transfer")
    assert "COLOR_0" in made.json["meshes"][0]["primitives"][0]["attributes"]
    assert "not as many TEXCOORD_0" in notes and "material is not in the file" in notes


def binary_stl(title, attribute):
    facets = (
        struct.pack("<12fH", 0, 0, 0, *POINTS[one].ravel(), attribute) for one in boxes.TRIANGLES
    )
    return title.ljust(80) + struct.pack("<I", 12) + b"".join(facets)


RED_FILES = {
    "paint.obj": boxes.obj(after_vertices=("#MRGB " + "ffff0000" * 4 + "\n") * 2),
    "vertices.off": boxes.off("COFF", " 255 0 0 255"),
    "shares.off": boxes.off("COFF", " 1.0 0.0 0.0"),
    "unnamed.off": boxes.off("OFF", " 255 0 0"),
    "all.off": boxes.off("STCNOFF", " 0 0 nan 1 0 0 1 0.5 0.5"),
    "faces.off": boxes.off(of_faces=" 255 0 0"),
    "normals.ply": boxes.ply((f"float nx,float ny,float nz,{RGB}", "-nan(ind) 1.#QNAN ? 255 0 0")),
    "floats.ply": boxes.ply(("float r,float g,float b,float quality", "255 0 0")),
    "faces.ply": boxes.ply(of_faces=(RGB, "255 0 0")),
    "both.ply": boxes.ply((RGB, "255 0 0"), (RGB, "192 192 192")),
    "viscam.stl": binary_stl(b"", 0b1_11111_00000_00000),
    "magics.stl": binary_stl(b"COLOR=\0\0\xff\xff", 0b0_00000_00000_11111),
}  # fmt: skip


@pytest.mark.parametrize("name", RED_FILES)
def test_colours_are_kept_or_named(tmp_path, name):
    path = write(tmp_path / name, RED_FILES[name])
    assert "colours" in work_on(path, AUTO)
    work_on(path, TRANSFER)
    mesh = read_mesh(tmp_path / "out" / f"{name}.quads.obj")
    assert np.allclose(read_appearance(mesh, True).corners["COLOR_0"], (1, 0, 0, 1))


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="Blender 4.2 drops the paint of this file")
def test_polypaint_belongs_to_the_vertices_that_blender_gives_it_to(blender, tmp_path):
    paint = [f"ff{30 * k:02x}0080" for k in range(8)]
    text = lines(POINTS[:5], "v ") + f"#MRGB {''.join(paint[:5])}\n"
    text += lines(POINTS[5:], "v ") + f"#MRGB {''.join(paint[5:])}\n" + lines(boxes.QUADS + 1, "f ")
    mesh = read_mesh(write(tmp_path / "a.obj", text))
    bpy.ops.wm.obj_import(filepath=str(tmp_path / "a.obj"))
    wanted = np.array([one.color_srgb for one in bpy.context.object.data.color_attributes[0].data])
    colours = read_appearance(mesh, True).corners["COLOR_0"]
    assert colours == pytest.approx(wanted[boxes.QUADS.ravel()], abs=0.01)


@pytest.mark.parametrize(
    ("name", "content", "lost"),
    [
        ("a.obj", boxes.obj() + "l 1 2\nvn 0 0 1\n", "the source's UVs, normals, lines and points"),
        ("a.obj", boxes.obj("o a\no b\n") + "curv 0 1 1 2\n", "objects, free-form curves"),
        ("a.off", boxes.off(of_faces=" 7"), "colours that are numbers in a palette"),
        ("a.off", boxes.off("COFF", " 255 0 0 99"), "the alpha of colours"),
        ("a.ply", boxes.ply(("float quality", "1")), "the property quality"),
        ("a.ply", boxes.ply((RGB, "255 nan 0")), "without a valid colour are white: 24"),
    ],
    ids=range(6),
)
def test_what_transfer_leaves_out_is_named(tmp_path, name, content, lost):
    assert lost in work_on(write(tmp_path / name, content), TRANSFER)


def test_a_plain_mesh_gets_no_note(tmp_path):
    assert "Left out" not in work_on(write(tmp_path / "a.off", boxes.off()), f"{TRANSFER} --uv")


def materials_in_blender(path):
    """The base colour of each material that has faces: its image's bytes, or else its value."""
    bpy.ops.wm.obj_import(filepath=str(path))
    mesh = bpy.context.object.data
    found = []
    for index in sorted({face.material_index for face in mesh.polygons}):
        socket = mesh.materials[index].node_tree.nodes["Principled BSDF"].inputs["Base Color"]
        if socket.is_linked:
            image = path.parent / socket.links[0].from_node.image.filepath
            assert image.resolve().is_relative_to(path.parent.resolve())
        found.append(image.read_bytes() if socket.is_linked else socket.default_value[:3])
    return found


@pytest.mark.parametrize(
    ("statement", "library", "map_", "image"),
    [
        ("mtllib C:\\Users\\me\\b.mtl", "b.mtl", "C:\\me\\maps\\red.png", "maps/red.png"),
        ("mtllib part #2.mtl", "part #2.mtl", "-s 1 1 1 red #2.png", "red #2.png"),
        ('mtllib "b c.mtl" # mine', "b c.mtl", '"red.png" # paint', "red.png"),
        ("mtllib gone.mtl b.mtl", "b.mtl", "RED.PNG", "red.png"),
        ("mtllib mats\\B.MTL", "mats/b.mtl", "../red.png -bm 1", "red.png"),
        ("mtllib renamed.mtl", "a.mtl", "dark_red.png", "dark red.png"),
        ("", "a.mtl", "red.png", "red.png"),
    ],
    ids=range(7),
)
def test_blender_finds_the_library_and_its_image(
    blender, tmp_path, statement, library, map_, image
):
    path = write(tmp_path / "a.obj", boxes.obj(f"{statement}\nusemtl Red #1\n"))
    write(tmp_path / library, f"newmtl Red #1\rKd 1 1 1\rmap_Kd {map_}\r".encode("utf-16"))
    write(tmp_path / image, IMAGE)
    write(tmp_path / "out" / image, b"another mesh's")
    work_on(path, f"{SOURCE} --uv --cuts auto")
    for result in ("quads", "uv"):
        assert materials_in_blender(tmp_path / "out" / f"a.obj.{result}.obj") == [IMAGE]
    assert (tmp_path / "out" / image).read_bytes() == b"another mesh's"


def test_only_images_in_the_meshs_folder_are_copied(tmp_path):
    path = write(tmp_path / "in" / "a.obj", boxes.obj("usemtl Red\n"))
    write(path.with_suffix(".mtl"), "newmtl Red\nmap_Kd ../private.png\nbump notes.txt\n")
    write(tmp_path / "private.png", IMAGE)
    write(tmp_path / "in" / "notes.txt", "private")
    assert work_on(path, SOURCE).count("is not in the mesh's folder") == 2
    assert {one.suffix for one in (tmp_path / "in" / "out").iterdir()} == {".obj", ".mtl"}


def test_an_obj_without_uvs_gets_its_textures_average(blender, tmp_path):
    write(tmp_path / "a.mtl", "newmtl Red\nKd 1 1 1\nmap_Kd red.png\n")
    write(tmp_path / "red.png", IMAGE)
    assert "textures" in work_on(write(tmp_path / "a.obj", boxes.obj("usemtl Red\n")), TRANSFER)
    (colour,) = materials_in_blender(tmp_path / "out" / "a.obj.quads.obj")
    assert colour == pytest.approx(LINEAR, abs=1e-3)


def test_each_texture_of_a_ply_becomes_a_material(blender, tmp_path):
    faces = ("list uchar float texcoord,int texnumber", "8 0 0 1 0 1 1 0 1 0")
    text = boxes.ply(
        of_faces=faces, comments="comment TextureFile A.png\ncomment TextureFile b #2.png\n"
    )
    images = [
        write(tmp_path / name, png((k, 0, 0, 255))) for k, name in enumerate(("A.png", "b #2.png"))
    ]
    work_on(write(tmp_path / "a.ply", text[:-2] + "1\n"), SOURCE)
    made = tmp_path / "out" / "a.ply.quads.obj"
    assert materials_in_blender(made) == [one.read_bytes() for one in images]
    mesh = read_mesh(made)
    assert (mesh.points[mesh.faces[read_appearance(mesh, False).material == 2], 2] == 1).all()


@pytest.mark.parametrize("flags", [AUTO, "--uv --cuts auto", f"{AUTO} --uv"])
def test_repairs_are_reported_once(tmp_path, flags):
    soup = lines(POINTS[boxes.QUADS.ravel()], "v ") + lines(np.arange(1, 25).reshape(6, 4), "f ")
    assert work_on(write(tmp_path / "a.obj", soup), flags).count("12 split edges") == 1
