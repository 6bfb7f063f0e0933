"""Objects to test on, and ways to look at the scene that do not go through the add-on."""

import contextlib

import bpy
import bmesh
import numpy as np


def add_blob(name="Blob", subdivisions=4):
    """Mirror-symmetric in X only."""
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=subdivisions, calc_uvs=False)
    obj = bpy.context.active_object
    obj.name = name
    # The icosphere's own mirror plane is Y = 0.
    y, x, z = points(obj).T
    radius = 1 + 0.4 * np.cos(5 * x) * np.sin(4 * y + 0.4) + 0.3 * np.sin(5 * z + 1)
    obj.data.vertices.foreach_set("co", (np.column_stack([-x, y, z]) * radius[:, None]).ravel())
    obj.data.update()
    return obj


def add_mesh(name, vertices, faces):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(vertices.tolist(), [], faces.tolist())
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.collection.objects.link(obj)
    select_only(obj)
    return obj


def add(primitive, **options):
    getattr(bpy.ops.mesh, f"primitive_{primitive}_add")(**options)
    return bpy.context.active_object


def remesh(faces=400, poles="AUTO", **settings):
    assert bpy.ops.conecut.remesh(faces=faces, poles=poles, **settings) == {"FINISHED"}
    return bpy.context.active_object


def select_only(*objects):
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def select_vertices(obj, vertices):
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    edited = bmesh.from_edit_mesh(obj.data)
    edited.verts.ensure_lookup_table()
    for vertex in vertices:
        edited.verts[vertex].select_set(True)


@contextlib.contextmanager
def editing(obj):
    edited = bmesh.new()
    edited.from_mesh(obj.data)
    edited.verts.ensure_lookup_table()
    yield edited
    edited.to_mesh(obj.data)
    edited.free()
    obj.data.update()


def add_group(obj, name, vertices, weight=1.0):
    group = obj.vertex_groups.new(name=name)
    group.add([int(vertex) for vertex in vertices], weight, "REPLACE")
    return group


def points(obj):
    return np.array([vertex.co for vertex in obj.data.vertices]).reshape(-1, 3)


def edges(obj):
    return np.array([edge.vertices for edge in obj.data.edges])


def triangles(obj):
    return np.array([triangle.vertices for triangle in obj.data.loop_triangles])


@contextlib.contextmanager
def current_mesh(obj):
    """A copy of the mesh, as the original's attributes cannot be read in edit mode."""
    obj.update_from_editmode()
    mesh = obj.data.copy()
    yield mesh
    bpy.data.meshes.remove(mesh)


def values(obj, name):
    with current_mesh(obj) as mesh:
        return np.array([item.value for item in mesh.attributes[name].data])


def index_of(obj):
    return values(obj, "conecut_index")


def cones_of(obj):
    return {vertex: index for vertex, index in enumerate(index_of(obj).tolist()) if index}


def members(obj, name):
    group = obj.vertex_groups[name].index
    return {v.index for v in obj.data.vertices if any(item.group == group for item in v.groups)}


def markers_of(obj):
    return {child["conecut_vertex"]: child for child in obj.children if "conecut_vertex" in child}


def seams_of(obj):
    return {edge.index for edge in obj.data.edges if edge.use_seam}


def viewport():
    return next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D").spaces.active


@contextlib.contextmanager
def refused(message):
    """The block raises an error with this message and leaves the scene as it was."""
    import pytest  # which the window test's Blender does not have

    before = snapshot()
    with pytest.raises(RuntimeError, match=message):
        yield
    assert snapshot() == before


def snapshot():
    """Everything in the file that the add-on could change."""
    bpy.context.view_layer.update()
    data = bpy.data
    state = {
        kind: sorted(getattr(data, kind).keys())
        for kind in ("scenes", "meshes", "materials", "images", "node_groups")
    }
    state["collections"] = {c.name: sorted(c.objects.keys()) for c in data.collections}
    state["objects"] = {obj.name: _describe_object(obj) for obj in data.objects}
    return state


def _describe_object(obj):
    state = {
        "place": (repr(np.array(obj.matrix_basis).tolist()), obj.parent and obj.parent.name),
        "mode": obj.mode,
        "modifiers": obj.modifiers.keys(),
    }
    if obj.type != "MESH":
        return state
    with current_mesh(obj) as mesh:
        return state | _describe_mesh(obj, mesh)


def _describe_mesh(obj, mesh):
    summary = mesh.conecut
    return {
        "faces": [tuple(polygon.vertices) for polygon in mesh.polygons],
        "seams": seams_of(obj),
        "groups": {group.name: members(obj, group.name) for group in obj.vertex_groups},
        "active": [
            item and item.name
            for item in (
                obj.vertex_groups.active,
                mesh.uv_layers.active,
                mesh.color_attributes.active_color,
            )
        ],
        "attributes": {
            attribute.name: _bytes_of(attribute)
            for attribute in mesh.attributes
            if not attribute.name.startswith(".") and attribute.name != "uv_seam"
        },
        "summary": (summary.format_version, summary.cones, summary.distortion, summary.uv.name),
    }


def _bytes_of(attribute):
    fields = ("value", "vector", "color")
    return b"".join(
        np.array(getattr(item, field)).tobytes()
        for item in attribute.data
        for field in fields
        if hasattr(item, field)
    )
