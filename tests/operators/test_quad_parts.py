"""Quad Remesh on selected faces, on neighbours and along face sets, and the ways to give a size."""

import bpy
import bmesh
import numpy as np
import pytest

from conecut.tests import scenes

pytestmark = pytest.mark.usefixtures("blender")


def remesh(**arguments):
    bpy.ops.conecut.remesh(**{"poles": "AUTO", "faces": 200} | arguments)
    return bpy.context.active_object


def ball():
    bpy.ops.mesh.primitive_uv_sphere_add(segments=16, ring_count=12)
    return bpy.context.object


def sheet(size=2, location=(0, 0, 0)):
    bpy.ops.mesh.primitive_grid_add(
        x_subdivisions=12, y_subdivisions=12, size=size, location=location
    )
    return bpy.context.object


def select_faces(obj, is_wanted):
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    for face in bmesh.from_edit_mesh(obj.data).faces:
        if is_wanted(face.calc_center_median()):
            face.select_set(True)


def dressed_ball():
    """With one of everything that a face, an edge or a vertex can have."""
    obj = ball()
    mesh = obj.data
    for name in ("Skin", "Cloth"):
        mesh.materials.append(bpy.data.materials.new(name))
    for face in mesh.polygons:
        face.material_index = 1
    group = obj.vertex_groups.new(name="Height")
    for vertex in mesh.vertices:
        group.add([vertex.index], 0.5 + vertex.co.z / 4, "REPLACE")
    for edge in mesh.edges:
        edge.use_seam = all(abs(mesh.vertices[end].co.y) < 1e-4 for end in edge.vertices)
    creases = mesh.attributes.new("crease_edge", "FLOAT", "EDGE")
    creases.data.foreach_set("value", np.linspace(0.1, 0.9, len(mesh.edges)))
    obj.shape_key_add(name="Basis")
    obj.shape_key_add(name="Wide").data.foreach_set("co", (scenes.points(obj) * (2, 1, 1)).ravel())
    obj.modifiers.new("Smooth", "SUBSURF").levels = 1
    return obj


def lower_half(obj):
    """All that is stored on the faces below the equator, their corners, edges and vertices."""
    mesh = obj.data
    key = mesh.shape_keys.key_blocks["Wide"]
    return [
        (
            mesh.materials[face.material_index].name,
            mesh.vertices[loop.vertex_index].co[:],
            mesh.vertices[loop.vertex_index].groups[0].weight,
            key.data[loop.vertex_index].co[:],
            mesh.uv_layers[0].data[loop.index].uv[:],
            mesh.edges[loop.edge_index].use_seam,
            mesh.attributes["crease_edge"].data[loop.edge_index].value,
        )
        for face in mesh.polygons
        if face.center.z < 0
        for loop in (mesh.loops[number] for number in face.loop_indices)
    ]


@pytest.mark.parametrize("fit", ["SURFACE", "SUBDIVISION"])
def test_the_rest_stays_exactly_as_it_was_and_the_quads_get_its_kinds_of_data(fit):
    obj = dressed_ball()
    before = lower_half(obj)
    select_faces(obj, lambda centre: centre.z > 0)
    made = remesh(only_selected=True, uvs="BAKE", cleanup="AUTO", symmetry="X", fit=fit, faces=80)

    mesh = made.data
    assert made != obj and lower_half(made) == before == lower_half(obj)
    assert not mesh.validate()
    assert len(mesh.vertices) - len(mesh.edges) + len(mesh.polygons) == 2
    new = [face for face in mesh.polygons if face.center.z > 0]
    assert {(len(face.vertices), face.material_index, face.select) for face in new} == {
        (4, 1, True)
    }
    assert mesh.conecut.quads.faces == len(new) == pytest.approx(80, rel=0.2)
    points = scenes.points(made)
    wide = np.array([point.co for point in mesh.shape_keys.key_blocks["Wide"].data])
    assert np.allclose(wide, points * (2, 1, 1), atol=0.15)
    weights = [vertex.groups[0].weight for vertex in mesh.vertices]
    assert np.allclose(weights, 0.5 + points[:, 2] / 4, atol=0.04)
    assert all(mesh.uv_layers[0].data[face.loop_start].uv.y > 0.49 for face in new)
    assert [modifier.name for modifier in made.modifiers] == ["Smooth"]


