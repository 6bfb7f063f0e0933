"""The mesh that the demo works on."""

from pathlib import Path

import bpy
import numpy as np

# Direction, length and narrowness of each limb of a small four-legged creature.
_LIMBS = (
    ((0.0, -1.0, 0.55), 0.75, 9),
    ((0.0, 1.0, 0.25), 0.55, 16),
    *(((x, y, -0.9), 0.7, 22) for x in (-0.65, 0.65) for y in (-0.6, 0.6)),
    *(((x, -0.45, 1.0), 0.5, 60) for x in (-0.4, 0.4)),
)


def generated_model() -> bpy.types.Object:
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=6)
    obj = bpy.context.active_object
    obj.name = "Creature"
    directions = np.array([vertex.co.normalized() for vertex in obj.data.vertices])
    radius = np.ones(len(directions))
    for axis, length, narrowness in _LIMBS:
        radius += length * np.exp(narrowness * (directions @ axis / np.linalg.norm(axis) - 1))
    obj.data.vertices.foreach_set("co", (directions * radius[:, None] * (0.85, 1.1, 0.85)).ravel())
    obj.data.shade_smooth()
    obj.data.update()
    return obj


def imported_model(path: Path) -> bpy.types.Object:
    """All meshes in the file, joined into the active object."""
    importers = {
        ".obj": bpy.ops.wm.obj_import,
        ".ply": bpy.ops.wm.ply_import,
        ".stl": bpy.ops.wm.stl_import,
        ".fbx": bpy.ops.import_scene.fbx,
        ".glb": bpy.ops.import_scene.gltf,
        ".gltf": bpy.ops.import_scene.gltf,
    }
    if path.suffix.lower() not in importers:
        raise RuntimeError(f"Cannot read {path.name}: the demo takes {', '.join(importers)}.")
    importers[path.suffix.lower()](filepath=str(path))
    meshes = [obj for obj in bpy.context.scene.objects if obj.type == "MESH"]
    if not meshes:
        raise RuntimeError(f"{path.name} holds no mesh.")
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in meshes)
    bpy.context.view_layer.objects.active = meshes[0]
    if len(meshes) > 1:
        bpy.ops.object.join()
    return meshes[0]
