"""Where a face could be: at a tip that stands on a broad, locally symmetric stretch of surface.

Sizes are in *spans*. A span is the distance between the eyes of the face that is looked for.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, cross3, dots, lowest, norms, sum_by_group, unit
from ..surface.mesh import Surface
from .discs import Discs, cubes, reflected

# The spans that are tried, in square roots of the area: from a clothed figure's to a mask's.
SPANS = 1 / 36 * 1.5 ** np.arange(6)
DISCS_PER_SPAN = 5
# Triangles with longer edges than this are too coarse to make a nose.
LONGEST_EDGE = 0.5
# In a cube of so many discs across, the mean normal is shorter than this at a tip. On a ball of a
# head's size it is 0.98.
BEND_CELL = 3
MOST_ALIGNED = 0.97
# A tip is measured against this many discs, which reach about half a span.
NEAR = 24
# Symmetry is judged on every third of this many, which reach from the brows to the chin.
AROUND = 210
# A tip stands this many spans above the discs near it. A ball of a head's size has 0.03.
LEAST_HEIGHT = 0.05
# The mean normal round it is at least this long. Round a finger or on a thin plate it is near 0.
LEAST_BREADTH = 0.3
# So many tips of each span are tried for symmetry, and so many of those are kept.
TIPS = 24
KEPT = 4
# Planes are tried at this many angles, which is near enough for the fit to take over.
ANGLES = 10
# The mean gap to the image, in spans. A gap counts up to `WORST_GAP`, so hair does not decide.
LARGEST_GAP = 0.045
WORST_GAP = 0.15


@dataclass(frozen=True, eq=False)
class Frame:
    """The `origin` (3,), the `axes` (3, 3) to the right, up and to the front, and the `span`."""

    origin: Array
    axes: Array
    span: float

    @classmethod
    def facing(cls, origin: Array, right: Array, front: Array, span: float) -> "Frame":
        """With the unit vector `right`, and the front as near to `front` as that allows."""
        front = unit(front - dots(front, right) * right)
        return cls(origin, np.stack([right, cross3(front, right), front]), span)

    def into(self, points: Array) -> Array:
        return np.einsum("...j,ij->...i", points - self.origin, self.axes / self.span)

    def out_of(self, places: Array) -> Array:
        return self.origin + np.einsum("...i,ij->...j", places, self.axes * self.span)

    def upside_down(self) -> "Frame":
        return Frame(self.origin, self.axes * [[-1], [-1], [1]], self.span)


def nose_frames(surface: Surface, fine: Discs) -> list[Frame]:
    """A frame at each likely tip, with its plane of symmetry upright. It may be upside down."""
    frames = []
    for span in SPANS * surface.face_areas.sum() ** 0.5:
        # Ten discs to a cube are enough for its mean.
        step = max(1, int((span / DISCS_PER_SPAN / fine.spacing) ** 2 / 10))
        discs = fine.select(slice(None, None, step)).merged(span / DISCS_PER_SPAN)
        is_fine = surface.lengths.reshape(-1, 3)[discs.face].max(1) < LONGEST_EDGE * span
        tried = np.flatnonzero(is_fine & _is_bent(discs))
        if len(discs.centres) > AROUND and len(tried):
            frames += _symmetric_tips(discs, tried, span)
    return frames


def _is_bent(discs: Discs) -> Array:
    """Mask of the discs round which the normals spread, as they must at a tip."""
    cell = cubes(discs.centres, BEND_CELL * discs.spacing)[0]
    return (norms(sum_by_group(cell, discs.normals)) < MOST_ALIGNED * np.bincount(cell))[cell]


def _tips(discs: Discs, tried: Array, span: float) -> tuple[Array, Array, Array]:
    """Of those `tried`: the highest tips (m, 3), the discs (m, k, 3) around, and their fronts."""
    near = discs.tree.query(discs.centres[tried], NEAR)[1]
    heights = np.zeros(len(discs.centres))
    lifts = discs.centres[tried] - discs.centres[near].mean(1)
    heights[tried] = dots(lifts, discs.normals[tried]) / span
    is_tip = (heights[tried] > LEAST_HEIGHT) & (heights[tried] >= heights[near[:, :12]].max(1))
    tips, near = tried[is_tip], near[is_tip]

    # A ridge or a rim is as high as a tip, but does not fall away on all sides.
    rim = unit(discs.centres[near[:, NEAR // 2 :]] - discs.centres[tips, None])
    axis = unit(discs.normals[near].mean(1))
    falls = np.sort(-dots(rim, axis[:, None]), axis=1)[:, : NEAR // 6].mean(1)
    steepest = lowest(-falls, 4 * TIPS)
    tips = tips[steepest]

    around = discs.tree.query(discs.centres[tips], AROUND)[1]
    fronts = discs.normals[around].mean(1)
    breadth = norms(fronts)
    best = lowest(-falls[steepest] * breadth * (breadth > LEAST_BREADTH), TIPS)
    best = best[breadth[best] > LEAST_BREADTH]
    return discs.centres[tips[best]], discs.centres[around[best, ::3]], unit(fronts[best])


def _symmetric_tips(discs: Discs, tried: Array, span: float) -> list[Frame]:
    tips, probes, fronts = _tips(discs, tried, span)
    if not len(tips):
        return []

    def mean_gaps(images: Array) -> Array:
        return discs.gaps(images, WORST_GAP * span).mean(-1) / span

    # Try planes all round the way that each tip faces, and fit the best.
    first = unit(cross3(fronts, np.eye(3)[abs(fronts).argmin(1)]))
    angles = np.linspace(0, np.pi, ANGLES, endpoint=False)[:, None, None]
    normals = np.cos(angles) * first + np.sin(angles) * cross3(fronts, first)
    first_gaps = mean_gaps(reflected(probes, normals[:, :, None], tips[:, None]))
    rights = normals[first_gaps.argmin(0), np.arange(len(tips))]
    rights, anchors = discs.fitted_planes(probes, rights, tips)
    gaps = mean_gaps(reflected(probes, rights[:, None], anchors[:, None]))

    # A knob is symmetric in every plane, and a face in just one, which passes through its tip.
    aside = dots(tips - anchors, rights)
    is_fit = (gaps < LARGEST_GAP) & (abs(aside) < 1.5 * discs.spacing)
    best = lowest(np.where(is_fit, gaps - np.median(first_gaps, axis=0), np.inf), KEPT)
    origins = tips - aside[:, None] * rights
    return [Frame.facing(origins[k], rights[k], fronts[k], span) for k in best[is_fit[best]]]
