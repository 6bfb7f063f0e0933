"""The command's arguments."""

import argparse
import math
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

from ..core.checks import (
    CLEANUPS,
    DEFAULT_BAKE_SIZE,
    DEFAULT_BOUND,
    DEFAULT_DETAIL,
    DEFAULT_QUADS,
    DEFAULT_RESOLUTION,
    FITS,
    LARGEST_DETAIL,
    SMALLEST_DETAIL,
    check_bake_size,
    check_distortion_bound,
    check_layout,
    check_lods,
    check_margin,
    margin_of_pixels,
)
from ..core.errors import ConeCutError
from ..core.settings import BOUNDARIES, METHODS, SYMMETRIES, Settings

SEARCH_SETTINGS = tuple(field.name for field in fields(Settings) if field.name != "workers")
# The options of the quads, with their defaults.
QUAD_SETTINGS = {
    "poles": "CONES",
    "crease_angle": 35.0,
    "adaptive": 0.0,
    "transfer": False,
    "quad_uvs": "NONE",
    "texture_size": 0,
    "face_rings": False,
    "cleanup": "NONE",
    "detail_size": DEFAULT_DETAIL,
    "occlusion": False,
    "lods": 0,
    "fit": "VERTICES",
    "edge_length": 0.0,
    "face_share": 0.0,
}
# The same for the UVs.
UV_SETTINGS = {
    "cuts": "SEAMLESS",
    "distortion_bound": DEFAULT_BOUND,
    "margin": 0.004,
    "margin_pixels": 0,
    "up": None,
    "aspect": 1.0,
    "stack": False,
    "tiles": 1,
    "texel_density": 0.0,
}
_ONLY_AUTOMATIC = (
    "crease_angle",
    "adaptive",
    "density",
    "coarseness",
    "guides",
    "face_rings",
    "cleanup",
    "detail_size",
)


def parse_options(arguments: list[str] | None) -> argparse.Namespace:
    parser = _make_parser()
    options = parser.parse_args(arguments)
    try:
        Settings(**{name: getattr(options, name) for name in SEARCH_SETTINGS})
    except ConeCutError as error:
        parser.error(str(error))
    if options.jobs < 0 or options.quads < 0:
        parser.error("--jobs and --quads must not be negative")
    if options.curve is not None and not 0 < options.curve < math.inf:
        parser.error("--curve needs the lowest distortion to explore, above 0")
    if options.curve and options.follow_curvature:
        parser.error("--curve keeps the fewest cones, and so cannot --follow-curvature")
    options.uv |= options.relax
    sizes = [size for size in (options.quads, options.edge_length, options.face_share) if size]
    if len(sizes) > 1 or not all(0 < size < math.inf for size in sizes):
        parser.error("give one size above 0: --quads, --edge-length or --face-share")
    if sizes and not options.quads:
        options.quads = DEFAULT_QUADS  # says that there are quads, until each mesh has its count
    if fault := _fault_in_quads(options) or _fault_in_uvs(options):
        parser.error(fault)
    return options


def changed_options(options: argparse.Namespace) -> dict[str, Any]:
    """The options that are not at their defaults."""
    return {name: value for name, value in vars(options).items() if value != _defaults()[name]}


@cache
def _defaults() -> dict[str, Any]:
    return vars(_make_parser().parse_args(["."]))


def _fault_in_quads(options: argparse.Namespace) -> str:
    """An option that would have no effect is a mistake, and may cost a night's run."""
    for_uvs = {"crease_angle": options.cuts == "AUTO", "texture_size": _counts_pixels(options)}
    for name in (*QUAD_SETTINGS, "density", "coarseness", "guides"):
        if getattr(options, name) != QUAD_SETTINGS.get(name) and not for_uvs.get(name):
            flag = "--" + name.replace("_", "-")
            if not options.quads:
                return f"{flag} needs --quads"
            if name in _ONLY_AUTOMATIC and options.poles != "AUTO":
                return f"{flag} needs --poles auto"
    if not 0 < options.crease_angle <= 180:
        return "--crease-angle must be above 0 and at most 180 degrees"
    if not 0 <= options.adaptive <= 1:
        return "--adaptive must be from 0 to 1"
    if options.detail_size != DEFAULT_DETAIL and options.cleanup == "NONE":
        return "--detail-size needs --cleanup auto or solid"
    if not SMALLEST_DETAIL <= options.detail_size <= LARGEST_DETAIL:
        return f"--detail-size must be from {SMALLEST_DETAIL} to {LARGEST_DETAIL:g}"
    has_use = options.quad_uvs == "GRID" or may_bake(options) or _counts_pixels(options)
    if options.texture_size < 0 or (options.texture_size and not has_use):
        return (
            "--texture-size must not be negative, and needs --quad-uvs grid, bake or auto, "
            "or --margin-pixels or --texel-density"
        )
    if options.occlusion and not may_bake(options):
        return "--occlusion needs --quad-uvs bake or auto"
    try:
        check_bake_size(options.texture_size * may_bake(options))
        check_lods(options.lods)
    except ConeCutError as error:
        return str(error)
    return ""


