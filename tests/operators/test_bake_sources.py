"""Whatever a source's materials are made of, the baked images show what its nodes work out."""

import bpy
import numpy as np
import pytest

from conecut.scene.materials import cycles
from conecut.tests import scenes
from conecut.tests.shading import (
    Nodes,
    add_node,
    add_sheet,
    at_triangles,
    bake,
    degrees_between,
    feed,
    image_of,
    linear,
    mapped_normals,
    ramp,
    shader_of,
)

RED, GREEN, BLUE = np.c_[np.eye(3), np.ones(3)].tolist()
# A texel of 64, and a byte's step.
CLOSE = 0.03


@pytest.fixture
def sheet(blender):
    return add_sheet()


@pytest.fixture
def nodes(sheet):
    return Nodes(sheet)


@pytest.fixture
def without_cycles(monkeypatch):
    """Images and colour attributes must not need it."""
    monkeypatch.delattr(cycles, "bake_layer")


def assert_shows(made, name, wanted, columns=slice(3)):
    centres, values = at_triangles(made, name)
    assert abs(values[:, columns] - wanted(*centres.T[:2, :, None])).max() < CLOSE


def uv_ramp(x, y):
    return np.c_[x, y, 0 * x + 0.25]


def through_cycles(nodes, node):
    """A node that changes nothing, and that only Cycles knows."""
    return nodes.add("Gamma", {"Color": node})


@pytest.mark.usefixtures("without_cycles")
@pytest.mark.parametrize("float_buffer", [False, True])
def test_a_colour_image_keeps_its_colours(nodes, float_buffer):
    nodes.feed("Base Color", nodes.texture(ramp(), is_data=False, float_buffer=float_buffer))
    decoded = np.asarray if float_buffer else linear
    assert_shows(bake(texture_size=128), "Base Color", lambda x, y: decoded(uv_ramp(x, y)))


@pytest.mark.usefixtures("without_cycles")
def test_packed_channels_go_to_their_inputs_and_constants_stay_values(nodes):
    split = nodes.add("SeparateColor", {0: nodes.texture(ramp())})
    nodes.feed("Metallic", nodes.add("Math", {0: split, 1: 0.5}, operation="MULTIPLY"))
    nodes.feed("Roughness", nodes.add("Invert", {"Color": split.outputs["Green"]}))
    nodes.feed("Base Color", (0.1, 0.2, 0.3, 1))
    nodes.feed("Coat Weight", 0.75)
    made = bake()
    assert_shows(made, "Metallic", lambda x, y: x / 2)
    assert_shows(made, "Roughness", lambda x, y: 1 - y)
    inputs = shader_of(made).inputs
    assert [one.name for one in inputs if one.is_linked] == ["Metallic", "Roughness", "Normal"]
    assert inputs["Base Color"].default_value[:3] == pytest.approx((0.1, 0.2, 0.3), abs=1e-6)
    assert inputs["Coat Weight"].default_value == 0.75


@pytest.mark.parametrize("route", [lambda nodes, node: node, through_cycles])
def test_a_second_uv_map_a_mapping_and_a_colour_attribute(sheet, nodes, route):
    swapped = sheet.data.uv_layers.new(name="Swapped")
    for corner in swapped.data:
        corner.uv = corner.uv.yx
    tint = sheet.data.color_attributes.new("Tint", "FLOAT_COLOR", "POINT")
    for item, vertex in zip(tint.data, sheet.data.vertices, strict=True):
        item.color = (1, 1, 4 * vertex.co.x, 1)
    moved = {0: nodes.add("UVMap", uv_map="Swapped"), 1: (0.2, 0.1, 0), 3: (0.5, 0.5, 1)}
    texture = nodes.texture(ramp(), {0: nodes.add("Mapping", moved)})
    factors = {0: 1, 1: texture, 2: nodes.add("VertexColor", layer_name="Tint")}
    nodes.feed("Base Color", route(nodes, nodes.add("MixRGB", factors, blend_type="MULTIPLY")))
    assert_shows(bake(), "Base Color", lambda x, y: np.c_[y / 2 + 0.2, x / 2 + 0.1, x])


