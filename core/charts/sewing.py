"""Joins islands again across the creases where a cut removed no stretch.

Such a crease is a *hinge*: one rigid motion takes one of its sides onto the other. The longest
hinges go first, and one is sewn if the two islands stay clear of each other and pack as well.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, groups, label_angles
from ..surface.chains import Chains
from ..surface.halfedges import following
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
# In √area of the whole. Longer pieces leave the packer too few ways to arrange them.
LONGEST = 0.53
# In √area of the whole: beyond the hinge's own ends, islands keep this far apart, as a margin does.
CLEARANCE = 0.005
# Towards those ends they may approach, at no less than this slope: about 20°.
PARTING = 1 / 3


@dataclass(frozen=True, eq=False)
class _Piece:
    """Islands sewn together, with the segments (2, k) of their outline and its half-edges."""

    members: list[int]
    outline: Array
    sides: Array
    area: float
    girth: float
    box: float
    longest: float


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
            outline = uv[np.stack([sides, following(sides)])]
            area, girth = islands.areas[number], abs(outline[1] - outline[0]).sum()
            self._pieces.append(_Piece([number], outline, sides, area, girth, *_box(outline[0])))

    def join(self, hinge: Array) -> bool:
        """Sew the half-edges `hinge` to their twins, if that is welcome."""
        facing = self._twin[hinge][::-1]
        fixed, moved = (self._pieces[self._island[sides[0] // 3]] for sides in (hinge, facing))
        if fixed is moved:
            return False
        if fixed.area < moved.area:
            fixed, moved, hinge, facing = moved, fixed, facing, hinge
        (a, b), (c, d) = self._ends(hinge), self._ends(facing)
        length = abs(b - a)
        if length <= LEAST_GRIP * min(fixed.girth, moved.girth) or c == d:
            return False
        turn = (b - a) / (c - d) * abs(c - d) / length
        shift = a - turn * d
        outline = turn * moved.outline + shift
        box, longest = _box(np.append(fixed.outline[0], outline[0]))
        if box - fixed.box - moved.box > WASTE * length * (fixed.area + moved.area) ** 0.5:
            return False
        if longest > max(LONGEST * self._size, (1 + FIT) * fixed.longest):
            return False
        stays, comes = _without(fixed.sides, hinge), _without(moved.sides, facing)
        clearance = min(CLEARANCE * self._size, length / 4)
        if _collide(fixed.outline[:, stays], outline[:, comes], (a, b), clearance):
            return False

        self.turn[moved.members] *= turn
        self.shift[moved.members] = turn * self.shift[moved.members] + shift
        joined = _Piece(
            fixed.members + moved.members,
            np.append(fixed.outline[:, stays], outline[:, comes], axis=1),
            np.append(fixed.sides[stays], moved.sides[comes]),
            *(fixed.area + moved.area, fixed.girth + moved.girth - 2 * length, box, longest),
        )
        for member in joined.members:
            self._pieces[member] = joined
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


def _collide(one: Array, other: Array, hinge: tuple[complex, complex], gap: float) -> bool:
    """Whether two outlines, segments (2, k) beside a `hinge`, cross or come within `gap`."""
    one = one[:, _near_box(one, other, gap)] if other.size else one[:, :0]
    if not one.size:
        return False
    other, slack = other[:, _near_box(other, one, gap)], FIT * abs(hinge[1] - hinge[0])
    straddles = []
    for (start, end), points in ((one, other), (other, one)):
        length = np.maximum(abs(end - start), 1e-300)[:, None]
        local = (points[:, None] - start[:, None]) * ((end - start).conj()[:, None] / length)
        from_hinge = np.minimum(abs(points - hinge[0]), abs(points - hinge[1]))
        allowed = np.minimum(gap, PARTING * from_hinge - slack)[:, None]
        if (abs(local - local.real.clip(0, length)) < allowed).any():
            return True
        straddles.append((local.imag.min(0) < -slack) & (local.imag.max(0) > slack))
    return bool((straddles[0] & straddles[1].T).any())


def _near_box(segments: Array, points: Array, gap: float) -> Array:
    """Mask of the `segments` (2, k) whose boxes come within `gap` of that of `points`."""
    is_near = np.ones(segments.shape[1], bool)
    for own, others in ((segments.real, points.real), (segments.imag, points.imag)):
        is_near &= (own.max(0) >= others.min() - gap) & (own.min(0) <= others.max() + gap)
    return is_near
