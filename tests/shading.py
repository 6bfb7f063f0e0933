"""Materials to bake from, and ways to read a baked object that do not go through the add-on."""

import bpy
import numpy as np

from conecut.tests import scenes


class Nodes:
    """A new material in a new slot of the object."""

    def __init__(self, obj, name="Source"):
        self.material = bpy.data.materials.new(name)
        if bpy.app.version < (5,):
            self.material.use_nodes = True
        obj.data.materials.append(self.material)
        self.tree = self.material.node_tree
        self.shader = self.tree.nodes["Principled BSDF"]
        self.output = self.tree.nodes["Material Output"]

    def add(self, kind, inputs=(), **settings):
        return add_node(self.tree, kind, inputs, **settings)

    def feed(self, name, given):
        feed(self.shader.inputs[name], given)

    def texture(self, pixels, inputs=(), **options):
        return self.add("TexImage", inputs, image=image_of(pixels, **options))


def add_node(tree, kind, inputs=(), **settings):
    node = tree.nodes.new(f"ShaderNode{kind}")
    for name, value in settings.items():
        setattr(node, name, value)
    for key, given in dict(inputs).items():
        feed(node.inputs[key], given)
    return node


def feed(socket, given):
    given = given.outputs[0] if isinstance(given, bpy.types.Node) else given
    if isinstance(given, bpy.types.NodeSocket):
        socket.id_data.links.new(given, socket)
    else:
        socket.default_value = given


def image_of(pixels, is_data=True, **options):
    pixels = np.asarray(pixels, np.float32)
    rows, columns, depth = pixels.shape
    image = bpy.data.images.new("Paint", columns, rows, alpha=True, is_data=is_data, **options)
    image.pixels = np.dstack([pixels, np.ones((rows, columns, 4 - depth))]).ravel()
    return image


def ramp(size=32):
    """Pixels whose red is u, and whose green is v."""
    u, v = np.meshgrid(*[(np.arange(size) + 0.5) / size] * 2)
    return np.dstack([u, v, np.full_like(u, 0.25)])


def add_sheet():
    """The unit square, whose UVs are its x and y."""
    sheet = scenes.add("grid", x_subdivisions=6, y_subdivisions=6, size=1)
    for vertex in sheet.data.vertices:
        vertex.co.xy = vertex.co.x + 0.5, vertex.co.y + 0.5
    return sheet


def bake(faces=36, texture_size=64, uvs="BAKE", **settings):
    return scenes.remesh(faces, uvs=uvs, texture_size=texture_size, **settings)


def shader_of(obj):
    (material,) = obj.data.materials
    return next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")


def image_behind(socket):
    while socket.node.type != "TEX_IMAGE":
        inputs = socket.node.inputs if socket.is_output else [socket]
        socket = next(one for one in inputs if one.is_linked).links[0].from_socket
    return socket.node.image


def at_triangles(obj, name):
    """The centres of the triangles in the object's space, and one input's linear RGBA there."""
    mesh = obj.data
    image = image_behind(shader_of(obj).inputs[name])
    uvs = np.array([corner.uv for corner in mesh.uv_layers.active.data])
    uvs = uvs[[triangle.loops for triangle in mesh.loop_triangles]].mean(1)
    column, row = (uvs * image.size).astype(int).T
    values = np.reshape(image.pixels, (*image.size, 4))[row, column]
    if image.colorspace_settings.name == "sRGB":
        values[:, :3] = linear(values[:, :3])
    return scenes.points(obj)[scenes.triangles(obj)].mean(1), values


def mapped_normals(obj):
    """Those centres, and the normals that the normal map gives with Blender's own tangents."""
    centres, colours = at_triangles(obj, "Normal")
    mesh = obj.data
    mesh.calc_tangents()
    frames = np.array([(one.tangent, one.bitangent, one.normal) for one in mesh.loops])
    frames = frames[[triangle.loops for triangle in mesh.loop_triangles]].mean(1)
    return centres, unit(np.einsum("ti,tij->tj", 2 * colours[:, :3] - 1, frames))


def linear(srgb):
    srgb = np.asarray(srgb)
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def degrees_between(first, second):
    return np.degrees(np.arccos((unit(first) * unit(second)).sum(-1).clip(-1, 1)))
