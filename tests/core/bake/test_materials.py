"""Materials are read as a renderer reads them, and written so that it shows them again."""

import pickle
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from conecut.background.jobs import plain as without_classes
from conecut.core import Attribute, Channel, ConeCutError, Look, Material, Texture, retopologise
from conecut.tests.core import shapes
from conecut.tests.core.bakes import (
    BLUE,
    RED,
    bake,
    ball,
    degrees,
    plain,
    sheet,
    together,
    unit,
)

SQUARE = sheet(2)
UVS = SQUARE[0][SQUARE[1].ravel(), :2]
# Four texels that rise to the right.
STEPS = np.array([[0.0, 0.25, 0.5, 1.0]])


def on_square(material, size=64, uvs=UVS, **values):
    return bake(sheet(3), SQUARE, Look([material], corner_values={"uv": uvs, **values}), size)


@pytest.mark.parametrize(
    ("wrap", "second_half"),
    [("REPEAT", STEPS), ("MIRROR", STEPS[:, ::-1]), ("CLAMP", [1] * 4), ("CLIP", [0] * 4)],
)
def test_transform_wrap_and_nearest_texels(wrap, second_half):
    twice = [[2, 0, 0], [0, 1, 0]]
    texture = Texture(STEPS, "uv", "R", transform=twice, wrap=(wrap, "CLAMP"), filter="NEAREST")
    seen = on_square(Material(roughness=texture), 128)
    cell, within = np.divmod(8 * seen.points[:, 0], 1)
    is_clear = abs(within - 0.5) < 0.3
    wanted = np.append(STEPS, second_half)[cell[is_clear].astype(int)]
    assert np.allclose(seen["roughness"][is_clear, 0], wanted, atol=0.01)


def test_layers_multiply_in_linear_light_and_constants_stay_values():
    grey = Texture(np.full((2, 2, 4), (188, 188, 188, 51), np.uint8), "uv", is_srgb=True)
    alpha = Texture(grey.image, "uv", "A", is_srgb=True)
    material = Material(
        base_color=Channel((1, 0.5, 0), [grey, Attribute("x")], 0.1),
        metallic=alpha,
        emission=Channel(8.0, [Attribute("x")]),
    )
    seen = on_square(material, x=UVS[:, 0])
    x = seen.points[:, :1]
    assert np.allclose(seen["base_color"], 0.503 * x * (1, 0.5, 0) + 0.1, atol=0.015)
    assert np.allclose(seen.baked.emission_strength * seen["emission"], 8 * x, atol=0.15)
    assert set(seen.baked.images) == {"normal", "base_color", "emission"}
    assert seen.baked.values["metallic"] == pytest.approx((0.2,), abs=0.002)
    assert seen.baked.values["roughness"] == (0.5,)


def test_each_udim_tile_shows_in_its_place():
    tiles = {number: np.full((2, 2), number % 100 / 20) for number in (1001, 1002, 1011, 1012)}
    seen = on_square(Material(roughness=Texture(tiles, "uv", "R")), uvs=2 * UVS)
    is_clear = (abs(seen.points[:, :2] - 0.5) > 0.05).all(1)
    wanted = (1 + (seen.points[:, :2] > 0.5) @ (1, 10)) / 20
    assert np.allclose(seen["roughness"][is_clear, 0], wanted[is_clear], atol=0.01)


@pytest.mark.parametrize("size", [100, 900])
def test_a_pattern_finer_than_the_texels_becomes_its_mean(size):
    checker = (np.indices((size, size)).sum(0) % 2).astype(np.float32)
    baked = on_square(Material(roughness=Texture(checker, "uv", "R")), 32).baked
    values = (
        baked.images["roughness"] / 255
        if "roughness" in baked.images
        else baked.values["roughness"]
    )
    assert abs(np.subtract(values, 0.5)).max() < 0.1


@pytest.mark.parametrize("axes", [np.eye(2), [[-1, 0], [0, 1]], [[0, 1], [-1, 0]]])
def test_a_normal_map_follows_its_uvs_also_where_they_are_mirrored(axes):
    tilt = unit(np.array([0.4, 0.2, 1]))
    material = Material(normal_map=Texture([[(tilt + 1) / 2]], "uv"))
    seen = on_square(material, uvs=UVS @ np.transpose(axes))
    assert degrees(seen.normals, np.append(tilt[:2] @ axes, tilt[2])).max() < 1


def test_a_bump_tilts_the_normal_by_its_slope_in_the_units_of_the_vertices():
    large = [(50 * points, faces) for points, faces in (sheet(3), SQUARE)]
    look = Look([Material(bump=Channel(25.0, [Attribute("y")]))], corner_values={"y": UVS[:, 1]})
    assert degrees(bake(*large, look).normals, np.array([0, -0.5, 1])).max() < 1