def _fault_in_uvs(options: argparse.Namespace) -> str:
    for name, default in UV_SETTINGS.items():
        if getattr(options, name) != default and not options.uv:
            return f"--{name.replace('_', '-')} needs --uv"
    if options.up and options.cuts == "SEAMLESS":
        return "--up needs --cuts auto or shortest"
    if options.distortion_bound != DEFAULT_BOUND and options.cuts != "SHORTEST":
        return "--distortion-bound needs --cuts shortest"
    if options.margin_pixels and not options.texture_size:
        return "--margin-pixels needs --texture-size"
    try:
        check_margin(uv_margin(options))
        check_layout(options.aspect, options.tiles, options.texel_density, uv_resolution(options))
        check_distortion_bound(options.distortion_bound)
    except ConeCutError as error:
        return str(error)
    return ""


def _counts_pixels(options: argparse.Namespace) -> bool:
    return bool(options.margin_pixels or options.texel_density)


def takes_appearance(options: argparse.Namespace) -> bool:
    """The source's UVs are of no use without its materials."""
    return transfers(options) or keeps_textures(options)


def transfers(options: argparse.Namespace) -> bool:
    """Whether quads that are not baked get the source's materials and colours."""
    return bool(options.transfer or options.quad_uvs == "AUTO")


def may_bake(options: argparse.Namespace) -> bool:
    return options.quad_uvs in ("BAKE", "AUTO")


def keeps_scene(options: argparse.Namespace) -> bool:
    """Whether the GLB of a glTF file's quads has that file's nodes, rig and animations."""
    return may_bake(options) or bool(options.lods)


def up_axis(options: argparse.Namespace, path: Path) -> str:
    return options.up or ("Z" if path.suffix.lower() == ".stl" else "Y")


def keeps_textures(options: argparse.Namespace) -> bool:
    return bool(options.quad_uvs == "SOURCE")


def wants_attributes(options: argparse.Namespace) -> bool:
    """Whether the quads get more than their shape. Those of a glTF file then get a GLB too."""
    return bool(options.transfer or options.quad_uvs != "NONE" or options.lods)


def uv_margin(options: argparse.Namespace) -> float:
    if options.margin_pixels:
        return margin_of_pixels(options.margin_pixels, options.texture_size)
    return float(options.margin)


def uv_resolution(options: argparse.Namespace) -> int:
    return int(options.texture_size or DEFAULT_RESOLUTION)


def _make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="conecut",
        description="Find cones on OBJ, OFF, PLY, STL and glTF meshes, and write a cone file and "
        "a row of results.csv for each. Running again resumes.",
    )
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="PATH", help="meshes, or folders of them")
    add("-o", "--output", type=Path, default=Path("conecut-results"), help="default: %(default)s")
    add("--uv", action="store_true", help="also write an OBJ (and for glTF a GLB) with UVs")
    add("--relax", action="store_true", help="--uv, with less area and more angle distortion")
    add("--quads", type=int, default=0, metavar="N", help="also write an OBJ of about N quads")
    add("-j", "--jobs", type=int, default=0, metavar="N", help="processes (default: all cores)")
    add("--force", action="store_true", help="redo the meshes that are already done")
    add("-q", "--quiet", action="store_true", help="show no progress")

    search = parser.add_argument_group("search")
    for name, choices, meaning in (
        ("eps", None, "target distortion"),
        ("n_g", None, "most integer variables in one MIQP; 0 for no limit"),
        ("bound_min", None, "lowest curvature of a cone, in quarter turns"),
        ("bound_max", None, "highest curvature of a cone, at most 3"),
        ("method", METHODS, "search method"),
        ("boundary", BOUNDARIES, "condition on open edges"),
        ("max_cones", None, "a budget of cones; 0 for none"),
        ("symmetry", SYMMETRIES, "mirror axes, in the file's coordinates; AUTO finds a plane"),
        ("seed", None, "seed of the random choices"),
        ("jump_weight", None, "weight of the jump in scale around handles"),
    ):
        default = getattr(Settings, name)
        search.add_argument(
            "--" + name.replace("_", "-"),
            type=str.upper if choices else type(default),
            choices=choices,
            default=default,
            help=f"{meaning} (default: {default})",
        )
    add = search.add_argument
    add("--follow-curvature", action="store_true", help="turn the grid along limbs")
    add(
        "--curve",
        type=float,
        metavar="LOWEST",
        help="also write the cones against the distortion down to this, as a CSV and a PNG",
    )
    add("--no-weld", dest="weld", action="store_false", help="leave split edges apart")
    for name, meaning in (("avoid", "vertices barred to cones"), ("importance", "vertex weights")):
        add(f"--{name}", metavar="SUFFIX", help=f"read {meaning} from MESH+SUFFIX, where it exists")
    _add_uv_options(parser)
    _add_quad_options(parser)
    return parser


