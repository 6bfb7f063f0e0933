"""A cube in each format, images for it, and what Blender makes of a file."""

import struct
import zlib

import bpy
import numpy as np

from conecut.tests.cli.gltf_files import Gltf
from conecut.tests.cli.samples import counted, lines

POINTS = np.array([(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 1)], float)
QUADS = np.array(
    [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
)
TRIANGLES = QUADS[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
# All in the left half of a texture.
UVS = 0.05 + POINTS[:, :2] * (0.4, 0.9)
AUTO = "--poles auto --quads 24"
TRANSFER = f"{AUTO} --transfer"
SOURCE = f"{AUTO} --quad-uvs source"


def png(*texels):
    """One row of RGBA bytes."""
    header = struct.pack(">IIBBBBB", len(texels), 1, 8, 6, 0, 0, 0)
    data = zlib.compress(bytes([0, *np.ravel(texels).tolist()]))
    chunks = (b"IHDR" + header, b"IDAT" + data, b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(one) - 4) + one + struct.pack(">I", zlib.crc32(one)) for one in chunks
    )


def gltf(**attributes):
    file = Gltf()
    primitive = file.primitive(POINTS, TRIANGLES)
    primitive["attributes"] |= {name: file.accessor(one) for name, one in attributes.items()}
    file.mesh(primitive)
    return file, primitive


def obj(before="", after_vertices=""):
    faces = lines([[f"{k}/{k}" for k in quad] for quad in QUADS + 1], "f ")
    return before + lines(POINTS, "v ") + after_vertices + lines(UVS, "vt ") + faces


def off(keyword="OFF", of_vertices="", of_faces=""):
    return (
        f"{keyword}\n8 6 0\n"
        + lines(POINTS, after=of_vertices)
        + lines(counted(QUADS), after=of_faces)
    )


def ply(of_vertices=("", ""), of_faces=("", ""), comments=""):
    """Each pair holds properties, parted by commas, and every record's words for them."""

    def properties(text):
        return "".join(f"property {one}\n" for one in text.split(",") if one)

    return (
        f"ply\nformat ascii 1.0\n{comments}element vertex 8\n"
        + properties(f"float x,float y,float z,{of_vertices[0]}")
        + "element face 6\n"
        + properties(f"list uchar int vertex_indices,{of_faces[0]}")
        + "end_header\n"
        + lines(POINTS, after=f" {of_vertices[1]}")
        + lines(counted(QUADS), after=f" {of_faces[1]}")
    )


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    content = content.glb() if isinstance(content, Gltf) else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def shown_by_blender(path):
    """The corners (t, 3, 3) of a glTF file's triangles, in its own axes and at rest."""
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.ops.import_scene.gltf(filepath=str(path))
    for armature in bpy.data.armatures:
        armature.pose_position = "REST"
    corners = []
    for one in bpy.data.objects:
        if one.type == "MESH" and one.visible_get():
            shown = one.evaluated_get(bpy.context.evaluated_depsgraph_get())
            mesh = shown.to_mesh()
            points = np.array([shown.matrix_world @ vertex.co for vertex in mesh.vertices])
            corners += [points[list(triangle.vertices)] for triangle in mesh.loop_triangles]
    return np.array(corners)[..., [0, 2, 1]] * (1, 1, -1)