@pytest.mark.parametrize("stretch", [(1, 1, 1), (1, -3, 0.5)])
def test_the_frames_are_those_that_blender_works_out(stretch):
    points, quads = ball(4)
    points = (points * (1, 1, 0.3)).clip(-0.6, 1)
    baked = bake((points, quads), (points, quads), Look(to_object=np.diag(stretch))).baked
    mesh = bpy.data.meshes.new("Baked")
    mesh.from_pydata(points * stretch, [], quads.tolist(), shade_flat=False)
    sharp = {tuple(pair) for pair in baked.sharp_edges.tolist()}
    for edge in mesh.edges:
        edge.use_edge_sharp = edge.key in sharp
    mesh.uv_layers.new().data.foreach_set("uv", baked.uvs.ravel())
    mesh.calc_tangents()
    loops = [(*one.normal, *one.tangent, one.bitangent_sign) for one in mesh.loops]
    normals, tangents, signs = np.split(np.reshape(loops, (-1, 4, 7)), [3, 6], 2)
    assert sharp
    assert [list(one.loops) for one in mesh.loop_triangles] == baked.triangles.tolist()
    assert degrees(normals, baked.normals).max() < 0.1
    assert np.array_equal(signs, baked.tangents[..., 3:])
    # For a whole quad, Blender may take the other diagonal. For its triangles it cannot.
    assert np.median(degrees(tangents, baked.tangents[..., :3])) < 2
    bpy.data.meshes.remove(mesh)


def test_the_floor_under_a_ball_is_shaded_as_the_closed_form_says():
    *source, owner = together(sheet(4, (-4, -4), (4, 4)), ball(8, 0.5, (0, 0, 0.9)))
    seen = bake(sheet(8, (-2, -2), (2, 2)), source, None, 256, owner == 0, occlusion=True)
    distance = np.linalg.norm(seen.points - (0, 0, 0.9), axis=1)
    errors = seen["occlusion"][:, 0] - (1 - 0.9 * 0.5**2 / distance**3)
    assert abs(errors).mean() < 0.015
    assert abs(errors).max() < 0.08


def test_a_look_serves_without_its_classes():
    look = Look([Material(base_color=Channel(RED, [Texture(STEPS, "uv")]))], None, {"uv": UVS})
    copy = pickle.loads(pickle.dumps(without_classes(look)))
    assert isinstance(copy.materials[0].base_color.layers[0], SimpleNamespace)
    images = [bake(sheet(3), SQUARE, one).baked.images["base_color"] for one in (look, copy)]
    assert np.array_equal(*images)


def test_auto_bakes_only_what_is_painted_and_a_mirrored_mesh_keeps_both_sides():
    points, faces = shapes.mirrored_blob()
    options = {"quads": 120, "uvs": "AUTO", "texture_size": 128, "symmetry": "X"}
    assert retopologise(points, faces, look=plain(None, BLUE), **options).baked is None
    left = {"left": points[np.ravel(faces), 0] < 0}
    look = Look([Material(metallic=Attribute("left"))], corner_values=left)
    made = retopologise(points, faces, look=look, **options)
    column, row = (128 * made.baked.uvs.mean(1)).astype(int).T
    x = made.mesh.points[made.mesh.quads, 0].mean(1)
    metallic = made.baked.images["metallic"][row, column, 0]
    assert metallic[x < -0.3].min() == 255
    assert metallic[x > 0.3].max() == 0


def test_raising_in_the_callback_cancels():
    def cancel(moment):
        if moment.stage == "Baking":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bake(sheet(3), SQUARE, progress=cancel)


@pytest.mark.parametrize(
    ("look", "message"),
    [
        (Look([Material(base_color=Attribute("gone"))]), '"gone", which is not in'),
        (Look([Material(alpha=Attribute("x"))], None, {"x": [1]}), "each of the 16 corners"),
        (Look([Material()], [0, 0, 0, 1]), "from 0 to 0"),
        (Look([Material(metallic=np.nan)]), "not finite"),
        (Look([Material(bump=Texture(np.zeros(4), "uv"))]), "must have the shape"),
        (Look([Material(bump=Texture(STEPS, "uv", wrap=("TILE", "CLIP")))]), "wrap must be"),
        (Look(to_object=np.zeros((3, 3))), "has an inverse"),
        ("shiny", "A Look is needed"),
    ],
)
def test_a_bad_look_is_refused_by_its_fault(look, message):
    with pytest.raises(ConeCutError, match=message):
        bake(sheet(3), SQUARE, look)
