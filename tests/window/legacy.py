"""Lets the add-on run in Debian's Blender 3.4, the only Blender with a window that apt offers.

Each patch stands in for something that every supported Blender has.
"""

from types import SimpleNamespace

import bpy
import numpy as np


def patch():
    import conecut
    from conecut.scene import geometry_nodes
    from conecut.scene.mesh import arrays, marks

    conecut.bl_info = {"name": "ConeCut", "blender": bpy.app.version}

    read = arrays.read
    arrays.positions = lambda mesh: read(mesh.vertices, "co", np.float32, 3)
    arrays.corner_vertices = lambda mesh: read(mesh.loops, "vertex_index", np.int32)
    arrays.edge_vertices = lambda mesh: read(mesh.edges, "vertices", np.int32, 2)
    arrays.triangle_polygons = lambda mesh: read(mesh.loop_triangles, "polygon_index", np.int32)
    arrays.read_uvs = lambda layer: read(layer.data, "uv", np.float32, 2)
    arrays.write_uvs = lambda layer, uvs: arrays.write(layer.data, "uv", np.float32, uvs)
    arrays.fill_mesh = lambda mesh, points, corners, sizes: mesh.from_pydata(
        points.tolist(), [], [c.tolist() for c in np.split(corners.ravel(), np.cumsum(sizes)[:-1])]
    )

    def node_group(name):
        tree = bpy.data.node_groups.new(name, "GeometryNodeTree")
        for sockets in (tree.inputs, tree.outputs):
            sockets.new("NodeSocketGeometry", "Geometry")
        return tree

    def corner_normals(mesh):
        mesh.calc_normals_split()
        return read(mesh.loops, "normal", np.float32, 3)

    arrays.corner_normals = corner_normals
    bpy.types.AttributeGroup.default_color_name = property(
        lambda colours: colours.active_color.name if colours.active_color else ""
    )
    bpy.types.Material.displacement_method = bpy.props.StringProperty()
    geometry_nodes.new_tree = node_group
    marks.FLAT = SimpleNamespace(read=lambda mesh: ~read(mesh.polygons, "use_smooth", bool))
    bpy.types.ID.session_uid = property(lambda block: hash((type(block).__name__, block.name)))
    bpy.types.Window.modal_operators = ()
    bpy.types.UILayout.progress = lambda layout, factor, text: layout.box().label(
        text=f"{text} {factor:.0%}"
    )
