"""The public function that takes a source to quads with their data and UVs, in one call."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..bake.look import Look
from ..carry.grid import GridMap
from ..checks import DEFAULT_QUADS, check_bake_size, check_lods
from ..errors import ConeCutError
from ..numerics.arrays import Array
from ..progress import Callback, keeps_reporting, within
from .baking import Baked, bake_textures
from .carrying import Carried, carry_data, grid_uvs, island_borders
from .inputs import check_choice
from .levels import Level, detail_levels
from .look_inputs import is_painted
from .quads import QuadMesh
from .selection import KEEPS_ITS_LOOK, Piece, remesh_piece
from .set_inputs import read_face_sets
from .sizing import count_after_cleanup, quad_counts
from .trimmed import remesh_to_borders

NEW_UVS = ("NONE", "GRID", "BAKE", "AUTO")
# About how long a bake and the levels of detail take, as shares of the time for the quads.
BAKE_TIME = 0.7
LEVELS_TIME = 0.1
# The options of `remesh` that make curves. A UV map's borders must keep clear of the same curves.
_CURVE_OPTIONS = ("crease_angle", "sharp_edges", "regions")


@dataclass(frozen=True, eq=False)
class Retopology:
    """What each step of `retopologise` made.

    mesh: the quads, with the notes and the repairs to show to the user.
    carried: the source's data on the quads, or None if none was given.
    grid: the new UV map, or None unless `uvs` was GRID.
    baked: the new UV map with its textures, or None if nothing was baked.
    levels: the further levels of detail, each with notes of its own.
    face_sets: (q,) the set of each quad, or None if none were given.

    Example:
        >>> square = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
        >>> made = retopologise(square, [[0, 1, 2, 3]], quads=16)
        >>> len(made.mesh.quads), made.carried, made.grid
        (16, None, None)
    """

    mesh: QuadMesh
    carried: Carried | None = None
    grid: GridMap | None = None
    baked: Baked | None = None
    levels: tuple[Level, ...] = ()
    face_sets: Array | None = None


@keeps_reporting
def retopologise(
    vertices: Any,
    faces: Any,
    index: Any = None,
    quads: int = DEFAULT_QUADS,
    *,
    polygons: Any = None,
    weld: bool = True,
    progress: Callback | None = None,
    poles: str = "AUTO",
    vertex_values: Mapping[Any, Any] | None = None,
    corner_values: Mapping[Any, Any] | None = None,
    face_values: Mapping[Any, Any] | None = None,
    edges: Mapping[Any, Any] | None = None,
    follow_islands: Any = None,
    uvs: str = "NONE",
    texture_size: int = 0,
    look: Look | None = None,
    occlusion: bool = False,
    up: str = "Z",
    lods: int = 0,
    selection: Any = None,
    face_sets: Any = None,
    edge_length: float | None = None,
    **options: Any,
) -> Retopology:
    """Make quads, bring the source's data onto them, and give them UVs, as Quad Remesh does.

    Args:
        vertices, faces, index, quads, polygons, weld, progress: as for `remesh`.
        poles: as for `remesh`, but AUTO by default.
        vertex_values, corner_values, face_values, edges: as for `carry_data`. It runs if any of
            them is given, even empty, as `Carried.sources` can carry the caller's other values.
        follow_islands: the name of a UV map in `corner_values`. With automatic poles, edge loops
            follow those borders of its islands that `island_borders` picks.
        uvs: NONE, GRID for a new map by `grid_uvs`, or BAKE for one with textures by
            `bake_textures`. AUTO bakes if `look` has textures or colour attributes, and else is
            NONE. The source's own maps go in `corner_values`.
        texture_size: as for `grid_uvs` or `bake_textures`.
        look, occlusion, up: as for `bake_textures`.
        lods: as for `detail_levels`. They keep the seams of a bake, or else of all their values.
        selection: for each polygon, whether it becomes quads. These meet the other faces at their
            own vertices, and `sew_selection` joins the two. A triangle there repeats its last
            corner. Unless all are selected, there are no new UVs and no levels.
        face_sets: a whole number for each polygon. With automatic poles, edge loops follow their
            borders, which are smoothed where they run in steps.
        edge_length: if given, the length of a quad's side, which then stands in for `quads`.
        options: any other arguments of `remesh`, such as `symmetry`, `guides` and `cache`.

    Returns:
        A `Retopology`, with the result of each step.

    Raises:
        ConeCutError: if a step refuses its arguments, or `follow_islands` names no map.

    Example:
        >>> square = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
        >>> made = retopologise(
        ...     square, [[0, 1, 2, 3]], quads=16, vertex_values={"x": [0, 1, 1, 0]}, uvs="GRID"
        ... )
        >>> made.mesh.quads.shape, made.carried.vertex_values["x"].shape, made.grid.islands
        ((16, 4), (25,), 1)
    """
    check_choice("uvs", uvs, NEW_UVS)
    check_lods(lods)
    bakes = uvs == "BAKE" or (uvs == "AUTO" and is_painted(look))
    notes = []
    if selection is not None and not np.all(selection):
        notes += [KEEPS_ITS_LOOK] if bakes or lods or uvs == "GRID" else []
        bakes, uvs, lods = False, "NONE", 0
    if bakes:
        check_bake_size(texture_size)
    source = {"vertices": vertices, "faces": faces, "polygons": polygons, "weld": weld}
    data: dict[str, Any] = {
        "vertex_values": vertex_values,
        "corner_values": corner_values,
        "face_values": face_values,
        "edges": edges,
    }

    # Select: from here on, the source is the selected faces.
    options["index"] = index
    piece = None if selection is None else Piece(source, selection)
    if piece:
        source = piece.source
        data = piece.data(data)
        options = piece.options(options)
        face_sets = piece.at_polygons(face_sets, "face_sets")
    if edge_length is not None:
        (quads,) = quad_counts([source], edge_length=edge_length)

    # Guide: the borders of the source's UV islands and face sets become edge loops.
    if follow_islands is not None and poles == "AUTO":
        source_map = _named_map(data["corner_values"], follow_islands)
        curves = {name: options[name] for name in _CURVE_OPTIONS if name in options}
        options["sharp_edges"] = island_borders(**source, uvs=source_map, quads=quads, **curves)
    sets = None
    if face_sets is not None:
        sets = read_face_sets(source, face_sets, quads, options, poles == "AUTO")
        options |= sets.options
        notes += sets.notes

    # Quads: place the poles, then trace, count and relax.
    total = 1 + BAKE_TIME * bakes + LEVELS_TIME * bool(lods)
    baked_at = (1 + BAKE_TIME * bakes) / total
    early = within(progress, 0, 1 / total)
    options |= {"poles": poles, "progress": early}
    make = partial(remesh_piece, piece) if piece else partial(remesh_to_borders, source)
    mesh = make(quads=quads, **options)
    if edge_length and (recount := count_after_cleanup(mesh, edge_length)):
        mesh = make(quads=recount, **options)
    mesh = replace(mesh, notes=(*mesh.notes, *notes))

    # Carry: weights, keys, colours, UVs and marks.
    has_data = any(values is not None for values in data.values())
    carried = carry_data(mesh, **source, **data) if has_data else None
    set_of_quads = sets.on_quads(mesh) if sets else None
    if piece:
        mesh, carried = piece.on_whole(mesh, carried)

    # Unwrap: a map of the quads' own.
    grid = grid_uvs(mesh, texture_size) if uvs == "GRID" else None

    # Bake: automatic UVs, and for each texel what the source looks like there.
    baked = None
    is_cage = options.get("fit") == "SUBDIVISION"
    if bakes:
        late = within(progress, 1 / total, baked_at)
        baked = bake_textures(
            mesh,
            vertices,
            faces,
            look,
            texture_size,
            occlusion=occlusion,
            up=up,
            progress=late,
            is_cage=is_cage,
        )

    # Levels: halve the faces again and again, on the same UVs.
    source_map = None if carried is None else carried.corner_values.get(follow_islands)
    levels = detail_levels(
        mesh,
        lods,
        uvs=baked.uvs if baked else grid.uvs if grid else source_map,
        corner_values=list(carried.corner_values.values()) if carried and not baked else [],
        face_values=list(carried.face_values.values()) if carried and not baked else [],
        normals=baked.normals if baked else None,
        progress=within(progress, baked_at, 1),
        is_cage=is_cage,
    )
    return Retopology(mesh, carried, grid, baked, levels, set_of_quads)


def _named_map(corner_values: Mapping[Any, Any] | None, name: Any) -> Any:
    if corner_values is None or name not in corner_values:
        raise ConeCutError(f"`follow_islands` must name one of `corner_values`, not {name!r}.")
    return corner_values[name]
