"""The settings, declared once for the operators, the panel and the stored result."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from .properties import SKIP_SAVE, redeclared
from .remesh import RemeshPanelProperties
from .unwrap import UnwrapPanelProperties

# Called with the panel's target whenever it is set.
target_listeners: list[Callable[[bpy.types.Context, float], None]] = []


class SearchProperties:
    """The settings of a cone search.

    Limits are soft, so that a bad value gets core's explanation instead of being clamped.
    """

    eps: FloatProperty(
        name="Target Distortion",
        description=(
            "How much a texture may grow and shrink over the surface (ε). At 0.2 its size "
            "typically varies by about 20%. Lower values need more cones"
        ),
        default=0.2,
        soft_min=0.02,
        soft_max=1.0,
        step=1,
        precision=3,
        options=SKIP_SAVE,
    )
    n_g: IntProperty(
        name="Active Cones",
        description=(
            "How many cones have their angles chosen together (N_g). More is slower and may "
            "save a few cones. 0 is unlimited"
        ),
        default=30,
        soft_min=0,
        soft_max=100,
        options=SKIP_SAVE,
    )
    bound_min: IntProperty(
        name="Lower Angle Bound",
        description=(
            "The strongest saddle allowed, in quarter turns: -1 is a pole with 5 edges (450°), "
            "-2 one with 6. Wider bounds give fewer, stronger cones"
        ),
        default=-1,
        soft_min=-8,
        soft_max=0,
        options=SKIP_SAVE,
    )
    bound_max: IntProperty(
        name="Upper Angle Bound",
        description=(
            "The sharpest tip allowed, in quarter turns: 1 is a pole with 3 edges (270°), "
            "2 one with 2. Wider bounds give fewer, stronger cones"
        ),
        default=1,
        soft_min=0,
        soft_max=3,
        options=SKIP_SAVE,
    )
    method: EnumProperty(
        name="Method",
        description="How hard to look for the fewest cones",
        items=(
            ("FAST", "Fast", "Few cones, quickly"),
            ("THOROUGH", "Thorough", "Search longer, on all cores, to save a few more cones"),
            ("PAPER", "Paper", "The algorithm of Du et al. as published, for comparison"),
        ),
        default="FAST",
        options=SKIP_SAVE,
    )
    boundary: EnumProperty(
        name="Open Edges",
        description="What the open edges of the mesh may do. Closed meshes ignore this",
        items=(
            (
                "DIRICHLET",
                "Keep Length",
                "Open edges keep their length but may bend (Dirichlet). "
                "Usually needs fewer cones: pick this if in doubt",
            ),
            (
                "NEUMANN",
                "Keep Shape",
                "Open edges keep their bends but may stretch (Neumann). "
                "Pick this if the flattened outline should look like the one on the model",
            ),
        ),
        default="DIRICHLET",
        options=SKIP_SAVE,
    )
    max_cones: IntProperty(
        name="Max Cones",
        description=(
            "Use no more cones than this, even if the target is then missed. 0 is unlimited"
        ),
        default=0,
        soft_min=0,
        options=SKIP_SAVE,
    )
    symmetry: EnumProperty(
        name="Symmetry",
        description="Mirror the cones and the quads along the object's axes or a found plane",
        items=(
            ("NONE", "None", "Mirror nothing"),
            *((axis, axis, f"Mirror along the object's {axis} axis") for axis in "XYZ"),
            ("AUTO", "Automatic", "Look for a mirror plane, and mirror only what is symmetric"),
            *(
                (
                    axes,
                    " + ".join(axes),
                    f"Mirror quads along each, and cones and seams along {axes[0]}",
                )
                for axes in ("XY", "XZ", "YZ", "XYZ")
            ),
        ),
        default="NONE",
        options=SKIP_SAVE,
    )
    avoid_group: StringProperty(
        name="Avoid",
        description=(
            "A vertex group, such as a face or a logo, that cones stay out of and seams go around"
        ),
        options=SKIP_SAVE,
    )
    importance_group: StringProperty(
        name="Importance",
        description="A vertex group, weight-painted red where distortion matters most",
        options=SKIP_SAVE,
    )
    seed: IntProperty(
        name="Seed",
        description="Try another number for another arrangement of cones",
        default=0,
        soft_min=0,
        options=SKIP_SAVE,
    )
    weld: BoolProperty(
        name="Weld Split Edges",
        description=(
            "Treat edges that an exporter split at seams and sharp edges as joined. "
            "The mesh itself is not changed"
        ),
        default=True,
        options=SKIP_SAVE,
    )
    follow_curvature: BoolProperty(
        name="Follow Curvature",
        description=(
            "Place the cones so that the grid runs along limbs and round them. "
            "The target still holds, but may need more cones"
        ),
        default=False,
        options=SKIP_SAVE,
    )
    jump_weight: FloatProperty(
        name="Seam Match",
        description=(
            "On shapes with handles, how strongly the texture's size must match across the cuts "
            "around them (λ_d). Lower values trade that match for less distortion"
        ),
        default=1e6,
        soft_min=1.0,
        soft_max=1e9,
        precision=0,
        options=SKIP_SAVE,
    )


class ConeCutSearchSettings(SearchProperties, bpy.types.PropertyGroup):
    """The settings with which a mesh's cones were computed."""


def _announce_target(settings: "ConeCutSettings", context: bpy.types.Context) -> None:
    if settings.id_data == context.scene:
        for listener in target_listeners:
            listener(context, as_typed(settings.eps))


class ConeCutSettings(
    SearchProperties, UnwrapPanelProperties, RemeshPanelProperties, bpy.types.PropertyGroup
):
    """The panel's settings, saved with the scene."""

    # A pixel of a drag is then 0.002, which seldom skips a layout.
    eps: redeclared(SearchProperties, "eps", step=0.2, update=_announce_target)
    symmetry: redeclared(SearchProperties, "symmetry", default="AUTO")
    show_dots: BoolProperty(
        name="Dots",
        description="Draw the cones of selected objects as dots, coloured by angle",
        default=True,
        options=set(),
    )
    show_legend: BoolProperty(
        name="Legend",
        description="Explain the dots and the surface's colours in a corner of the viewport",
        default=True,
        options=set(),
    )


def storable_symmetry(symmetry: str) -> str:
    """The object's axis across which cones are mirrored. Versions 1.0 and 1.1 fail on any other
    choice that they find stored with them.
    """
    return "NONE" if symmetry in ("NONE", "AUTO") else symmetry[0]


def as_typed(value: float) -> float:
    """Blender stores 0.2 as 0.200000003; core must see the number that the user typed."""
    return float(f"{value:.7g}")


def search_values(source: Any) -> dict[str, Any]:
    """The search settings of an operator or of a property group."""
    values = {name: getattr(source, name) for name in SearchProperties.__annotations__}
    return {
        name: as_typed(value) if isinstance(value, float) else value
        for name, value in values.items()
    }


def default_search_values() -> dict[str, Any]:
    declared = SearchProperties.__annotations__
    return {name: declared[name].keywords.get("default", "") for name in declared}
