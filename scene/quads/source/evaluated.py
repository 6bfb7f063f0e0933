"""An object as the viewport shows it, worked out on a copy so that the object is never touched."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field

import bpy
import numpy as np

from ...mesh import arrays
from ...mesh.geometry import checksum
from ...uvs import checker

_NAME = "ConeCut Stand-in"


@dataclass(frozen=True)
class EvaluatedMesh:
    """`obj` is in Object Mode and has the mesh to read. It may last only as long as its block.

    offsets: by name, how far each shape key moves the vertices (n, 3), if they were asked for.
    """

    obj: bpy.types.Object
    materials: list[bpy.types.Material | None]
    is_modified: bool = False
    offsets: dict[str, np.ndarray] = field(default_factory=dict)


@contextlib.contextmanager
def evaluated_mesh(
    context: bpy.types.Context, obj: bpy.types.Object, use_modifiers: bool, with_keys: bool
) -> Iterator[EvaluatedMesh]:
    """With its keys, a mesh is taken in the shape of their basis, and otherwise in their mix."""
    materials, keys = [slot.material for slot in obj.material_slots], obj.data.shape_keys
    is_keyed = keys and not (with_keys and _is_at_basis(obj.data))
    is_shaped = any(map(_shapes, obj.modifiers)) or is_keyed
    with contextlib.ExitStack() as scratch:
        if use_modifiers and is_shaped:
            yield _evaluated(context, scratch, obj, with_keys)
            return
        # In Edit Mode, sharp marks and materials are flags of the BMesh and no attributes.
        plain = _holder(scratch, obj.data.copy()) if obj.data.is_editmode else obj
        yield EvaluatedMesh(plain, materials, offsets=_own_offsets(plain.data) if with_keys else {})


def _shapes(modifier: bpy.types.Modifier) -> bool:
    """An armature is taken at rest."""
    return modifier.show_viewport and modifier.type != "ARMATURE" and not checker.is_ours(modifier)


def _is_at_basis(mesh: bpy.types.Mesh) -> bool:
    """Scripts and importers can change a basis key, which is what shows, and leave the mesh."""
    basis = arrays.read(mesh.shape_keys.reference_key.data, "co", np.float32, 3)
    return bool(mesh.is_editmode) or np.array_equal(basis, arrays.positions(mesh))


def _own_offsets(mesh: bpy.types.Mesh) -> dict[str, np.ndarray]:
    blocks = mesh.shape_keys.key_blocks if mesh.shape_keys else []
    shapes = [arrays.read(block.data, "co", np.float32, 3) for block in blocks]
    return {block.name: shape - shapes[0] for block, shape in zip(blocks, shapes, strict=True)}


def _evaluated(
    context: bpy.types.Context,
    scratch: contextlib.ExitStack,
    obj: bpy.types.Object,
    with_keys: bool,
) -> EvaluatedMesh:
    copy = _rest_copy(context, scratch, obj)
    blocks = copy.data.shape_keys.key_blocks if with_keys and copy.data.shape_keys else []
    for block in blocks:
        block.mute, block.vertex_group = False, ""
        copy.show_only_shape_key, copy.active_shape_key_index = True, 0
    evaluated = copy.evaluated_get(context.evaluated_depsgraph_get())
    materials = [slot.material and slot.material.original for slot in evaluated.material_slots]
    holder = _holder(scratch, bpy.data.meshes.new_from_object(evaluated))

    offsets = {}
    basis, topology = arrays.positions(holder.data), checksum(arrays.corner_vertices(holder.data))
    for number, block in enumerate(blocks):
        copy.active_shape_key_index = number
        evaluated = copy.evaluated_get(context.evaluated_depsgraph_get())
        mesh = evaluated.to_mesh()
        shape = arrays.positions(mesh)
        if len(shape) == len(basis) and checksum(arrays.corner_vertices(mesh)) == topology:
            offsets[block.name] = shape - basis
        evaluated.to_mesh_clear()
    return EvaluatedMesh(holder, materials, True, offsets)


def _rest_copy(
    context: bpy.types.Context, scratch: contextlib.ExitStack, obj: bpy.types.Object
) -> bpy.types.Object:
    """A visible copy in the scene, with only the modifiers that shape the mesh."""
    mesh, copy = obj.data.copy(), obj.copy()
    scratch.callback(bpy.data.batch_remove, [copy, mesh])
    copy.data, copy.hide_viewport = mesh, False
    if copy.parent_type == "ARMATURE":
        copy.parent_type = "OBJECT"
    for modifier in list(copy.modifiers):
        if not _shapes(modifier):
            copy.modifiers.remove(modifier)
        elif modifier.type == "MULTIRES" and obj.mode == "SCULPT":
            modifier.levels = modifier.sculpt_levels
    if any(modifier.type == "NODES" for modifier in copy.modifiers):
        tree = checker.geometry_tree(_NAME)
        scratch.callback(bpy.data.node_groups.remove, tree)
        checker.chain(tree, "NodeGroupInput", "GeometryNodeRealizeInstances", "NodeGroupOutput")
        copy.modifiers.new(_NAME, "NODES").node_group = tree
    context.scene.collection.objects.link(copy)
    return copy


def _holder(scratch: contextlib.ExitStack, mesh: bpy.types.Mesh) -> bpy.types.Object:
    """Only an object can name a mesh's vertex groups."""
    holder = bpy.data.objects.new(_NAME, mesh)
    scratch.callback(bpy.data.batch_remove, [holder, mesh])
    return holder
