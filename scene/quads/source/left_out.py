"""Notes that name whatever the source has and the quads do not get."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import bpy

from ... import geometry_nodes
from ...datablocks import animates_elements
from ...mesh import groups, layers, marks
from ...palette import named
from ...uvs import checker
from ...uvs.uvs import user_seams
from . import modifiers
from .evaluated import EvaluatedMesh, applied_modifiers
from .transfer_read import UV, SourceData

# Modifiers whose result changes with the frame or the pose, though none of their settings does.
_MOVING = {
    *("BUILD", "OCEAN", "MESH_CACHE", "MESH_SEQUENCE_CACHE", "PARTICLE_INSTANCE"),
    *("LAPLACIANDEFORM", "CORRECTIVE_SMOOTH"),
}
_REPEATING = {"MIRROR", "ARRAY", "SCREW"}
_NODES_WITH_TARGETS = {"GeometryNodeObjectInfo", "GeometryNodeCollectionInfo"}


@dataclass
class Notes:
    """`warnings` say that the quads look or move otherwise than the source. `remarks` do not."""

    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def notes_on_data(
    source: bpy.types.Object, evaluated: EvaluatedMesh, data: SourceData, transfer: bool, uvs: str
) -> Notes:
    """`uvs` is BAKE whenever there is a bake."""
    notes = Notes()
    is_baked = uvs == "BAKE"
    _note_uv_maps(notes, source, evaluated, data, uvs)
    keys = source.data.shape_keys.key_blocks.keys()[1:] if source.data.shape_keys else []
    lost = _lost_layers(source, evaluated, data)
    if transfer:
        if lost:
            notes.warnings.append(f"Left out, as a modifier discards them: {', '.join(lost)}.")
        if keys := [name for name in keys if name not in data.keys.offsets]:
            notes.warnings.append(
                f"Left out, as the modifiers' result cannot follow: {named('shape key', keys)}."
            )
        if unmasked := named("shape key", sorted(data.keys.unmasked)):
            notes.remarks.append(f"The vertex group is now part of the shape of {unmasked}.")
    elif lost := list(filter(None, [*lost, named("shape key", keys), *_marks(evaluated.obj.data)])):
        notes.remarks.append(f"Left out, as Transfer Data is off: {', '.join(lost)}.")
    if transfer and is_baked and (marked := list(_marks(evaluated.obj.data))):
        notes.remarks.append(f"Left out, as the baked maps need their own: {', '.join(marked)}.")
    if any(map(animates_elements, (source.data, source.data.shape_keys))):
        notes.warnings.append(
            "Left out: the mesh's animation, as it moves single vertices or faces."
        )
    never = list(dict.fromkeys(filter(None, _never_carried(source, evaluated, data))))
    # A baked normal map holds the custom normals.
    if never := [words for words in never if not (is_baked and words == "custom normals")]:
        notes.remarks.append(f"Left out, as they cannot be carried: {', '.join(never)}.")
    return notes


def notes_on_modifiers(
    source: bpy.types.Object, evaluated: EvaluatedMesh, use_modifiers: bool
) -> Notes:
    notes = Notes()
    kept = {deformer.name for deformer in evaluated.deformers}
    dropped = {deformer.name for deformer in modifiers.deformers_of(source)} - kept
    applied = applied_modifiers(source, evaluated.deformers) if use_modifiers else []
    applied = [one for one in applied if one.name not in kept]

    frozen = [one.name for one in applied if one.name in dropped or _moves(one)]
    if frozen:
        notes.warnings.append(
            f"The quads keep the shape that they have on frame {bpy.context.scene.frame_current}, "
            f"and do not move with {named('modifier', frozen)}."
        )
    if "" in dropped:
        notes.warnings.append(f'The parent "{source.parent.name}" does not deform the quads.')
    if aimed := [one.name for one in applied if _has_target(one) and one.name not in frozen]:
        notes.remarks.append(
            f"Applied, so the quads do not follow the targets of {named('modifier', aimed)}."
        )
    if evaluated.is_off_in_pose or _repeats_a_deformer(source, kept, applied):
        notes.warnings.append(
            "The quads do not pose quite as the source does, as their rig now comes after "
            f"{named('modifier', [one.name for one in applied])}."
        )

    unused = [
        one.name
        for one in source.modifiers
        if not (one.name in kept or one in applied or checker.is_old_preview(one))
        and one.type != "PARTICLE_SYSTEM"
    ]
    if unused:
        notes.remarks.append(f"Left out: {named('modifier', unused)}.")
    if is_moved_by_physics(source):
        notes.remarks.append(
            "The quads are no rigid body. A constraint makes them follow the source."
        )
    return notes


def is_moved_by_physics(obj: bpy.types.Object) -> bool:
    return bool(obj.rigid_body and obj.rigid_body.type == "ACTIVE")


def _note_uv_maps(
    notes: Notes, source: bpy.types.Object, evaluated: EvaluatedMesh, data: SourceData, uvs: str
) -> None:
    names = source.data.uv_layers.keys() + evaluated.obj.data.uv_layers.keys()
    lost = named("UV map", [name for name in names if (UV, name) not in data.corner_values])
    images = named("texture", _image_names(evaluated.materials))
    if uvs == "SOURCE" and lost:
        notes.warnings.append(f"Left out, as a modifier discards them: {lost}.")
    elif uvs == "SOURCE" and not names:
        notes.warnings.append("The mesh has no UV map to take over.")
    elif uvs == "BAKE" and lost:
        notes.remarks.append(f"The baked UV map takes the place of {lost}.")
    elif lost and images:
        notes.warnings.append(
            f"Left out: {lost}. For {images} to fit, set UVs to Bake or From Source."
        )
    elif lost:
        notes.remarks.append(f"Left out, as UVs is not From Source: {lost}.")


def _image_names(materials: list[bpy.types.Material | None]) -> list[str]:
    trees = [material.node_tree for material in materials if material and material.node_tree]
    nodes = geometry_nodes.nodes_within(trees)
    return [node.image.name for node in nodes if node.type == "TEX_IMAGE" and node.image]


def _lost_layers(source: bpy.types.Object, evaluated: EvaluatedMesh, data: SourceData) -> list[str]:
    """The vertex groups and attributes that could be carried, and were not."""
    ours = groups.own_group_names(source)
    lost_groups = [
        one.name for one in source.vertex_groups if one.name not in (*data.groups, *ours)
    ]
    lost_layers = [
        layer.name
        for mesh in (source.data, evaluated.obj.data)
        for layer in layers.user_attributes(mesh)
        if layers.can_be_carried(layer) and layer.name not in data.layers
    ]
    found = (named("vertex group", lost_groups), named("attribute", lost_layers))
    return list(filter(None, found))


def _marks(mesh: bpy.types.Mesh) -> Iterator[str]:
    if marks.SHARP.read(mesh).any():
        yield "sharp marks"
    if user_seams(mesh).any():
        yield "seams"


def _never_carried(
    source: bpy.types.Object, evaluated: EvaluatedMesh, data: SourceData
) -> Iterator[str]:
    meshes = (source.data, evaluated.obj.data)
    if any(mesh.has_custom_normals for mesh in meshes):
        yield "custom normals"
    for name, words in layers.TIED_TO_TOPOLOGY.items():
        if name not in data.layers and any(name in mesh.attributes for mesh in meshes):
            yield words
    others = [layer for mesh in meshes for layer in layers.user_attributes(mesh)]
    yield named("attribute", [one.name for one in others if not layers.can_be_carried(one)])
    yield named("particle system", source.particle_systems.keys())
    if source.instance_type != "NONE":
        yield "the instancing of its children"
    if source.field and source.field.type != "NONE":
        yield "its force field"
    if source.rigid_body and not is_moved_by_physics(source):
        yield "its rigid body"


def _moves(modifier: bpy.types.Modifier) -> bool:
    return (
        modifier.type in _MOVING
        or modifiers.is_simulation(modifier)
        or modifiers.is_animated(modifier)
        or "GeometryNodeInputSceneTime" in geometry_nodes.node_types(modifier)
    )


def _has_target(modifier: bpy.types.Modifier) -> bool:
    pointers = [one.identifier for one in modifier.bl_rna.properties if one.type == "POINTER"]
    kinds = (bpy.types.Object, bpy.types.Collection)
    is_aimed = any(isinstance(getattr(modifier, name), kinds) for name in pointers)
    return is_aimed or bool(_NODES_WITH_TARGETS & geometry_nodes.node_types(modifier))


def _repeats_a_deformer(
    source: bpy.types.Object, kept: set[str], applied: list[bpy.types.Modifier]
) -> bool:
    """On the source, such a modifier repeats each movement. On the quads, nothing does."""
    places = [source.modifiers.find(one.name) for one in applied if one.type in _REPEATING]
    return any(source.modifiers.find(name) < place for name in kept for place in places)
