"""Joins islands again across the creases where a cut removed no stretch.

Such a crease is a *hinge*: one rigid motion takes one of its sides onto the other. The longest
hinges go first, and one is sewn if the two islands stay clear of each other and pack as well.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, groups, label_angles
from ..surface.chains import Chains
from ..surface.halfedges import following
from .dividing import LONGEST_SIDE
from .patches import Patches
from .seams import Seams

# A crease is judged in pieces, between the vertices where it bends by more than this.
KINK = np.radians(25)
# The sides of a hinge meet to within this share of its length.
FIT = 1e-3
# For each unit of hinge, the box may waste this many √area of the joined island.
WASTE = 0.3
# A hinge shorter than this share of the smaller island's outline would leave it dangling.
LEAST_GRIP = 0.08
# Joined islands stay within this share of the longest side that an island may have.
LONGEST = 0.48
# In √area of the whole: beyond the hinge's own ends, islands keep this far apart, as a margin does.
CLEARANCE = 0.005


@dataclass(eq=False)
class _Piece:
    """Islands that are sewn together, with the segments of their outline and its half-edges."""

    members: list[int]
    start: Array
    end: Array
    sides: Array
    area: float
    girth: float
    box: float


def sew(seams: Seams, islands: Patches, uv: Array, is_crease: Array) -> bool:
    """Close hinges among the half-edges in `is_crease`, changing `seams` and `uv` (3f,).

    Returns whether any was closed.
    """
    sewing = _Sewing(seams, islands, uv)
    hinges = [sides for sides in _hinges(seams, islands, uv, is_crease) if sewing.join(sides)]
    if hinges:
        island = np.repeat(islands.face_part, 3)
        uv *= sewing.turn[island]
        uv += sewing.shift[island]
        _weld(seams, uv, np.concatenate(hinges))
    return bool(hinges)


def _hinges(seams: Seams, islands: Patches, uv: Array, is_crease: Array) -> list[Array]:
    """The half-edges along one side of each, longest first."""
    surface = seams.surface
    chains = Chains(surface, seams.is_cut)
    is_corner = np.zeros(surface.size, bool)
    is_corner[chains.tail[chains.turns > KINK]] = True
    chains = Chains(surface, seams.is_cut, is_corner)
    sides, chain, twins = chains.halfedges, chains.chain, surface.twin[chains.halfedges]
    here, there = uv[following(sides)] - uv[sides], uv[twins] - uv[following(twins)]
    turn = np.exp(1j * label_angles(chain, here * there.conj()))[chain]
    shifts = uv[sides] - turn * uv[following(twins)], uv[following(sides)] - turn * uv[twins]
    misfit = np.maximum(*(abs(shift - shifts[0][chains.starts][chain]) for shift in shifts))
    is_bad = (misfit > FIT * chains.lengths[chain]) | ~is_crease[sides] | seams.is_fixed[sides]
    is_bad |= (twins < 0) | (islands.face_part[sides // 3] == islands.face_part[twins // 3])
    members, good = groups(chain), np.flatnonzero(chains.sums(is_bad) == 0)
    # Equal lengths must tie, so that a hinge's mirror image follows it at once.
    lengths = np.round(np.log(chains.lengths[good]), 4)
    return [sides[members[one]] for one in good[np.argsort(-lengths, kind="stable")]]


def _weld(seams: Seams, uv: Array, sides: Array) -> None:
    """Close these half-edges, whose two sides then get the very same UVs."""
    seams.is_cut[sides] = seams.is_cut[seams.surface.twin[sides]] = False
    islands = seams.patches()
    islands.write(uv, islands.on_vertices(uv))


class _Sewing:
    """Island k has been moved by z → turn[k] z + shift[k]."""

    def __init__(self, seams: Seams, islands: Patches, uv: Array) -> None:
        self._twin, self._island, self._uv = seams.surface.twin, islands.face_part, uv
        self._size = float(islands.areas.sum()) ** 0.5
        self.turn, self.shift = np.ones(len(islands.areas), complex), 0j * islands.areas
        self._pieces = []
        for number, members in enumerate(groups(islands.face_part[islands.rim // 3])):
            sides = islands.rim[members]
            start, end = uv[sides], uv[following(sides)]
            area, girth = islands.areas[number], abs(end - start).sum()
            self._pieces.append(_Piece([number], start, end, sides, area, girth, _box(start)[0]))

    def join(self, hinge: Array) -> bool:
        """Sew the half-edges `hinge` to their twins, if that is welcome."""
        facing = self._twin[hinge]
        fixed, moved = (self._pieces[self._island[sides[0] // 3]] for sides in (hinge, facing))
        if fixed is moved:
            return False
        if fixed.area < moved.area:
            fixed, moved, hinge, facing = moved, fixed, facing[::-1], hinge[::-1]
        (a, b), (c, d) = self._ends(hinge), self._ends(facing[::-1])
        length = abs(b - a)
        if length <= LEAST_GRIP * min(fixed.girth, moved.girth):
            return False
        turn = (b - a) / (c - d) * abs(c - d) / length
        shift = a - turn * d
        start = turn * moved.start + shift
        box, longest = _box(np.append(fixed.start, start))
        waste = box - fixed.box - moved.box
        if waste > WASTE * length * (fixed.area + moved.area) ** 0.5:
            return False
        if longest > max(LONGEST * LONGEST_SIDE * self._size, 1.001 * _box(fixed.start)[1]):
            return False
        end = turn * moved.end + shift
        stays, comes = _without(fixed.sides, hinge), _without(moved.sides, facing)
        clearance = min(CLEARANCE * self._size, length / 4)
        if _collide(
            fixed.start[stays], fixed.end[stays], start[comes], end[comes], a, b, clearance
        ):
            return False

        self.turn[moved.members] *= turn
        self.shift[moved.members] = turn * self.shift[moved.members] + shift
        for member in moved.members:
            self._pieces[member] = fixed
        fixed.members += moved.members
        fixed.start = np.append(fixed.start[stays], start[comes])
        fixed.end = np.append(fixed.end[stays], end[comes])
        fixed.sides = np.append(fixed.sides[stays], moved.sides[comes])
        fixed.area, fixed.box = fixed.area + moved.area, box
        fixed.girth += moved.girth - 2 * length
        return True

    def _ends(self, sides: Array) -> tuple[complex, complex]:
        island = self._island[sides[0] // 3]
        turn, shift = self.turn[island], self.shift[island]
        return turn * self._uv[sides[0]] + shift, turn * self._uv[following(sides[-1])] + shift


def _box(points: Array) -> tuple[float, float]:
    """The area and the longer side of the bounding box."""
    width, height = points.real.max() - points.real.min(), points.imag.max() - points.imag.min()
    return width * height, max(width, height)


def _without(sides: Array, some: Array) -> Array:
    return (sides[:, None] != some).all(1) if len(some) < 8 else ~np.isin(sides, some)


def _collide(
    start: Array,
    end: Array,
    other_start: Array,
    other_end: Array,
    a: complex,
    b: complex,
    gap: float,
) -> bool:
    """Whether two outlines that share the hinge from a to b cross, or come within `gap`."""
    near = _near_box(start, end, other_start, gap)
    start, end = start[near], end[near]
    if not len(start):
        return False
    near = _near_box(other_start, other_end, np.append(start, end), gap)
    other_start, other_end = other_start[near], other_end[near]
    # In the frame of each segment, the other outline's ends.
    frames = []
    for first, last, ends in (
        (start, end, (other_start, other_end)),
        (other_start, other_end, (start, end)),
    ):
        length = np.maximum(abs(last - first), 1e-300)[:, None]
        along = (last - first).conj()[:, None] / length
        one, other = ((points - first[:, None]) * along for points in ends)
        for local, points in zip((one, other), ends, strict=True):
            # Near the hinge's ends the outlines may approach, if they part by 20° or more.
            allowed = np.minimum(
                gap, np.minimum(abs(points - a), abs(points - b)) / 3 - FIT * abs(b - a)
            )
            if (abs(local - local.real.clip(0, length)) < allowed).any():
                return True
        slack = FIT * abs(b - a)
        frames.append(
            (np.minimum(one.imag, other.imag) < -slack) & (np.maximum(one.imag, other.imag) > slack)
        )
    return bool((frames[0] & frames[1].T).any())


def _near_box(start: Array, end: Array, points: Array, gap: float) -> Array:
    """Mask of the segments whose boxes come within `gap` of that of `points`."""
    is_near = np.ones(len(start), bool)
    for part in (np.real, np.imag):
        is_near &= np.maximum(part(start), part(end)) >= part(points).min() - gap
        is_near &= np.minimum(part(start), part(end)) <= part(points).max() + gap
    return is_near
