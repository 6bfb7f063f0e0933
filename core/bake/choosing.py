"""Chooses among a ray's hits the one that a viewer sees from outside, on the quad's own part."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import (
    Array,
    above_zero,
    cross3,
    dots,
    norms,
    ordered_keys,
    sum_by_group,
    unit,
)
from ..numerics.bulk import in_chunks
from ..working.projection import nearest_in_triangles
from .facets import Facets
from .shells import Hits
from .source import Source
from .target import Target

# All lengths are in quad sides.
# A hit from behind counts as this much further off: it is mostly a thin wall's other side.
BACK_PENALTY = 0.5
# A hit belongs to other quads if it is this many times nearer to them than to its ray's start.
NEARER = 1.5
# Up to this height the nearest hit is the quad's own, whatever else is near.
SURELY_OWN = 0.25
# Heights that differ by less are the same, as those of a decal that lies in its wall.
SAME_HEIGHT = 1e-3
# A part is worn if this share of it lies on other quads. A fender or an eyelid only overlaps what
# turns beneath it, and must not be painted on that.
LEAST_WORN = 0.15
# That share is measured on about this many of the source's triangles.
MEASURED_FACES = 50_000
# A worn part's quads have left out what is further from them than this.
LEFT_OUT = 0.25
# In a search, a fourth coordinate keeps parts this far apart. The source spans at most 2 a side.
APART = 10.0
# A part is a sheet if its normals add up to this share of its area. Half a ball has 0.5.
LEAST_OPENING = 0.4
# The quads are looked up by these places on each of their triangles.
_PROBES = np.array([[4, 1, 1], [1, 4, 1], [1, 1, 4], [2, 2, 2]]) / 6


class Chooser:
    """`under` (q,) is the source's triangle under each quad."""

    def __init__(self, source: Source, target: Target, facets: Facets, under: Array) -> None:
        quads = target.quads
        self._source = source
        self._reach = facets.reach
        self._corners = quads.points[quads.tail[target.triangles]]
        self._outward = unit(facets.rays.sum(1))
        self._piece = target.piece[facets.quad]

        # Which parts of the source each connected piece of the quads stands for.
        part = source.part[under]
        self._triangle_part = part[target.triangles[:, 0] // 4]
        self._triangle_piece = target.piece[target.triangles[:, 0] // 4]
        self._part_count = int(source.part.max()) + 1
        self._pairs = np.unique(ordered_keys(target.piece, part, self._part_count))
        self._has_quads = np.bincount(part, minlength=self._part_count) > 0
        agreement = dots(unit(source.area_normals(under).astype(float)), unit(quads.area_normals))
        self._is_two_sided, encloses_outside = _bare_parts(source, ~self._has_quads)
        self._is_inside_out = (
            np.bincount(part, agreement, self._part_count) < 0
        ) | encloses_outside

    def candidates(self, hits: Hits) -> Hits:
        """Without the hits on parts that other quads show."""
        part = self._source.part[hits.face]
        is_own = self._stands_for(self._piece[hits.facet], part)
        is_bare = ~self._has_quads[part]
        # In a tie, what was left out lies on top, and a front on top of a back.
        lift = SAME_HEIGHT * (2 * is_bare + self._faces_out(hits))
        hits = replace(hits, height=hits.height + lift.astype(np.float32))
        is_allowed = is_own | is_bare
        above = np.flatnonzero(~is_allowed & (hits.height > 0) & self._faces_out(hits))
        if len(above):
            worn = above[self._is_worn[part[above]]]
            is_allowed[worn] = self._is_lost(hits.select(worn))
        return hits if is_allowed.all() else hits.select(np.flatnonzero(is_allowed))

    def outermost(self, hits: Hits, count: int) -> Hits:
        """At most one of the `candidates` for each of `count` samples."""
        # Start from the nearest hit.
        costs = abs(hits.height) + BACK_PENALTY * ~self._faces_out(hits)
        chosen = _cheapest(hits.sample, costs, count)
        floor = np.append(hits.height, np.inf)[chosen]
        doubtful = chosen[(floor > SURELY_OWN) & (chosen >= 0)]
        chosen[hits.sample[doubtful[~self._is_near(hits.select(doubtful))]]] = -1

        # Whatever lies over it hides it.
        over = self._highest(hits, hits.height > floor[hits.sample] + SAME_HEIGHT / 2, count)
        chosen = np.where(over >= 0, over, chosen)
        return hits.select(chosen[chosen >= 0])

    def beneath(self, hits: Hits, upper: Hits, count: int) -> Hits:
        """What shows through the `upper` hits."""
        ceiling = np.full(count, -np.inf)
        ceiling[upper.sample] = upper.height - SAME_HEIGHT / 2
        chosen = self._highest(hits, hits.height < ceiling[hits.sample], count)
        return hits.select(chosen[chosen >= 0])

    def _highest(self, hits: Hits, is_eligible: Array, count: int) -> Array:
        """(count,) each sample's highest hit that no other quads stand for, or -1."""
        is_shown = self._faces_out(hits) | self._is_two_sided[self._source.part[hits.face]]
        some = np.flatnonzero(is_eligible & is_shown)
        some = some[self._is_near(hits.select(some))]
        return np.append(some, -1)[_cheapest(hits.sample[some], -hits.height[some], count)]

    def _stands_for(self, piece: Array, part: Array) -> Array:
        keys = ordered_keys(piece, part, self._part_count)
        return self._pairs.take(np.searchsorted(self._pairs, keys), mode="clip") == keys

    def _faces_out(self, hits: Hits) -> Array:
        return hits.is_front != self._is_inside_out[self._source.part[hits.face]]

    def _is_near(self, hits: Hits) -> Array:
        """Whether no quads are much nearer to each hit than those of its ray."""
        if not len(hits.face):
            return np.zeros(0, bool)
        points = self._source.points_at(hits.face, hits.weights).T.astype(float)
        nearest = self._probes.query(points)[1] // len(_PROBES)
        gaps = nearest_in_triangles(self._corners[nearest], points)[1] / self._reach[hits.facet]
        return abs(hits.height) <= NEARER * gaps + 4 * SAME_HEIGHT

    def _is_lost(self, hits: Hits) -> Array:
        """Whether the quads of each hit's part are far from it, or sunk under those of its ray."""
        if not len(hits.face):
            return np.zeros(0, bool)
        points = self._source.points_at(hits.face, hits.weights).T.astype(float)
        keys = np.column_stack([points, APART * self._source.part[hits.face]])
        corners = self._corners[self._probes_by_part.query(keys)[1] // len(_PROBES)]
        feet = np.einsum("kc,kci->ki", nearest_in_triangles(corners, points)[0], corners)
        steps = (feet - points) / self._reach[hits.facet, None]
        is_sunk = hits.height + dots(steps, self._outward[hits.facet]) < 0
        return is_sunk | (norms(steps) > LEFT_OUT)

    @cached_property
    def _is_worn(self) -> Array:
        """Mask of the parts that lie on the quads of others, as a belt does."""
        source = self._source
        faces = slice(None, None, len(source.triangles) // MEASURED_FACES + 1)
        part = source.part[faces]
        points = source.points[source.triangles[faces]].mean(1)
        near = self._probes.query(points, 2 * len(_PROBES))[1] // len(_PROBES)  # a quad's worth
        a, b, c = self._corners.transpose(1, 0, 2)
        is_above = dots(points[:, None] - a[near], cross3(b - a, c - a)[near]) > 0
        is_other = ~self._stands_for(self._triangle_piece[near], part[:, None])
        lies_on_others = (is_above & is_other).any(1)
        areas = norms(source.area_normals(faces))
        lying = np.bincount(part, areas * lies_on_others, self._part_count)
        return lying > LEAST_WORN * np.bincount(part, areas, self._part_count)

    @cached_property
    def _probes(self) -> cKDTree:
        return cKDTree(np.einsum("pc,tci->tpi", _PROBES, self._corners).reshape(-1, 3))

    @cached_property
    def _probes_by_part(self) -> cKDTree:
        part = np.repeat(self._triangle_part, len(_PROBES))
        return cKDTree(np.column_stack([self._probes.data, APART * part]))


def _bare_parts(source: Source, is_bare: Array) -> tuple[Array, Array]:
    """Masks of the parts without quads that are sheets, and of the others that are inside out.

    Nothing tells which way a sheet should face, but the underside of a solid is never seen.
    """
    count = len(is_bare)
    faces = np.flatnonzero(is_bare[source.part])
    part = source.part[faces]
    normals = in_chunks(lambda some: source.area_normals(faces[some]), len(faces))
    areas = norms(normals)
    total = above_zero(np.bincount(part, areas, count))
    is_sheet = norms(sum_by_group(part, normals, count)) > LEAST_OPENING * total
    corners = source.points[source.triangles[faces, 0]]
    centres = sum_by_group(part, areas[:, None] * corners, count) / total[:, None]
    volumes = np.bincount(part, dots(corners - centres[part], normals), count)
    return is_sheet, ~is_sheet & (volumes < 0)


def _cheapest(sample: Array, costs: Array, count: int) -> Array:
    """(count,) the position of each sample's lowest cost, or -1. Only rivals are sorted."""
    best = np.full(count, -1, np.int64)
    best[sample] = np.arange(len(sample))
    rivals = np.flatnonzero(np.bincount(sample, minlength=count)[sample] > 1)
    rivals = rivals[np.argsort(-costs[rivals])]
    best[sample[rivals]] = rivals
    return best