def _add_uv_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "UVs", "--symmetry, --avoid and --crease-angle steer automatic cuts too"
    )
    add = group.add_argument
    cuts = ("SEAMLESS", "AUTO", "SHORTEST")
    add(
        "--cuts",
        type=str.upper,
        choices=cuts,
        help="through the cones (default), along creases and out of sight, or as few as can be",
    )
    add(
        "--distortion-bound",
        type=float,
        metavar="ENERGY",
        help="for the shortest cuts; 4 is none (default: 4.1, at which lengths are off by 12%%)",
    )
    add(
        "--up",
        type=str.upper,
        choices=("Y", "Z"),
        help="the model's up (default: Z for STL, else Y)",
    )
    margins = group.add_mutually_exclusive_group().add_argument
    margins(
        "--margin", type=float, help="between islands, as a share of the width (default: 0.004)"
    )
    margins("--margin-pixels", type=int, metavar="N", help="the same, on a --texture-size")
    add("--aspect", type=float, help="the texture's width over its height (default: 1)")
    add("--stack", action="store_true", help="let equal parts share their islands")
    add(
        "--tiles",
        type=int,
        metavar="N",
        help="UDIM tiles (default: 1); 0 for as many as --texel-density needs",
    )
    add(
        "--texel-density",
        type=float,
        metavar="PIXELS",
        help=f"to a unit, on a --texture-size or {DEFAULT_RESOLUTION} (default: all that fit)",
    )
    # As abbreviations these would be ambiguous.
    add("--cu", dest="cuts", type=str.upper, choices=cuts, help=argparse.SUPPRESS)
    add("--u", dest="uv", action="store_true", help=argparse.SUPPRESS)
    add("--ma", dest="max_cones", type=int, default=argparse.SUPPRESS, help=argparse.SUPPRESS)
    parser.set_defaults(**UV_SETTINGS)


def _add_quad_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "quads", "--symmetry and --avoid steer automatic poles too"
    ).add_argument
    add(
        "--poles",
        type=str.upper,
        choices=("CONES", "AUTO"),
        help="the cones (default), or placed along creases and limbs",
    )
    add(
        "--cleanup",
        type=str.upper,
        choices=CLEANUPS,
        help="keep everything (default), drop what is hidden or tiny, or also fuse the rest",
    )
    add(
        "--detail-size",
        type=float,
        metavar="QUADS",
        help=f"clean-up closes and drops what is smaller (default: {DEFAULT_DETAIL})",
    )
    add(
        "--fit",
        type=str.upper,
        choices=FITS,
        help="what lies on the mesh: the vertices (default), the faces, or their subdivision",
    )
    add("--crease-angle", type=float, metavar="DEGREES", help="follow sharper edges (default: 35)")
    add("--adaptive", type=float, help="from 0 to 1: smaller quads where the surface bends")
    add("--density", metavar="SUFFIX", help="read weights for smaller quads from MESH+SUFFIX")
    add("--coarseness", metavar="SUFFIX", help="read weights for larger quads from MESH+SUFFIX")
    add("--edge-length", type=float, metavar="L", help="instead of --quads: sides about this long")
    add("--face-share", type=float, metavar="S", help="instead of --quads: S for each face")
    add("--guides", metavar="SUFFIX", help="read edge loops from the lines of the OBJ MESH+SUFFIX")
    add("--face-rings", action="store_true", help="find eyes and a mouth, and ring them")
    add("--transfer", action="store_true", help="keep the materials and the colours")
    add(
        "--quad-uvs",
        type=str.upper,
        choices=("NONE", "SOURCE", "GRID", "BAKE", "AUTO"),
        help="none (default), the file's own, a map of equal squares, new ones with baked "
        "textures, or those if the file has textures or colours",
    )
    add(
        "--texture-size",
        type=int,
        metavar="N",
        help=f"of baked textures (default: {DEFAULT_BAKE_SIZE}), or put the grid on whole texels",
    )
    add("--occlusion", action="store_true", help="bake ambient occlusion too")
    add("--lods", type=int, metavar="N", help="add N levels of detail, each with half the faces")
    # As abbreviations these would be ambiguous.
    add("--d", "--de", dest="density", help=argparse.SUPPRESS)
    add("--e", dest="eps", type=float, default=argparse.SUPPRESS, help=argparse.SUPPRESS)
    add("--o", dest="output", type=Path, default=argparse.SUPPRESS, help=argparse.SUPPRESS)
    add("--te", "--tex", dest="texture_size", type=int, help=argparse.SUPPRESS)
    add("--quad", dest="quads", type=int, help=argparse.SUPPRESS)
    parser.set_defaults(quads=0, **QUAD_SETTINGS)
