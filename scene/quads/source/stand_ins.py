"""Scratch objects that Blender evaluates in the source's place, so that it is never changed.

Each lasts until the `scratch` stack that it was made with closes.
"""

from collections.abc import Collection
from contextlib import ExitStack

import bpy
import numpy as np

from ... import geometry_nodes
from ...context.depsgraph import SCRATCH_NAME, scratch_object
from ...datablocks import local_copy
from ...mesh import groups
from . import modifiers
from .modifiers import Deformer


def copy_without(
    context: bpy.types.Context,
    scratch: ExitStack,
    obj: bpy.types.Object,
    removed: Collection[Deformer],
) -> bpy.types.Object:
    """A visible copy in the scene, with the other modifiers that shape the mesh."""
    mesh = local_copy(obj.data)
    copy = local_copy(obj)
    scratch.callback(bpy.data.batch_remove, [copy, mesh])
    copy.data = mesh
    copy.animation_data_clear()  # it holds the values of this frame already
    copy.hide_viewport = False
    add_hook_groups(obj, copy, removed)

    names = {deformer.name for deformer in removed}
    if "" in names:
        copy.parent_type = "OBJECT"
        copy.matrix_parent_inverse = obj.matrix_parent_inverse  # which the new type has cleared
    for modifier in list(copy.modifiers):
        if modifier.name in names or not modifiers.shapes_mesh(modifier):
            copy.modifiers.remove(modifier)
        elif modifier.type == "MULTIRES" and obj.mode == "SCULPT":
            modifier.levels = modifier.sculpt_levels

    if any(modifier.type == "NODES" for modifier in copy.modifiers):
        for modifier in list(copy.modifiers):
            if getattr(modifier, "use_pin_to_last", False):
                modifier.use_pin_to_last = False  # or ours would come before it
        _add_realising_nodes(scratch, copy, "NodeGroupInput")
    context.scene.collection.objects.link(copy)
    return copy


def view_of(
    context: bpy.types.Context, scratch: ExitStack, obj: bpy.types.Object
) -> bpy.types.Object:
    """An object that shows the very geometry of `obj`, which may come from a cache."""
    view = scratch_object(scratch, bpy.data.meshes.new(SCRATCH_NAME))
    _add_realising_nodes(scratch, view, "GeometryNodeObjectInfo").inputs[0].default_value = obj
    context.scene.collection.objects.link(view)
    return view


def deformed(
    context: bpy.types.Context,
    scratch: ExitStack,
    obj: bpy.types.Object,
    mesh: bpy.types.Mesh,
    deformers: list[Deformer],
) -> bpy.types.Object:
    """A copy of `mesh` in the place of `obj`, with these of its deformers, as the quads will be."""
    trial = scratch_object(scratch, mesh.copy())
    trial.constraints.new("COPY_TRANSFORMS").target = obj
    modifiers.copy_deformers(obj, trial, deformers)
    context.scene.collection.objects.link(trial)
    return trial


def add_hook_groups(
    obj: bpy.types.Object, copy: bpy.types.Object, deformers: Collection[Deformer]
) -> None:
    """A list of vertices means nothing on another mesh, but a group can be carried there."""
    for deformer in deformers:
        if not deformer.hook_group:
            continue
        hook = obj.modifiers[deformer.name]
        weights = np.ones(len(copy.data.vertices))
        if hook.vertex_group in copy.vertex_groups:
            weights = groups.weights_in(copy, hook.vertex_group)
            weights = 1 - weights if hook.invert_vertex_group else weights
        group = copy.vertex_groups.new(name=deformer.hook_group)
        for vertex in hook.vertex_indices:
            if vertex < len(weights):
                group.add([vertex], weights[vertex], "REPLACE")


def _add_realising_nodes(scratch: ExitStack, obj: bpy.types.Object, first: str) -> bpy.types.Node:
    """Turn the instances that come from a node of the type `first` into faces."""
    tree = geometry_nodes.new_tree(SCRATCH_NAME)
    scratch.callback(bpy.data.node_groups.remove, tree)
    nodes = geometry_nodes.chain(tree, first, "GeometryNodeRealizeInstances", "NodeGroupOutput")
    obj.modifiers.new(SCRATCH_NAME, "NODES").node_group = tree
    return nodes[0]