def test_a_selection_of_nothing_is_refused_and_one_of_everything_is_the_whole():
    obj = ball()
    select_faces(obj, lambda centre: False)
    with pytest.raises(RuntimeError, match="No face is selected"):
        remesh(only_selected=True)
    assert obj.mode == "EDIT" and len(bpy.data.objects) == 1
    select_faces(obj, lambda centre: True)
    assert {len(face.vertices) for face in remesh(only_selected=True).data.polygons} == {4}


def test_a_selection_on_a_result_is_remeshed_there_and_replaced_next_time():
    ball()
    first = remesh(replace=True)
    first.modifiers.new("Thick", "SOLIDIFY").thickness = 0.3
    names = []
    for faces in (60, 120):
        bpy.context.view_layer.objects.active = first
        select_faces(first, lambda centre: centre.z > 0.2)
        made = remesh(only_selected=True, replace=True, faces=faces)
        names.append(made.name)
        assert (scenes.points(made)[:, 2] < 0).sum() == (scenes.points(first)[:, 2] < 0).sum()
        assert made.modifiers["Thick"].thickness == pytest.approx(0.3)
    assert names[0] == names[1] != first.name


def test_neighbours_get_the_same_vertices_and_the_same_size_of_quad():
    small = sheet(1, (1.5, 0.2, 0))
    large = sheet(2)
    small.select_set(True)
    remesh(
        use_selection=True,
        shared_borders=True,
        share_faces=True,
        faces=500,
        cleanup="AUTO",
        symmetry="AUTO",
        fit="SURFACE",
    )
    made = [bpy.data.objects[f"{obj.name} Quads"] for obj in (small, large)]
    assert [len(obj.data.polygons) for obj in made] == pytest.approx([100, 400], rel=0.2)
    seams = []
    for obj in made:
        points = scenes.points(obj) + obj.location
        is_shared = (abs(points[:, 0] - 1) < 1e-5) & (abs(points[:, 1] - 0.2) < 0.5 + 1e-5)
        seams.append(np.sort(points[is_shared, 1]))
    assert len(seams[0]) > 8 and np.allclose(*seams, atol=1e-6)


def test_face_sets_are_followed_and_kept_from_sculpt_mode():
    obj = ball()
    sets = obj.data.attributes.new(".sculpt_face_set", "INT", "FACE")
    sets.data.foreach_set("value", [3 + 4 * (face.center.z > 0.5) for face in obj.data.polygons])
    bpy.ops.object.mode_set(mode="SCULPT")
    made = remesh(face_sets=True)
    points = scenes.points(made)
    for face, kept in zip(
        made.data.polygons, made.data.attributes[".sculpt_face_set"].data, strict=True
    ):
        heights = points[list(face.vertices), 2]
        assert heights.min() > 0.499 if kept.value == 7 else heights.max() < 0.501
    assert "face sets" not in made.data.conecut.quads.notes
    assert bpy.context.scene.conecut.face_sets


def test_the_size_may_be_a_length_in_the_scene_or_a_share_of_the_faces():
    obj = sheet()
    obj.scale = (2, 2, 2)
    assert len(remesh(size_by="LENGTH", edge_length=0.4).data.polygons) == 100
    bpy.context.view_layer.objects.active = obj
    assert len(remesh(size_by="SHARE", face_share=0.25).data.polygons) == 36
    with pytest.raises(RuntimeError, match="above 0"):
        remesh(size_by="LENGTH", edge_length=0)


def test_quads_are_larger_where_they_are_painted_coarser():
    obj = ball()
    bpy.ops.conecut.paint_density(coarser=True)
    bpy.ops.object.mode_set(mode="OBJECT")
    name = bpy.context.scene.conecut.coarse_group
    upper = [vertex.index for vertex in obj.data.vertices if vertex.co.z > 0]
    obj.vertex_groups[name].add(upper, 1, "REPLACE")
    faces = remesh(coarse_group=name, faces=800).data.polygons
    top, bottom = (
        np.mean([face.area for face in faces if way * face.center.z > 0.6]) for way in (1, -1)
    )
    assert 2 < top / bottom < 5 and not bpy.context.scene.conecut.density_group
