"""Turns the arguments of `remesh` into a brief on the repaired surface."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..errors import ConeCutError
from ..guidance.bevels import bevel_borders
from ..guidance.corners import cornered_chains, find_spikes
from ..guidance.curves import gather_curves, region_borders
from ..guidance.guides import projected
from ..guidance.sizes import painted_sizes
from ..guidance.symmetry import choose_mirror
from ..numerics.arrays import Array, norms
from ..quads.poles.from_cones import implied_creases
from ..quads.records.request import QuadRequest
from ..settings import SYMMETRIES
from ..surface.chains import Chains
from ..surface.mesh import Surface
from ..surface.origin import Origin
from ..working.projection import Projector
from .inputs import (
    check_choice,
    check_crease_angle,
    per_vertex,
    read_balanced_index,
    read_edges,
    read_index,
    read_mask,
    read_regions,
)

# A shape further than this many edges from its image is only roughly symmetric.
SYMMETRIC = 0.3
# A guide further from the surface than this share of the model's size belongs to something else.
FURTHEST_GUIDE = 0.1


@dataclass(frozen=True)
class Wishes:
    """The arguments that only automatic poles heed. See `remesh` for their meaning."""

    crease_angle: float
    symmetry: str
    local_vertices: Any
    avoid: Any
    sharp_edges: Any
    regions: Any
    adaptive: float
    density: Any
    guides: Any

    def __post_init__(self) -> None:
        check_crease_angle(self.crease_angle)
        if not (isinstance(self.adaptive, Real) and 0 <= float(self.adaptive) <= 1):
            raise ConeCutError(f"adaptive must be from 0 to 1, not {self.adaptive}.")
        check_choice("symmetry", self.symmetry, SYMMETRIES)


class Briefing:
    """Makes a brief, and collects the `notes` for the user on the way."""

    def __init__(self, surface: Surface, origin: Origin, quads: int, pinned: Any) -> None:
        self._surface, self._origin, self._quads = surface, origin, quads
        self._is_pinned = read_mask(origin, pinned, "pinned")
        self.notes: list[str] = []
        # Neither duplicate faces nor slivers without area are worth meshing.
        true_area = np.bincount(
            surface.face_part, norms(surface.area_normals) / 2 * ~origin.is_copy
        )
        self._is_wanted = true_area > np.bincount(surface.face_part, surface.face_areas) / 2
        if not self._is_wanted.any():
            self._is_wanted = true_area == true_area.max()
        if left_out := len(np.unique(surface.polygon[~self._is_wanted[surface.face_part]])):
            faces = (
                "1 face repeats another or has"
                if left_out == 1
                else f"{left_out:,} faces repeat others or have"
            )
            self.notes.append(f"{faces} no area, and got no quads.")
        self._edge = float(true_area.sum() / quads) ** 0.5
        self.projector = Projector(surface, min(self._edge, float(true_area.sum() / 2500) ** 0.5))

    def from_cones(self, index: Any, follow_curvature: bool) -> QuadRequest:
        surface, cones = self._surface, read_balanced_index(self._surface, self._origin, index)
        nowhere = np.zeros(surface.size, bool)
        chains = cornered_chains(surface, implied_creases(surface, cones), self._edge, cones != 0)
        request = self._brief(chains, self._eased(cones), nowhere, is_automatic=False)
        return replace(request, is_steered=follow_curvature)

    def automatic(self, index: Any, wishes: Wishes) -> QuadRequest:
        surface, origin = self._surface, self._origin
        cones = np.zeros(surface.size, np.int64)
        if index is not None:
            cones = self._eased(read_index(surface, origin, index) * self._is_pinned)
        is_curve = self._curves(wishes)
        chains = cornered_chains(surface, is_curve, self._edge, cones != 0)
        request = self._brief(chains, cones, find_spikes(surface, is_curve), is_automatic=True)
        request = replace(
            request, is_barred=read_mask(origin, wishes.avoid, "avoid"), adaptive=wishes.adaptive
        )
        if wishes.density is not None:
            weights = per_vertex(origin, wishes.density, "density")
            request = replace(
                request,
                size=painted_sizes(np.maximum(origin.gather(weights), weights[origin.vertex])),
            )
        if wishes.symmetry != "NONE":
            request = self._mirrored(request, wishes)
        return request if wishes.guides is None else self._guided(request, wishes.guides)

    def _brief(
        self, chains: Chains, cones: Array, is_spike: Array, is_automatic: bool
    ) -> QuadRequest:
        return QuadRequest(
            chains=chains,
            quads=self._quads,
            is_wanted=self._is_wanted,
            index=cones,
            is_pinned=self._is_pinned,
            is_kept=is_spike | (cones != 0),
            is_automatic=is_automatic,
            is_barred=np.zeros(len(cones), bool),
            size=np.ones(len(cones)),
        )

    def _eased(self, cones: Array) -> Array:
        surface, sharpest = self._surface, np.flatnonzero(cones == 3)
        for cone in sharpest:
            ring = surface.head[surface.tail == cone]
            cones[ring[(abs(cones[ring]) + 9 * surface.on_boundary[ring]).argmin()]] += 1
            cones[cone] -= 1
        if len(sharpest):
            self.notes.append(
                "No quad fits around a +3 cone, so each became a +2 and a +1 beside it."
            )
        return cones

    def _curves(self, wishes: Wishes) -> Array:
        surface, origin, marks = self._surface, self._origin, {}
        if wishes.regions is not None:
            region = read_regions(surface, origin, wishes.regions)
            marks["borders between materials"] = region_borders(surface, region)
        if wishes.sharp_edges is not None:
            marks["edges marked sharp"] = read_edges(
                surface, origin, wishes.sharp_edges, "sharp_edges"
            )
        is_curve, followed = gather_curves(
            surface, wishes.crease_angle, self._edge, list(marks.values())
        )
        for name in (name for name, fits in zip(marks, followed, strict=True) if not fits):
            self.notes.append(
                f"There are too many {name} for this number of faces, so they were not followed."
            )
        return is_curve | bevel_borders(surface, is_curve, wishes.crease_angle, self._edge)

    def _mirrored(self, request: QuadRequest, wishes: Wishes) -> QuadRequest:
        surface, origin, axis = self._surface, self._origin, wishes.symmetry
        local = surface.points
        if wishes.local_vertices is not None:
            local = per_vertex(origin, wishes.local_vertices, "local_vertices", (3,))[origin.vertex]
        mirror, gap = choose_mirror(surface, local, "XYZ".index(axis), self.projector)
        if gap > SYMMETRIC * self._edge:
            is_upper = (
                local[mirror.heights(surface.points).argmax(), "XYZ".index(axis)]
                >= local[:, "XYZ".index(axis)].max()
            )
            side = "+" if is_upper else "-"
            self.notes.append(
                f"The shape is not quite symmetric on {axis}, so its {side}{axis} side was used."
            )

        # What the artist asked for on either side counts for both.
        below = mirror.heights(surface.points) < 0
        asked = np.flatnonzero(
            below & ((request.index != 0) | request.is_barred | (request.size < 1))
        )
        index, is_barred, size = request.index.copy(), request.is_barred.copy(), request.size.copy()
        if len(asked):
            image = cKDTree(surface.points).query(mirror.images(surface.points))[1]
            is_barred, size = is_barred | is_barred[image], np.minimum(size, size[image])
            lone = asked[
                (index[asked] != 0)
                & ~surface.on_boundary[image[asked]]
                & (index[image[asked]] == 0)
            ]
            index[image[lone]] = index[lone]
        return replace(
            request,
            mirror=mirror,
            index=index,
            is_kept=request.is_kept | (index != 0),
            is_barred=is_barred,
            size=size,
        )

    def _guided(self, request: QuadRequest, guides: Any) -> QuadRequest:
        furthest = FURTHEST_GUIDE * float(norms(np.ptp(self._surface.points, axis=0)))
        lines: list[Array] = []
        for name, guide in guides.items() if isinstance(guides, dict) else enumerate(guides, 1):
            points = _read_guide(name, guide)
            if not (own := projected(points, self.projector, self._edge, furthest)):
                self.notes.append(
                    f"The guide {name} is far from the surface or too short, and was skipped."
                )
            lines += own
            if own and request.mirror:
                lines += projected(
                    request.mirror.images(points), self.projector, self._edge, furthest
                )
        return replace(request, guides=tuple(lines))


def _read_guide(name: object, guide: Any) -> Array:
    try:
        points = np.asarray(guide, float)
    except (TypeError, ValueError):
        points = np.zeros(0)
    if points.ndim != 2 or points.shape[1] != 3 or not len(points) or not np.isfinite(points).all():
        raise ConeCutError(f"The guide {name} must be finite points in the shape (k, 3).")
    return points
