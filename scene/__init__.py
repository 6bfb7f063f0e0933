"""Blender data to arrays and back. Nothing here computes cones or draws."""

import bpy

from .cones import explored, watch
from .settings import search, summary

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(
    (
        search.ConeCutSearchSettings,
        search.ConeCutSettings,
        summary.ConeCutCone,
        summary.ConeCutGroup,
        summary.ConeCutUVSummary,
        summary.ConeCutQuadSummary,
        summary.ConeCutExploration,
        summary.ConeCutSummary,
    )
)


def register() -> None:
    _register_classes()
    bpy.types.Scene.conecut = bpy.props.PointerProperty(type=search.ConeCutSettings)
    bpy.types.Mesh.conecut = bpy.props.PointerProperty(type=summary.ConeCutSummary)
    bpy.types.Object.conecut_token = bpy.props.StringProperty(options={"HIDDEN"})
    watch.register()
    explored.register()


def unregister() -> None:
    explored.unregister()
    watch.unregister()
    del bpy.types.Object.conecut_token
    del bpy.types.Mesh.conecut
    del bpy.types.Scene.conecut
    _unregister_classes()
