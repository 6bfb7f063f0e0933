"""The mesh to remesh, and the deformers that turn it into what the viewport shows."""

import contextlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace

import bpy
import numpy as np

from ...context.depsgraph import scratch_object
from ...datablocks import local_copy
from ...mesh import arrays
from . import modifiers, rest_pose, shape_keys, stand_ins
from .modifiers import Deformer
from .shape_keys import KeyShapes
from .surfaces import Surface

# Gaps between two shapes, as shares of the diagonal. This one is about a quad's edge at the
# default count, and so is not seen as a change of shape.
SAME_SHAPE = 0.015
# Up to this, a deformer that goes on working is worth more than the exact shape. Subdivision after
# a hook stays well below it, and a mirror after a lattice that moves the mesh does not.
SIMILAR_SHAPE = 0.05


@dataclass(frozen=True)
class EvaluatedMesh:
    """`obj` is in Object Mode and has the mesh to read. It may last only as long as its block.

    deformers: those that the quads get.
    is_modified: whether modifiers or shape keys have had their part in the mesh.
    keys: the shape keys, if they were asked for.
    is_off_in_pose: whether the deformers now give it another shape than the source has.
    """

    obj: bpy.types.Object
    materials: list[bpy.types.Material | None]
    deformers: list[Deformer]
    is_modified: bool = False
    keys: KeyShapes = field(default_factory=KeyShapes)
    is_off_in_pose: bool = False


@contextlib.contextmanager
def evaluated_mesh(
    context: bpy.types.Context, obj: bpy.types.Object, use_modifiers: bool, transfer: bool
) -> Iterator[EvaluatedMesh]:
    """With `transfer`, a mesh is taken in the shape of its basis key, and otherwise in the mix."""
    deformers = modifiers.deformers_of(obj) if use_modifiers or transfer else []
    with ExitStack() as scratch:
        if not (use_modifiers and _needs_evaluating(obj, deformers, transfer)):
            yield _base_mesh(scratch, obj, deformers, transfer)
        elif _has_cache(obj, deformers):
            yield _simulated_mesh(context, scratch, obj, deformers)
        else:
            yield _undeformed_mesh(context, scratch, obj, deformers, transfer)


def applied_modifiers(obj: bpy.types.Object, deformers: list[Deformer]) -> list[bpy.types.Modifier]:
    """Those that shape the mesh to remesh. A bound one does, as it is bound anew in that shape."""
    removed = {deformer.name for deformer in _unbound(deformers)}
    return [one for one in obj.modifiers if modifiers.shapes_mesh(one) and one.name not in removed]


def posed_points(
    context: bpy.types.Context, obj: bpy.types.Object, found: EvaluatedMesh
) -> np.ndarray:
    """(n, 3) where the deformers of `obj` now put the vertices of the mesh to remesh."""
    with ExitStack() as scratch:
        trial = stand_ins.deformed(context, scratch, obj, found.obj.data, _unbound(found.deformers))
        return arrays.positions(trial.evaluated_get(context.evaluated_depsgraph_get()).data)


def _needs_evaluating(obj: bpy.types.Object, deformers: list[Deformer], with_keys: bool) -> bool:
    is_keyed = obj.data.shape_keys and not (with_keys and shape_keys.is_at_basis(obj.data))
    return bool(is_keyed or applied_modifiers(obj, deformers))


def _has_cache(obj: bpy.types.Object, deformers: list[Deformer]) -> bool:
    """A copy of a rigid body would join its simulation, so one is made only if it must be."""
    is_plain_body = obj.rigid_body and not (deformers or obj.data.shape_keys)
    return bool(is_plain_body) or any(map(modifiers.is_simulation, obj.modifiers))


def _base_mesh(
    scratch: ExitStack, obj: bpy.types.Object, deformers: list[Deformer], with_keys: bool
) -> EvaluatedMesh:
    holder = obj
    # In Edit Mode, sharp marks and materials are flags of the BMesh and no attributes.
    if obj.data.is_editmode or any(deformer.hook_group for deformer in deformers):
        holder = scratch_object(scratch, local_copy(obj.data))
        stand_ins.add_hook_groups(obj, holder, deformers)
    keys = shape_keys.own_shapes(holder.data) if with_keys else KeyShapes()
    materials = [slot.material for slot in obj.material_slots]
    return EvaluatedMesh(holder, materials, deformers, keys=keys)


