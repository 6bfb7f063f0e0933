"""The source's modifiers by what becomes of them.

A *deformer* moves the mesh as a rig or an animation tells it to, so the quads get a copy of it.
Any other modifier that shapes the mesh is applied: the quads are made from its result.
"""

from dataclasses import dataclass

import bpy

from ... import geometry_nodes
from ...datablocks import animated_channels, copy_settings
from ...uvs import checker

_DEFORMERS = {"ARMATURE", "HOOK", "LATTICE", "CURVE", "WARP", "WAVE"}
# These model a shape, unless they are animated.
_DEFORMERS_IF_ANIMATED = {"SIMPLE_DEFORM", "CAST", "DISPLACE", "SHRINKWRAP"}
# Deformers that are bound to the vertices, with the setting that names their cage.
_CAGES = {"SURFACE_DEFORM": "target", "MESH_DEFORM": "object"}
# These keep a cache on their object, which a copy of the object lacks.
_SIMULATIONS = {"CLOTH", "SOFT_BODY", "DYNAMIC_PAINT", "FLUID", "EXPLODE"}
_CACHING_NODES = {"GeometryNodeSimulationOutput", "GeometryNodeBake"}
# These leave the mesh as it is.
_PASSIVE = {"COLLISION", "PARTICLE_SYSTEM", "SURFACE"}
# Settings of a modifier's place in its own stack.
_NOT_COPIED = ("name", "use_pin_to_last", "is_active")


@dataclass(frozen=True)
class Deformer:
    """A modifier that the quads get.

    name: its name on the source, or "" for a parent of the type Armature or Lattice.
    hook_group: the new vertex group that stands for a hook's list of vertices, or "".
    """

    name: str
    type: str
    hook_group: str = ""

    @property
    def is_bound(self) -> bool:
        return self.type in _CAGES


def deformers_of(obj: bpy.types.Object) -> list[Deformer]:
    """In the order in which they act."""
    found = [Deformer("", obj.parent.type)] if has_deforming_parent(obj) else []
    for modifier in obj.modifiers:
        if _is_deformer(modifier):
            found.append(Deformer(modifier.name, modifier.type, _hook_group_name(modifier)))
    return found


def has_deforming_parent(obj: bpy.types.Object) -> bool:
    return bool(obj.parent) and obj.parent_type in ("ARMATURE", "LATTICE")


def is_animated(modifier: bpy.types.Modifier) -> bool:
    start = modifier.path_from_id()
    return any(path.startswith(start) for path, _ in animated_channels(modifier.id_data))


def is_simulation(modifier: bpy.types.Modifier) -> bool:
    has_cache = modifier.type in _SIMULATIONS or _CACHING_NODES & geometry_nodes.node_types(
        modifier
    )
    return bool(modifier.show_viewport and has_cache)


def shapes_mesh(modifier: bpy.types.Modifier) -> bool:
    """Whether it has a part in the shape that the viewport shows."""
    is_passive = modifier.type in _PASSIVE or checker.is_old_preview(modifier)
    return bool(modifier.show_viewport) and not is_passive


def target_of(obj: bpy.types.Object, deformer: Deformer) -> bpy.types.Object | None:
    """Its armature, cage or other object, if it has one."""
    if not deformer.name:
        return obj.parent
    return getattr(obj.modifiers.get(deformer.name), _CAGES.get(deformer.type, "object"), None)


def groups_used(obj: bpy.types.Object, deformers: list[Deformer]) -> set[str]:
    """The names of the vertex groups that the deformers would read."""
    names = set()
    for deformer in deformers:
        names.add(
            deformer.hook_group or getattr(obj.modifiers.get(deformer.name), "vertex_group", "")
        )
        if deformer.type == "ARMATURE" and (armature := target_of(obj, deformer)):
            names.update(armature.data.bones.keys())
    return names


def copy_deformers(
    source: bpy.types.Object, obj: bpy.types.Object, deformers: list[Deformer]
) -> None:
    """Give them to `obj`, which has no modifiers yet. None is bound."""
    for deformer in deformers:
        original = source.modifiers.get(deformer.name)
        if original and original.type == deformer.type:
            copy = copy_modifier(original, obj)
            if deformer.hook_group:
                copy.vertex_group = deformer.hook_group
                copy.invert_vertex_group = False
        elif not deformer.name and has_deforming_parent(source):
            _add_parent_modifier(source.parent, obj)


def copy_modifier(original: bpy.types.Modifier, obj: bpy.types.Object) -> bpy.types.Modifier:
    copy = obj.modifiers.new(original.name, original.type)
    copy_settings(original, copy, _NOT_COPIED)
    if original.type == "NODES":
        for name, value in original.items():  # the inputs of its node group
            copy[name] = value
    if hasattr(original, "falloff_curve"):
        _copy_curve(original.falloff_curve, copy.falloff_curve)
    return copy


def _is_deformer(modifier: bpy.types.Modifier) -> bool:
    if modifier.type == "CORRECTIVE_SMOOTH":
        # It does nothing at rest, unless it has a rest shape of its own or only smooths.
        return bool(modifier.rest_source == "ORCO" and not modifier.use_only_smooth)
    if modifier.type in _CAGES:
        return bool(modifier.is_bound)
    if modifier.type in _DEFORMERS_IF_ANIMATED:
        return is_animated(modifier)
    return modifier.type in _DEFORMERS


def _hook_group_name(modifier: bpy.types.Modifier) -> str:
    if not (modifier.type == "HOOK" and len(modifier.vertex_indices)):
        return ""
    obj = modifier.id_data
    name = modifier.name
    if name in obj.vertex_groups or name in obj.data.attributes:
        name = f"Hook {obj.modifiers.find(modifier.name)} Vertices"
    return str(name)


def _add_parent_modifier(parent: bpy.types.Object, obj: bpy.types.Object) -> None:
    modifier = obj.modifiers.new(parent.type.title(), parent.type)
    modifier.object = parent
    if parent.type == "ARMATURE":
        modifier.use_bone_envelopes = True  # as a parent does, for vertices without weights


def _copy_curve(original: bpy.types.CurveMapping, copy: bpy.types.CurveMapping) -> None:
    theirs = original.curves[0].points
    ours = copy.curves[0].points
    while len(ours) < len(theirs):
        ours.new(0.5, 0.5)
    for their_point, our_point in zip(theirs, ours, strict=False):
        our_point.location = their_point.location
        our_point.handle_type = their_point.handle_type
    copy.update()
