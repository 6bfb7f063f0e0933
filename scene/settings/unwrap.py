"""The settings of Unwrap, for the operator and for the panel."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty

from ...core.checks import DEFAULT_BOUND, TIGHTEST_BOUND, energy_of_percent, percent_of_energy
from .properties import SKIP_SAVE, redeclared


class UnwrapProperties:
    """The defaults are a script's. The crease angle and the symmetry are shared with the quads."""

    cuts: EnumProperty(
        name="Cuts",
        description="Where the seams go",
        items=(
            (
                "SEAMLESS",
                "Seamless",
                "Cut through the cones only, so that a tiling texture runs on across every seam. "
                "Suits smooth organic shapes",
            ),
            (
                "AUTO",
                "Automatic",
                "Cut as a modeller would: on your seams, sharp edges and creases, and out of "
                "sight elsewhere. Needs no cones, and reaches those that are pinned",
            ),
            (
                "SHORTEST",
                "Shortest",
                "Cut your seams, and as little else as the allowed distortion permits, in sight or "
                "not. Suits sculpts and scans. Needs no cones",
            ),
        ),
        default="SEAMLESS",
        options=SKIP_SAVE,
    )
    distortion_bound: FloatProperty(
        name="Distortion Bound",
        description=(
            "For the shortest cuts: the most that the mean symmetric Dirichlet energy may be. "
            "A map without any distortion has 4"
        ),
        default=DEFAULT_BOUND,
        soft_min=TIGHTEST_BOUND,
        soft_max=5.0,
        precision=3,
        options=SKIP_SAVE,
    )
    relax: BoolProperty(
        name="Relax",
        description=(
            "Even out the size of the texture, at the price of some shear. "
            "A seamless map stays seamless"
        ),
        default=False,
        options=SKIP_SAVE,
    )
    follow_seams: BoolProperty(
        name="Follow My Seams",
        description="Cut along the seams that you marked wherever they lead the right way",
        default=False,
        options=SKIP_SAVE,
    )
    only_selected: BoolProperty(
        name="Only Selected Faces",
        description=(
            "In Edit Mode, unwrap the selected faces into the room that the others leave, "
            "and keep the others' UVs"
        ),
        default=False,
        options=SKIP_SAVE,
    )
    together: BoolProperty(
        name="All in One Square",
        description="Pack all selected objects into one square, at one texel size",
        default=False,
        options=SKIP_SAVE,
    )
    stack: BoolProperty(
        name="Stack Equal Parts",
        description=(
            "Let equal loose parts share their islands, also if they are turned or mirrored. "
            "They get more texels, and always look alike"
        ),
        default=False,
        options=SKIP_SAVE,
    )
    tiles: IntProperty(
        name="UDIM Tiles",
        description=(
            "Spread the islands over this many tiles, at one texel size. "
            "At 0, over as many as the texel density needs"
        ),
        default=1,
        soft_min=0,
        soft_max=20,
        options=SKIP_SAVE,
    )
    texel_density: FloatProperty(
        name="Texel Density",
        description="Pixels of the texture to one unit of length. At 0, as many as fit",
        default=0.0,
        soft_min=0.0,
        soft_max=16384.0,
        step=100,
        precision=1,
        options=SKIP_SAVE,
    )
    aspect: FloatProperty(
        name="Aspect",
        description=(
            "The texture's width over its height, so that texels are square on it. "
            "At 0, that of the material's active image"
        ),
        default=1.0,
        soft_min=0.0,
        soft_max=8.0,
        options=SKIP_SAVE,
    )
    margin: FloatProperty(
        name="Margin",
        description="The least space between islands, as a share of the texture's width",
        default=0.004,
        soft_min=0.0,
        soft_max=0.05,
        step=0.1,
        precision=3,
        options=SKIP_SAVE,
    )
    margin_pixels: IntProperty(
        name="Margin in Pixels",
        description="The least space between islands on the texture. At 0 it is given as a share",
        subtype="PIXEL",
        default=0,
        soft_min=0,
        soft_max=64,
        options=SKIP_SAVE,
    )
    resolution: IntProperty(
        name="Texture Size",
        description="The texture's width, for the margin in pixels and the texel density",
        subtype="PIXEL",
        default=2048,
        soft_min=64,
        soft_max=16384,
        options=SKIP_SAVE,
    )


def _get_allowed_distortion(settings: bpy.types.PropertyGroup) -> float:
    return percent_of_energy(settings.distortion_bound)


def _set_allowed_distortion(settings: bpy.types.PropertyGroup, percent: float) -> None:
    settings.distortion_bound = max(energy_of_percent(percent), TIGHTEST_BOUND)


class UnwrapPanelProperties(UnwrapProperties):
    """The panel starts on what serves an artist best."""

    cuts: redeclared(UnwrapProperties, "cuts", default="AUTO")
    aspect: redeclared(UnwrapProperties, "aspect", default=0.0)
    # The panel's view of `distortion_bound`, which is what a file stores.
    allowed_distortion: FloatProperty(
        name="Allowed Distortion",
        description=(
            "How much longer or shorter than true a checker's squares may typically be. "
            "Less needs more seam"
        ),
        subtype="PERCENTAGE",
        default=percent_of_energy(DEFAULT_BOUND),
        min=percent_of_energy(TIGHTEST_BOUND),
        soft_min=2.0,
        soft_max=40.0,
        max=100.0,
        precision=0,
        get=_get_allowed_distortion,
        set=_set_allowed_distortion,
        options=SKIP_SAVE,
    )
    # Unwrap and Quad Remesh share this one.
    only_selected: redeclared(
        UnwrapProperties,
        "only_selected",
        description="In Edit Mode, unwrap or remesh only the selected faces, and keep the others",
    )