def _simulated_mesh(
    context: bpy.types.Context, scratch: ExitStack, obj: bpy.types.Object, deformers: list[Deformer]
) -> EvaluatedMesh:
    """The pose is part of a simulated shape, so only deformers that now do nothing can be kept."""
    view = stand_ins.view_of(context, scratch, obj)
    found = _read(context, scratch, view)
    for number, slot in enumerate(obj.material_slots[: len(found.materials)]):
        if slot.link == "OBJECT":
            found.materials[number] = slot.material
    idle = [
        deformer
        for deformer in _unbound(deformers)
        if not deformer.hook_group and _gap(context, obj, found, [deformer], view) <= SAME_SHAPE
    ]
    return replace(found, deformers=idle)


def _undeformed_mesh(
    context: bpy.types.Context,
    scratch: ExitStack,
    obj: bpy.types.Object,
    deformers: list[Deformer],
    with_keys: bool,
) -> EvaluatedMesh:
    """The mesh without its deformers. On the quads they come last, which can matter."""
    armatures = [deformer for deformer in deformers if deformer.type == "ARMATURE"]
    resting = rest_pose.armatures_to_rest(obj, deformers)

    with rest_pose.at_rest(context, resting):
        found, start = _without(context, scratch, obj, deformers, with_keys)
        # Apply the deformers that would give another shape. An armature is worth more than that.
        others = [deformer for deformer in _unbound(deformers) if deformer not in armatures]
        if _come_early(obj, others, deformers):
            unposed = _reference(context, scratch, obj, armatures, start)
            if _gap(context, obj, found, others, unposed) > SIMILAR_SHAPE:
                deformers = [deformer for deformer in deformers if deformer not in others]
                found, start = _without(context, scratch, obj, deformers, with_keys)

    # Only a bound deformer cannot be tried, and an armature at rest need not be.
    moving = [
        deformer
        for deformer in deformers
        if deformer not in armatures or rest_pose.is_posed(modifiers.target_of(obj, deformer))
    ]
    if _unbound(deformers) == deformers and _come_early(obj, moving, deformers):
        posed = _reference(context, scratch, obj, [], start)
        return replace(
            found, is_off_in_pose=_gap(context, obj, found, deformers, posed) > SAME_SHAPE
        )
    return found


def _without(
    context: bpy.types.Context,
    scratch: ExitStack,
    obj: bpy.types.Object,
    deformers: list[Deformer],
    with_keys: bool,
) -> tuple[EvaluatedMesh, np.ndarray | None]:
    """The mesh, and the points that the modifiers started from if these are not the keys' mix."""
    copy = stand_ins.copy_without(context, scratch, obj, _unbound(deformers))
    if not (with_keys and copy.data.shape_keys):
        return replace(_read(context, scratch, copy), deformers=deformers), None
    evaluator = shape_keys.KeyEvaluator(context, copy)
    keys = evaluator.evaluate()
    return replace(_read(context, scratch, copy), deformers=deformers, keys=keys), evaluator.start


def _reference(
    context: bpy.types.Context,
    scratch: ExitStack,
    obj: bpy.types.Object,
    removed: list[Deformer],
    start: np.ndarray | None,
) -> bpy.types.Object:
    """The source with its modifiers in their own order, for `_without`'s mesh to be compared to."""
    copy = stand_ins.copy_without(context, scratch, obj, removed)
    if start is not None:
        shape_keys.pin_scratch_key(copy)
        shape_keys.show_shape(copy, start)
    return copy


def _read(
    context: bpy.types.Context, scratch: ExitStack, stand_in: bpy.types.Object
) -> EvaluatedMesh:
    evaluated = stand_in.evaluated_get(context.evaluated_depsgraph_get())
    materials = [slot.material and slot.material.original for slot in evaluated.material_slots]
    # Only an object can name a mesh's vertex groups.
    holder = scratch_object(scratch, bpy.data.meshes.new_from_object(evaluated))
    return EvaluatedMesh(holder, materials, [], is_modified=True)


def _gap(
    context: bpy.types.Context,
    obj: bpy.types.Object,
    found: EvaluatedMesh,
    deformers: list[Deformer],
    reference: bpy.types.Object,
) -> float:
    """Between `reference`, and the mesh that was found under these deformers of `obj`."""
    with ExitStack() as scratch:
        trial = stand_ins.deformed(context, scratch, obj, found.obj.data, deformers)
        return Surface(context, trial).gap(Surface(context, reference))


def _come_early(obj: bpy.types.Object, some: list[Deformer], deformers: list[Deformer]) -> bool:
    """Whether any of `some` comes before a modifier that is applied. A parent comes first."""
    applied = [obj.modifiers.find(one.name) for one in applied_modifiers(obj, deformers)]
    return any(obj.modifiers.find(one.name) < place for one in some for place in applied)


def _unbound(deformers: list[Deformer]) -> list[Deformer]:
    return [deformer for deformer in deformers if not deformer.is_bound]