@pytest.mark.parametrize("route", [lambda nodes, node: node, through_cycles])
def test_node_groups_reroutes_and_muted_nodes(nodes, route):
    group = bpy.data.node_groups.new("Paint", "ShaderNodeTree")
    group.interface.new_socket("Colour", socket_type="NodeSocketColor")
    group.interface.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
    muted = add_node(group, "Invert", {"Color": group.nodes.new("NodeGroupInput")}, mute=True)
    diffuse = add_node(group, "BsdfDiffuse", {"Color": muted})
    feed(group.nodes.new("NodeGroupOutput").inputs[0], diffuse)
    reroute = nodes.tree.nodes.new("NodeReroute")
    feed(reroute.inputs[0], route(nodes, nodes.texture(ramp())))
    user = nodes.add("Group", {"Colour": reroute}, node_tree=group)
    feed(nodes.output.inputs["Surface"], user)
    made = bake()
    assert_shows(made, "Base Color", uv_ramp)
    assert shader_of(made).inputs["Specular IOR Level"].default_value == 0
    assert list(bpy.data.node_groups) == [group] and len(group.nodes) == 4


@pytest.mark.parametrize("route", [lambda nodes, node: node, through_cycles])
def test_udim_tiles_and_unsaved_painting(sheet, nodes, tmp_path, route):
    for number, colour in ((1001, RED), (1002, GREEN)):
        image_of([[colour]]).save(filepath=str(tmp_path / f"tile.{number}.png"))
    tiled = bpy.data.images.load(str(tmp_path / "tile.1001.png"))
    tiled.source = "TILED"
    tiled.reload()
    painted = bpy.data.images.load(str(tmp_path / "tile.1002.png"))
    painted.pixels = BLUE
    for corner in sheet.data.uv_layers[0].data:
        corner.uv.x *= 2
    nodes.feed("Base Color", route(nodes, nodes.add("TexImage", image=tiled, extension="EXTEND")))
    nodes.feed("Emission Color", route(nodes, nodes.add("TexImage", image=painted)))
    nodes.feed("Emission Strength", 3)
    made = bake()
    assert_shows(made, "Base Color", lambda x, y: np.where(x < 0.5, RED[:3], GREEN[:3]))
    inputs = shader_of(made).inputs
    assert inputs["Emission Color"].default_value[:] == pytest.approx(BLUE, abs=1e-3)
    assert inputs["Emission Strength"].default_value == pytest.approx(3, abs=1e-2)
    assert painted.is_dirty and painted.pixels[:] == tuple(BLUE)


def test_plain_and_procedural_materials_side_by_side(sheet, nodes):
    nodes.feed("Base Color", RED)
    other = Nodes(sheet, "Other")
    other.feed("Base Color", other.add("TexCoord").outputs["Object"])
    other.feed("Coat Weight", 1)
    for face in sheet.data.polygons:
        face.material_index = face.center.x > 0.7
    made = bake()
    assert_shows(made, "Base Color", lambda x, y: np.where(x > 2 / 3, np.c_[x, y, 0 * x], RED[:3]))
    assert shader_of(made).inputs["Coat Weight"].default_value == 0
    assert 'one value for the input "Coat Weight"' in made.data.conecut.quads.remarks


def test_mixed_shaders_blend_and_a_clear_one_gives_alpha_without_darkening(nodes):
    x, y, _ = nodes.add("SeparateXYZ", {0: nodes.add("NewGeometry")}).outputs
    nodes.feed("Base Color", RED)
    metal = nodes.add("BsdfAnisotropic", {"Color": BLUE, "Roughness": 0.5})
    solid = nodes.add("MixShader", {0: x, 1: nodes.shader, 2: metal})
    clear = nodes.add("BsdfTransparent")
    feed(nodes.output.inputs["Surface"], nodes.add("MixShader", {0: y, 1: clear, 2: solid}))
    made = bake()
    assert_shows(made, "Base Color", lambda x, y: np.c_[1 - x, 0 * x, x])
    assert_shows(made, "Alpha", lambda x, y: y, slice(3, 4))
    assert_shows(made, "Metallic", lambda x, y: x)
    assert not shader_of(made).inputs["Roughness"].is_linked


@pytest.mark.parametrize("levels", [0, 1])
def test_generated_coordinates_stay_on_a_deformed_mesh(sheet, nodes, levels):
    finer = sheet.modifiers.new("Finer", "SUBSURF")
    finer.levels, finer.subdivision_type = levels, "SIMPLE"
    nodes.feed("Base Color", nodes.add("TexCoord").outputs["Generated"])
    push = sheet.modifiers.new("Push", "DISPLACE")
    push.direction = "X"
    made = bake(use_modifiers=True)
    assert_shows(made, "Base Color", lambda x, y: np.c_[x - 0.5, y], slice(2))


