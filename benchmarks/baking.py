"""The time of a bake from a dense, textured source, beside Cycles' own bake of the same maps."""

import time
from typing import Any

import bpy
import numpy as np
import trimesh

from ..core import Baked, Progress, QuadMesh, bake_textures, remesh
from ..scene.materials import baked, looks
from ..scene.materials.constants import read_constants
from ..scene.materials.images import read_pixels, write_image
from ..scene.mesh import arrays
from ..scene.mesh.geometry import read_geometry
from ..scene.transaction import Transaction
from .blender import blender_with, seconds
from .quads import FACES
from .study import Mesh, Row, Section, Study

SOURCE_FACES = 1_000_000
# As a share of a quad's side: how far outside the quads Cycles' rays start.
EXTRUSION = 0.3
# Each of our maps, and how Cycles is asked for it.
PASSES: dict[str, dict[str, Any]] = {
    "base_color": {"type": "DIFFUSE", "pass_filter": {"COLOR"}},
    "roughness": {"type": "ROUGHNESS"},
    "normal": {"type": "NORMAL"},
}


def baking(study: Study) -> Section:
    mesh = _dense(study.subject_mesh, min(SOURCE_FACES, 2 * study.most_vertices))
    size = study.texture_size
    quads = remesh(*mesh, None, min(FACES, len(mesh[1])), poles="AUTO", fit="SURFACE")
    with blender_with(mesh) as source:
        _paint(source, mesh, size)
        maps, row = _ours(source, quads, size)
        assert set(maps.images) == set(PASSES)
        row["Cycles"] = seconds(_with_cycles, _target(quads, maps), size)
        row |= _differences(maps, size)
    rows = [{"source faces": len(mesh[1]), "texture size": size, "maps": len(PASSES)} | row]
    print(rows[0], flush=True)
    return Section("Baking colour, roughness and normals (seconds, and differences)", rows, rows)


def _dense(mesh: Mesh, faces: int) -> Mesh:
    """With about so many faces: whole subdivisions, and then some faces split at their centres."""
    while 3 * len(mesh[1]) < faces:
        mesh = trimesh.remesh.subdivide_loop(*mesh)
    points, triangles = mesh
    count = max(faces - len(triangles), 0) // 2
    chosen = np.linspace(0, len(triangles), count, endpoint=False).astype(int)
    split = triangles[chosen]
    centres = len(points) + np.arange(count)
    fans = [np.c_[split[:, side], split[:, (side + 1) % 3], centres] for side in range(3)]
    kept = np.delete(triangles, chosen, 0)
    return np.vstack([points, points[split].mean(1)]), np.vstack([kept, *fans])


def _paint(source: Any, mesh: Mesh, size: int) -> None:
    """Two images of waves, projected from the side."""
    points, triangles = mesh
    source.data.shade_smooth()
    uvs = (points - points.min(0)) / np.ptp(points, axis=0).max()
    arrays.write_uvs(source.data.uv_layers.new(), uvs[triangles.ravel(), :2])
    material = _new_material(source)
    tree = material.node_tree
    u, v = np.mgrid[0 : 1 : size * 1j, 0 : 1 : size * 1j][..., None]
    for name, waves in (("Base Color", np.array([40, 90, 200])), ("Roughness", np.array([60]))):
        pixels = (128 + 100 * np.sin(waves * u) * np.cos(waves * v)).astype(np.uint8)
        node = tree.nodes.new("ShaderNodeTexImage")
        node.image = write_image(name, pixels, is_colour=len(waves) == 3)
        tree.links.new(node.outputs["Color"], tree.nodes["Principled BSDF"].inputs[name])


def _ours(source: Any, quads: QuadMesh, size: int) -> tuple[Baked, Row]:
    """From reading the materials to the packed images, as in Quad Remesh."""
    stages: dict[str, float] = {}

    def note_stage(progress: Progress) -> None:
        stages.setdefault(progress.stage, time.perf_counter())

    geometry = read_geometry(source)
    started = time.perf_counter()
    usage = looks.material_usage(source.data, list(source.data.materials), geometry)
    reading = looks.read_look(source.data, usage, geometry)
    surface = geometry.vertices, geometry.faces
    maps = bake_textures(quads, *surface, reading.look, size, progress=note_stage)
    with Transaction() as transaction:
        constants = read_constants(usage, reading.look, reading.unread)
        baked.write_material(transaction, "Baked", maps, constants)
    taken = time.perf_counter() - started
    return maps, {"ConeCut": taken, "of which unwrapping": stages["Baking"] - stages["Unwrapping"]}


def _target(quads: QuadMesh, maps: Baked) -> Any:
    """The same quads and UVs, active, with the source still selected."""
    mesh = bpy.data.meshes.new("Target")
    arrays.fill_mesh(mesh, quads.points, quads.quads, np.full(len(quads.quads), 4))
    arrays.write_uvs(mesh.uv_layers.new(), maps.uvs)
    mesh.shade_smooth()
    target = bpy.data.objects.new("Target", mesh)
    bpy.context.scene.collection.objects.link(target)
    target.select_set(True)
    bpy.context.view_layer.objects.active = target
    return target


def _with_cycles(target: Any, size: int) -> None:
    """Selected to active, with one sample, which is its fastest. The images are packed too."""
    scene = bpy.context.scene
    scene.render.engine = "CYCLES"
    scene.cycles.samples = 1
    scene.cycles.use_denoising = False
    side = np.sqrt(np.mean([face.area for face in target.data.polygons]))
    nodes = _new_material(target).node_tree.nodes
    nodes.active = nodes.new("ShaderNodeTexImage")
    for name, settings in PASSES.items():
        image = bpy.data.images.new(name, size, size, is_data=name != "base_color")
        nodes.active.image = image
        bpy.ops.object.bake(
            use_selected_to_active=True, cage_extrusion=EXTRUSION * side, **settings
        )
        image.pack()


def _differences(maps: Baked, size: int) -> Row:
    """Between our images and those of Cycles, at the centres of the quads' triangles."""
    column, row = (size * maps.uvs.reshape(-1, 2)[maps.triangles].mean(1)).astype(int).T
    differences: Row = {}
    for name, ours in maps.images.items():
        theirs = read_pixels(bpy.data.images[name])[row, column, :3]
        differences[f"{name} differs, of 255"] = float(abs(1.0 * ours[row, column] - theirs).mean())
    return differences


def _new_material(obj: Any) -> Any:
    material = bpy.data.materials.new(obj.name)
    if bpy.app.version < (5,):
        material.use_nodes = True
    obj.data.materials.append(material)
    return material
