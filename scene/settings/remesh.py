"""The settings of Quad Remesh, for the operator and for the panel."""

import math

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ...core.checks import (
    DEFAULT_BAKE_SIZE,
    DEFAULT_CREASE_ANGLE,
    DEFAULT_DETAIL,
    DEFAULT_QUADS,
    LARGEST_DETAIL,
    MOST_LODS,
    SMALLEST_DETAIL,
)
from .parts import PartProperties
from .properties import SKIP_SAVE, redeclared


def _curve_names(_self: object, context: bpy.types.Context, _typed: str) -> list[str]:
    return [obj.name for obj in context.scene.objects if obj.type == "CURVE"]


class RemeshProperties(PartProperties):
    """The defaults are a script's, which asks for everything that it wants."""

    faces: IntProperty(
        name="Faces",
        description="Roughly how many quads the new mesh has",
        default=DEFAULT_QUADS,
        soft_min=24,
        soft_max=200_000,
        options=SKIP_SAVE,
    )
    poles: EnumProperty(
        name="Poles",
        description="Where the vertices with more or fewer than four edges go",
        items=(
            ("CONES", "From Cones", "The poles are exactly the mesh's cones"),
            (
                "AUTO",
                "Automatic",
                "Place poles for this mesh, with edge loops on creases and round limbs. "
                "Pinned cones are kept",
            ),
        ),
        default="CONES",
        options=SKIP_SAVE,
    )
    crease_angle: FloatProperty(
        name="Crease Angle",
        description="Edges that bend by more than this are followed as creases",
        subtype="ANGLE",
        default=DEFAULT_CREASE_ANGLE,
        soft_min=math.radians(5),
        soft_max=math.pi,
        options=SKIP_SAVE,
    )
    adaptive: FloatProperty(
        name="Adaptive",
        description="Use smaller quads where the surface bends or is thin, at the same total count",
        subtype="FACTOR",
        default=0.0,
        soft_min=0.0,
        soft_max=1.0,
        options=SKIP_SAVE,
    )
    density_group: StringProperty(
        name="Density",
        description="A vertex group, weight-painted red where edges should be half as long",
        options=SKIP_SAVE,
    )
    guide_object: StringProperty(
        name="Guides",
        description="A curve object. Each of its splines becomes an edge loop",
        search=_curve_names,
        options=SKIP_SAVE,
    )
    face_rings: BoolProperty(
        name="Face Rings",
        description="Find eyes and a mouth, ring them, and give them and the ears smaller quads",
        default=False,
        options=SKIP_SAVE,
    )
    use_modifiers: BoolProperty(
        name="Use Modifiers",
        description="Remesh what the viewport shows. Rigs are taken at rest, and copied",
        default=False,
        options=SKIP_SAVE,
    )
    transfer: BoolProperty(
        name="Transfer Data",
        description="Take over vertex groups, shape keys, colours, other attributes and edge marks",
        default=False,
        options=SKIP_SAVE,
    )
    uvs: EnumProperty(
        name="UVs",
        description="The UV maps of the new mesh",
        items=(
            ("NONE", "None", "Make no UV map"),
            ("SOURCE", "From Source", "Take over the source's maps, so that its textures fit"),
            ("GRID", "Grid", "Make a map in which every quad is the same upright square"),
            (
                "BAKE",
                "Bake",
                "Make a new map, and bake the source's materials and detail into textures on it",
            ),
            ("AUTO", "Automatic", "Bake if the source has textures or colours, else make no map"),
        ),
        default="NONE",
        options=SKIP_SAVE,
    )
    texture_size: IntProperty(
        name="Texture Size",
        description=(
            f"The width of the baked textures, where 0 stands for {DEFAULT_BAKE_SIZE}. With Grid, "
            "quad corners land on whole texels of a texture this wide, and 0 is for any size"
        ),
        subtype="PIXEL",
        default=0,
        soft_min=0,
        soft_max=16_384,
        options=SKIP_SAVE,
    )
    hide_source: BoolProperty(
        name="Hide Source",
        description="Hide the source in the viewport afterwards. It still renders",
        default=False,
        options=SKIP_SAVE,
    )
    replace: BoolProperty(
        name="Replace Last",
        description="Replace the last result of the same source, unless you have worked on it",
        default=False,
        options=SKIP_SAVE,
    )
    cleanup: EnumProperty(
        name="Clean-up",
        description="What happens to hidden parts, and to detail that is finer than a quad",
        items=(
            ("NONE", "None", "Keep every part and hole, even if that takes more quads"),
            (
                "AUTO",
                "Automatic",
                "Leave out what cannot be seen or is far below a quad, so that the count holds",
            ),
            (
                "SOLID",
                "Solid",
                "Also fuse all that touches into one closed skin, for printing and sculpting",
            ),
        ),
        default="NONE",
        options=SKIP_SAVE,
    )
    detail_size: FloatProperty(
        name="Detail Size",
        description="Gaps close and details go below this size, as a share of a quad's side",
        default=DEFAULT_DETAIL,
        soft_min=SMALLEST_DETAIL,
        soft_max=LARGEST_DETAIL,
        step=5,
        options=SKIP_SAVE,
    )
    fit: EnumProperty(
        name="Fit",
        description="What lies on the source",
        items=(
            ("VERTICES", "Vertices", "The vertices do, so round shapes shrink at low counts"),
            (
                "SURFACE",
                "Surface",
                "The faces lie as near as they can. Creases and open edges stay on their curves",
            ),
            (
                "SUBDIVISION",
                "Subdivision",
                "Make a cage whose subdivision lies on it, with crease weights and the modifier",
            ),
        ),
        default="VERTICES",
        options=SKIP_SAVE,
    )
    occlusion: BoolProperty(
        name="Ambient Occlusion",
        description="Also bake how much of the sky each place sees, for glTF and game engines",
        default=False,
        options=SKIP_SAVE,
    )
    lods: IntProperty(
        name="Levels of Detail",
        description=(
            "How many coarser meshes to add, each with half the triangles of the one before, and "
            "all on the same material and rig"
        ),
        default=0,
        soft_min=0,
        soft_max=MOST_LODS,
        options=SKIP_SAVE,
    )


class RemeshPanelProperties(RemeshProperties):
    """The panel starts on what serves an artist best."""

    poles: redeclared(RemeshProperties, "poles", default="AUTO")
    cleanup: redeclared(RemeshProperties, "cleanup", default="AUTO")
    fit: redeclared(RemeshProperties, "fit", default="SURFACE")
    adaptive: redeclared(RemeshProperties, "adaptive", default=0.5)
    face_rings: redeclared(RemeshProperties, "face_rings", default=True)
    use_modifiers: redeclared(RemeshProperties, "use_modifiers", default=True)
    transfer: redeclared(RemeshProperties, "transfer", default=True)
    uvs: redeclared(RemeshProperties, "uvs", default="AUTO")
    face_sets: redeclared(PartProperties, "face_sets", default=True)
    hide_source: redeclared(RemeshProperties, "hide_source", default=True)
    replace: redeclared(RemeshProperties, "replace", default=True)