@pytest.mark.parametrize("scale", [(1, 1, 1), (-0.02, 0.01, 0.01)])
@pytest.mark.parametrize("route", [lambda nodes, node: node, through_cycles])
@pytest.mark.parametrize("kind", ["map", "bump"])
def test_the_sources_own_normal_and_bump_maps(sheet, nodes, kind, route, scale):
    sheet.scale, sheet.rotation_euler = scale, (0.3, 1, 2)
    if kind == "map":
        texture = route(nodes, nodes.texture([[[0.8, 0.5, 0.9]]], float_buffer=True))
        nodes.feed("Normal", nodes.add("NormalMap", {"Color": texture}))
    else:
        falling = 1 - ramp()[..., [0, 0, 0]]
        heights = route(nodes, nodes.texture(falling, float_buffer=True))
        bump = {"Height": heights, "Distance": 0.75 * scale[2]}
        nodes.feed("Normal", nodes.add("Bump", bump))
    _, normals = mapped_normals(bake())
    assert degrees_between(normals, np.array([0.6, 0, 0.8])).max() < 2


@pytest.mark.usefixtures("without_cycles")
def test_a_sculpt_without_a_material_gives_a_normal_map(blender):
    scenes.add("ico_sphere", subdivisions=5, calc_uvs=False).data.shade_smooth()
    made = bake(60, 256)
    assert [one.name for one in shader_of(made).inputs if one.is_linked] == ["Normal"]
    assert degrees_between(*mapped_normals(made)).mean() < 1.5


@pytest.mark.parametrize("route", [lambda nodes, node: node, through_cycles])
def test_a_missing_image_is_named_and_the_rest_is_baked(nodes, tmp_path, route):
    lost = bpy.data.images.new("Lost", 1, 1)
    lost.source, lost.filepath = "FILE", str(tmp_path / "lost.png")
    nodes.feed("Base Color", route(nodes, nodes.add("TexImage", image=lost)))
    nodes.feed("Roughness", nodes.add("SeparateColor", {0: nodes.texture(ramp())}))
    made = bake()
    assert 'missing or unreadable: the image "Lost"' in made.data.conecut.quads.notes
    assert np.ptp(shader_of(made).inputs["Base Color"].default_value[:3]) == 0
    assert_shows(made, "Roughness", lambda x, y: x)


@pytest.mark.parametrize("shading", ["flat", "sharp", "custom"])
def test_cycles_sees_the_sources_own_shading(blender, shading):
    cube = scenes.add("cube")
    if shading != "flat":
        cube.data.shade_smooth()
    if shading == "sharp":
        cube.data.set_sharp_from_angle(angle=0.5)
    if shading == "custom":
        cube.data.normals_split_custom_set([f.normal for f in cube.data.polygons for _ in range(4)])
    nodes = Nodes(cube)
    nodes.feed("Normal", nodes.add("NewGeometry").outputs["Normal"])
    centres, normals = mapped_normals(bake(54, 128))
    assert degrees_between(normals, np.trunc(centres * 1.001)).max() < 2


def test_automatic_bakes_only_textures_and_colours(sheet):
    def remeshed():
        scenes.select_only(sheet)
        return bake(uvs="AUTO")

    assert not remeshed().data.uv_layers
    colours = sheet.data.color_attributes.new("Paint", "BYTE_COLOR", "CORNER")
    for item, corner in zip(colours.data, sheet.data.uv_layers[0].data, strict=True):
        item.color = (*corner.uv, 0.25, 1)
    assert_shows(remeshed(), "Base Color", uv_ramp)
    nodes = Nodes(sheet)
    nodes.add("TexNoise")
    assert list(remeshed().data.materials) == [nodes.material]
    nodes.feed("Roughness", nodes.add("TexNoise"))
    assert shader_of(remeshed()).inputs["Roughness"].is_linked


def test_without_cycles_a_note_says_what_to_do(nodes):
    nodes.feed("Roughness", nodes.add("TexNoise"))
    addons = bpy.context.preferences.addons
    addons.remove(addons["cycles"])
    assert "Only Cycles can bake" in bake().data.conecut.quads.notes
