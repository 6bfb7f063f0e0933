"""Turns the arguments of `unwrap(cuts="AUTO")` into seams to start from, and runs the cuts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..charts.costs import VIEWS, visibility
from ..charts.fillets import Facets
from ..charts.lanes import Lanes, find_lanes
from ..charts.mirroring import RoughMirror, mirrored
from ..charts.plan import Order, cut_and_flatten
from ..charts.prisms import prism_edges
from ..charts.seams import Seams
from ..conformal.yamabe import is_dense
from ..errors import ConeCutError
from ..guidance.creases import dihedral_angles
from ..guidance.curves import gather_curves, region_borders
from ..numerics.arrays import Array
from ..progress import Callback, announce
from ..settings import SYMMETRIES
from ..surface.mesh import Surface
from ..surface.mirror import find_mirror
from ..surface.origin import Origin
from .atlas import Flattened
from .inputs import (
    check_choice,
    check_crease_angle,
    per_vertex,
    read_edges,
    read_mask,
    read_regions,
)

# Creases are those that a mesh of this many quads would follow, which is the quads' default.
DETAIL = 4000
# The border between two materials hides a seam.
BORDER_COST = 0.2
# With fewer edges that have an exact image, only the shape is symmetric. Quads that were
# triangulated at random have more.
MIRRORED_EDGES = 0.62
# A flat face shows any distortion, so the fillets around it take nearly all.
FLAT_STIFFNESS = 30.0
# The edges within a flat face are an accident of its triangulation, and no place for a seam.
ACROSS_A_FLAT = 5.0


@dataclass(frozen=True)
class Marks:
    """The arguments that only automatic cuts heed. See `unwrap` for their meaning."""

    crease_angle: float
    seam_edges: Any
    sharp_edges: Any
    regions: Any
    pinned: Any
    symmetry: str
    local_vertices: Any
    up: str

    def __post_init__(self) -> None:
        check_crease_angle(self.crease_angle)
        check_choice("symmetry", self.symmetry, SYMMETRIES)
        check_choice("up", self.up, tuple(VIEWS))


class Charting:
    """Collects the `notes` for the user on the way."""

    def __init__(self, surface: Surface, origin: Origin, marks: Marks) -> None:
        self._surface, self._origin, self._marks = surface, origin, marks
        self._notes: list[str] = []

    def flatten(
        self, costs: Array, is_fixed: Array, relax: bool, progress: Callback | None
    ) -> Flattened:
        """`costs` (3f,) are of the user's own making, and the cuts `is_fixed` must be made."""
        marks = self._marks
        announce(progress, "Finding creases", 0.05)
        is_crease, is_marked = self._curves()
        is_fixed = is_fixed | is_marked
        seams, rough = self._mirrored(self._seams(costs, is_fixed, is_crease))
        pinned = read_mask(self._origin, marks.pinned, "pinned")
        order = Order(
            seams.is_cut & ~is_fixed, pinned, np.array(VIEWS[marks.up][0], float), relax, rough
        )
        uv, outlines = cut_and_flatten(seams, order, lambda *moment: announce(progress, *moment))
        return Flattened(seams.is_cut, uv, outlines, False, tuple(self._notes))

    def _curves(self) -> tuple[Array, Array]:
        """Masks (3f,) of the inner half-edges on creases, and on the user's marks."""
        surface, marks = self._surface, self._marks
        is_seam, is_sharp = (
            read_edges(surface, self._origin, [] if pairs is None else pairs, name)
            for name, pairs in (
                ("seam_edges", marks.seam_edges),
                ("sharp_edges", marks.sharp_edges),
            )
        )
        edge = float(surface.face_areas.sum() / DETAIL) ** 0.5
        is_curve, followed = gather_curves(
            surface, marks.crease_angle, edge, [is_sharp] if is_sharp.any() else []
        )
        if not all(followed):
            self._notes.append(
                "So many edges are marked sharp that they were taken for flat shading, and not cut."
            )
        can_cut = (surface.twin >= 0) & ~surface.is_diagonal
        return is_curve & can_cut, (is_seam | (is_sharp & is_curve)) & can_cut

    def _seams(self, costs: Array, is_fixed: Array, is_crease: Array) -> Seams:
        surface, marks = self._surface, self._marks
        bend = dihedral_angles(surface)
        lanes = Lanes.none(surface) if is_dense(surface) else find_lanes(surface, bend)
        factor = visibility(surface, bend, lanes.is_inside, marks.up)
        if marks.regions is not None:
            region = read_regions(surface, self._origin, marks.regions)
            factor[region_borders(surface, region)] *= BORDER_COST
        if is_dense(surface):
            return Seams(surface, costs * factor, lanes, is_fixed, is_fixed | is_crease)
        if is_crease.any():
            is_crease = is_crease & ~prism_edges(surface, bend, lanes.is_inside)
        facets, is_cut = Facets(surface, bend), is_fixed | is_crease
        is_cut |= facets.rounded_creases(is_cut, marks.crease_angle)
        stiffness = np.where(facets.in_flat_face, FLAT_STIFFNESS, 1.0)
        factor[facets.is_inside_flat_face] *= ACROSS_A_FLAT
        return Seams(surface, costs * factor, lanes, is_fixed, is_cut, stiffness)

    def _mirrored(self, seams: Seams) -> tuple[Seams, RoughMirror | None]:
        surface, origin, axis = self._surface, self._origin, self._marks.symmetry
        if axis == "NONE":
            return seams, None
        local, column = surface.points, "XYZ".index(axis)
        if self._marks.local_vertices is not None:
            local = per_vertex(origin, self._marks.local_vertices, "local_vertices", (3,))
            local = local[origin.vertex]
        try:
            pairing = find_mirror(surface, local, axis, np.zeros(surface.size, bool))
        except ConeCutError as reason:
            # The panel has one symmetry for all objects, so it must not stop an asymmetric one.
            self._notes.append(f"The seams are not mirrored. {reason}")
            return seams, None
        exact = mirrored(seams, np.where(pairing.is_spare, -1, pairing.image), local[:, column])
        assert exact.image is not None
        if np.mean((exact.image >= 0)[~surface.is_diagonal]) < MIRRORED_EDGES:
            rough = RoughMirror(surface, local - _on_the_plane(local, pairing.image), column)
            return rough.favouring_the_middle(seams), rough
        # The user's marks are theirs to mirror.
        exact.is_cut[exact.with_images(np.flatnonzero(exact.is_cut & ~exact.is_fixed))] = True
        return exact, None


def _on_the_plane(local: Array, image: Array) -> Array:
    """A point (3,) of the mirror plane."""
    paired = np.flatnonzero(image >= 0)
    return (
        np.median(local[paired] + local[image[paired]], axis=0) / 2 if len(paired) else np.zeros(3)
    )
