"""`mesh.conecut`: the figures of the stored result, and the names of what ConeCut made."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ...core.errors import ConeCutError
from ..viewports import frame_vertex
from .search import ConeCutSearchSettings

# Raise this when stored data changes in a way that an older ConeCut would misread.
FORMAT_VERSION = 1
# The `stop_reason` of cones that are a quad mesh's poles, whose distortion is not known yet.
UNMEASURED = "POLES"


class ConeCutCone(bpy.types.PropertyGroup):
    vertex: IntProperty(name="Vertex")
    index: IntProperty(name="Index", description="Curvature in quarter turns")
    pinned: BoolProperty(name="Pinned")


class ConeCutGroup(bpy.types.PropertyGroup):
    """A vertex group that ConeCut made, by `name`, and the index of the cones in it."""

    index: IntProperty(name="Index")


class ConeCutUVSummary(bpy.types.PropertyGroup):
    """The UV map that ConeCut made, by `name`, which is empty if there is none."""

    islands: IntProperty(name="Islands")
    seam_length: FloatProperty(name="Seam Length", description="In units of √area")
    area_distortion: FloatProperty(name="Area Distortion")
    angle_distortion: FloatProperty(name="Angle Distortion")
    seamless: BoolProperty(name="Seamless")
    filled: FloatProperty(name="Square Filled", description="0 if it was not recorded")
    texel_density: FloatProperty(
        name="Texel Density", description="Pixels to a unit of length. 0 if it was not recorded"
    )
    tiles: IntProperty(name="UDIM Tiles", description="How many are in use", default=1)
    aspect: FloatProperty(name="Aspect", description="That of the map's texture", default=1.0)
    is_automatic: BoolProperty(description="Whether the cuts were automatic, and took no cones")
    warnings: StringProperty(description="Those of the notes that call for something to be done")
    previous_color: StringProperty(description="The colours that the stretch's took the place of")
    notes: StringProperty(name="Notes", description="One note a line")
    checksum: StringProperty(description="Of the mesh and the cones that were unwrapped")
    previous_active: StringProperty(description="The UV map to make active again on Clear")
    show_checker: BoolProperty(description="Whether the overlay draws the checker preview")


class ConeCutQuadSummary(bpy.types.PropertyGroup):
    """How Quad Remesh made this mesh."""

    faces: IntProperty(name="Quads", description="0 if Quad Remesh did not make the mesh")
    poles: IntProperty(name="Poles")
    pins: IntProperty(name="Pins", description="How many cones were pinned on the source")
    pins_kept: IntProperty(name="Pins Kept")
    notes: StringProperty(name="Notes", description="One note a line")
    source_name: StringProperty(name="Source", description="As it was named at the time")
    source_token: StringProperty(description="The source's `conecut_token`")
    serial: IntProperty(description="Rises with each result of the same source")
    mesh_checksum: StringProperty(description="Of the mesh as it was made")
    fingerprint: StringProperty(description="Of its data as it was made, if by version 1.1")
    fingerprints: StringProperty(description="In JSON, one for each aspect as it was made")
    level: IntProperty(description="Of detail. All levels of one run have the same serial")
    is_baked: BoolProperty(description="Whether the mesh's material and images were made with it")
    remarks: StringProperty(description="Those of the notes that call for nothing to be done")
    repairs: StringProperty(name="Repairs", description="What was worked around in the source")
    repaired: StringProperty(description="The source's vertices where, as a compressed mask")
    left_out: StringProperty(description="Those that clean-up left out, in the same way")
    source_checksum: StringProperty(description="Of the mesh that these vertices belong to")


class ConeCutExploration(bpy.types.PropertyGroup):
    """The layouts that Explore kept, and the state of the object that they are for."""

    format_version: IntProperty(name="Format Version", description="0 if nothing is stored")
    layouts: StringProperty(description="Core's exploration, as compressed JSON")
    digest: StringProperty(description="Of the layouts")
    settings: PointerProperty(type=ConeCutSearchSettings)
    mesh_checksum: StringProperty()
    groups_checksum: StringProperty(description="Of the groups to avoid and to favour")
    proportions: FloatVectorProperty(size=9)


def _frame_active_cone(summary: "ConeCutSummary", context: bpy.types.Context) -> None:
    obj = context.active_object
    obj = obj.parent if obj and obj.type == "EMPTY" else obj
    if obj and obj.data == summary.id_data and 0 <= summary.active_cone < len(summary.cone_list):
        frame_vertex(context, obj, summary.cone_list[summary.active_cone].vertex)


class ConeCutSummary(bpy.types.PropertyGroup):
    format_version: IntProperty(name="Format Version", description="0 if nothing is stored")
    cones: IntProperty(name="Cones")
    distortion: FloatProperty(name="Distortion")
    reached: BoolProperty(name="Target Reached")
    seconds: FloatProperty(name="Seconds")
    stop_reason: StringProperty(name="Stop Reason")
    genus: IntProperty(name="Genus")
    boundaries: IntProperty(name="Boundaries")
    parts: IntProperty(name="Parts")
    scale_jump: FloatProperty(name="Scale Jump")
    owed: IntProperty(name="Owed", description="Quarter turns that Gauss–Bonnet still needs")
    balanced: BoolProperty(name="Balanced")
    warning: StringProperty(name="Warning")
    repairs: StringProperty(name="Repairs")
    notes: StringProperty(name="Notes", description="One note a line")
    settings: PointerProperty(type=ConeCutSearchSettings)
    uv: PointerProperty(type=ConeCutUVSummary)
    quads: PointerProperty(type=ConeCutQuadSummary)
    exploration: PointerProperty(type=ConeCutExploration)
    cone_list: CollectionProperty(type=ConeCutCone)
    active_cone: IntProperty(
        name="Cone",
        description="Click a cone to turn the view to it",
        default=-1,
        update=_frame_active_cone,
        options=set(),
    )

    groups: CollectionProperty(type=ConeCutGroup)
    previous_color: StringProperty(description="The colours to make active again on Clear")
    vertex_count: IntProperty()
    mesh_checksum: StringProperty()
    index_checksum: StringProperty()
    proportions: FloatVectorProperty(size=9)


def assign(group: bpy.types.PropertyGroup, values: dict[str, Any]) -> None:
    """Set properties from Python or numpy values."""
    for name, value in values.items():
        setattr(group, name, value.tolist() if hasattr(value, "tolist") else value)


def check_format(mesh: bpy.types.Mesh) -> None:
    if mesh.conecut.format_version > FORMAT_VERSION:
        raise ConeCutError(
            f"These cones were saved by a newer ConeCut (format {mesh.conecut.format_version}; "
            f"this version reads up to {FORMAT_VERSION}). Update the add-on."
        )
