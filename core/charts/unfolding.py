"""Lays patches flat with a free boundary, and closes the cuts that turn out not to open."""

from dataclasses import dataclass

import numpy as np

from ..conformal.frames import Frames, conformal_frames
from ..conformal.yamabe import is_dense
from ..flatten.layout import WILDEST_SCALE
from ..flatten.outline import Outlines
from ..flatten.seamless import Fit, Seamless
from ..flatten.untangle import untangle
from ..numerics.arrays import Array, components
from ..surface.halfedges import following
from .fitness import EXACT, Fitness, at_true_size, jacobians_of, measure
from .holes import conformal_scale, find_holes
from .patches import Patches, cut_out
from .seams import Seams
from .strips import straighten

# Local and global steps after the first fit, and after closing cuts. A sculpt gets fewer.
REFITS, DENSE_REFITS, CLOSING_REFITS = 2, 0, 4
# In radians: a cut that opens less than this is closed. On a curved patch, the cut that leads to a
# hole may open by the second angle, as nobody would cut from one eye of a face to the other.
NO_OPENING, OPENING_TO_A_HOLE = 0.02, 1.2
# Closing may add this much distortion to an exact patch, and to a curved one.
CLOSING_EXACT, CLOSING_CURVED = 4e-3, 0.06


@dataclass(frozen=True, eq=False)
class _Rest:
    """The size that each triangle aims at, and how hard."""

    scale: Array
    stiffness: Array


def unfold(seams: Seams, uv: Array, faces: Array | None, conformality: float) -> Array:
    """Flatten the patches of `faces` into `uv` (3f,), opening them into discs first.

    Each triangle aims at the conformal scale to the power `conformality`: at 1 angles are kept,
    and at 0 the map is as rigid as possible. Returns the mask (f,) of the triangles in patches
    that more cuts could improve: those that are neither exact nor straight.
    """
    discs = seams.open_up(seams.patches(faces))
    yamabe, u = conformal_scale(discs, find_holes(discs, is_opened=True), has_few_solves=True)
    frames = conformal_frames(yamabe, u, np.zeros(len(discs.twin), bool))
    del yamabe
    stiffness = (
        np.ones(len(discs.faces)) if seams.stiffness is None else discs.of_faces(seams.stiffness)
    )
    # The stiffer a triangle, the closer it keeps to the scale of all the others that are as stiff.
    logs = conformality * u[discs.triangles].mean(1).clip(-WILDEST_SCALE, WILDEST_SCALE)
    level = (discs.means(logs * stiffness) / discs.means(stiffness))[discs.face_part]
    rest = _Rest(np.exp((logs - level) / stiffness), stiffness)
    points = _fitted(discs, frames, rest, np.exp(1j * frames.rotation), _refits(discs))
    discs.write(uv, points)
    before = measure(discs, points)
    is_straight = straighten(seams, discs, uv, before, conformality)
    needless = _needless_cuts(seams, discs, uv, before.distortion < EXACT)
    if len(needless := needless[~is_straight[discs.face_part[needless // 3]]]):
        _close(seams, discs, uv, needless, before, frames, rest)
    can_improve = np.zeros(len(seams.surface.triangles), bool)
    can_improve[discs.faces_of(~is_straight & (before.distortion >= EXACT))] = True
    return can_improve


def _refits(patches: Patches) -> int:
    return DENSE_REFITS if is_dense(patches) else REFITS


def _fitted(patches: Patches, frames: Frames, rest: _Rest, rotation: Array, refits: int) -> Array:
    space, scale = Seamless(patches, patches, frames), rest.scale
    fit = Fit(space, rest.stiffness / scale**2)
    points = fit.to(scale * rotation)
    for _ in range(refits):
        points = fit.to(scale * _unit(space.jacobians(points)[0]), points)
    del fit
    untangle(space, points, scale)
    return at_true_size(patches, points)


def _unit(values: Array) -> Array:
    return values / np.maximum(abs(values), 1e-300)


def _close(
    seams: Seams,
    discs: Patches,
    uv: Array,
    needless: Array,
    before: Fitness,
    frames: Frames,
    rest: _Rest,
) -> None:
    """Try the discs with their needless cuts closed, and keep those that are hardly worse."""
    points = discs.on_vertices(uv)
    is_exact = before.distortion < EXACT
    is_cut = seams.is_cut.copy()
    is_cut[discs.on_whole(needless)] = False
    is_tried = discs.any_face(needless // 3)
    own = is_tried[discs.face_part]
    closed = cut_out(seams.surface, is_cut, discs.faces[own])
    disc = np.flatnonzero(is_tried)  # closing joins no two discs, and keeps their order
    rotation = _unit(jacobians_of(discs, points)[0][own])
    points = _fitted(
        closed,
        frames,
        _Rest(rest.scale[own], rest.stiffness[own]),
        rotation,
        CLOSING_REFITS,
    )
    after = measure(closed, points)
    allowed = before.distortion[disc] + np.where(is_exact[disc], CLOSING_EXACT, CLOSING_CURVED)
    is_tried[disc] = (after.distortion <= allowed) & (after.has_flips <= before.has_flips[disc])
    closed.write(uv, points, is_tried[disc])
    seams.is_cut[discs.on_whole(needless[is_tried[discs.face_part[needless // 3]]])] = False


def _needless_cuts(seams: Seams, discs: Patches, uv: Array, is_exact: Array) -> Array:
    """The discs' half-edges on the cuts whose two sides nearly meet, all the way along."""
    outlines = Outlines(discs, discs.of_sides(uv))
    sides, twin = discs.on_whole(outlines.halfedges), seams.surface.twin
    loop = discs.rim_loop[discs.rim_order]
    position = np.full(len(twin) + 1, -1, np.int32)
    position[sides] = np.arange(len(sides))
    facing = position[twin[sides]]
    here = np.flatnonzero(
        (facing > np.arange(len(sides))) & (loop[facing] == loop) & ~seams.is_fixed[sides]
    )
    there, chart = facing[here], outlines.chart[here]
    # From one side to the other the outline turns by -π around a slit or a hole, and by π around
    # the end of a tube. The slit or the hole is on one of the two ways round.
    turns = np.pi - outlines.angles
    turned, whole = np.cumsum(turns), np.bincount(loop, turns)[loop[here]]
    between = turned[there] - turned[here]
    opening = np.minimum(abs(between + np.pi), abs(whole - between + np.pi))
    gap = abs(uv[sides[here]] - uv[following(sides[there])]) / discs.areas[chart] ** 0.5
    goes_on = np.flatnonzero((here[1:] == here[:-1] + 1) & (there[1:] == there[:-1] - 1))
    cut = components(len(here), goes_on, goes_on + 1)
    is_tip = (there - here == 1) | (there - here == np.bincount(loop)[loop[here]] - 1)
    is_dart = np.bincount(cut, is_tip)[cut] > 0
    limit = np.where(is_dart | is_exact[chart], NO_OPENING, OPENING_TO_A_HOLE)
    is_needless = np.bincount(cut, (opening > limit) | (gap > limit / 2))[cut] == 0
    return outlines.halfedges[np.append(here[is_needless], there[is_needless])]
