"""The rotation that the conformal map gives each triangle, and the quarter turns across cuts."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import QUARTER_TURN, Array, dots, sum_to_root, unit
from ..numerics.blas import symmetric_inverse
from ..numerics.miqp import nearest_integers
from ..surface.halfedges import heads
from ..surface.mesh import Surface
from ..surface.paths import face_forest
from .holonomy import MOST_ENTRIES, Holonomy, alike_parts, off_quarter_turns
from .yamabe import Yamabe

# A holonomy this close to quarter turns, in radians, needs no correction.
NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Frames:
    """`rotation` (f,) turns each triangle's `flat_corners` into the plane.

    `directions` (3f,) is the angle of each half-edge there, at its middle.

    Across the cut half-edge seams[k], a vector on its twin's side is i^turns[k] times that on its
    own. `strain` is the largest angle that had to be bent to make that so.
    """

    rotation: Array
    directions: Array
    seams: Array
    turns: Array
    strain: float


def headings(surface: Surface) -> Array:
    """The direction of each half-edge in its triangle's `flat_corners`."""
    return surface.by_face(lambda faces: _headings(surface, faces)).ravel()


def _headings(surface: Surface, faces: slice) -> Array:
    first, second, _ = surface.angles_of(faces).T
    return np.stack([np.zeros(len(first)), np.pi - second, first - np.pi], 1)


def conformal_frames(yamabe: Yamabe, u: Array, is_cut: Array) -> Frames:
    """Integrate the harmonic conjugate of u over the cut surface."""
    surface = yamabe.surface
    twin = yamabe.surface.twin
    parent, upward = face_forest(surface, is_cut)
    seams = np.flatnonzero(is_cut)
    seams = seams[twin[seams] > seams]

    def integrate(corner_u: Array) -> tuple[Array, Array, Array]:
        directions = surface.by_face(lambda faces: bent_headings(surface, corner_u, faces))
        bent = directions.ravel()
        across = bent[twin[upward]] - bent[upward] + np.pi
        rotation = sum_to_root(parent, np.where(parent < 0, 0, across))
        directions += rotation[:, None]
        return rotation, bent, bent[twin[seams]] - bent[seams] - np.pi

    corner_u = u[surface.triangles]
    rotation, directions, mismatch = integrate(corner_u)
    strain = abs(off_quarter_turns(mismatch))
    strained = np.unique(surface.face_part[seams[strain > NEGLIGIBLE] // 3])
    if len(strained):
        holes = (surface.boundaries - 1) * ~yamabe.is_closed
        for parts in alike_parts(surface, strained, holes):
            _round_holonomy(yamabe, parts, int(holes[parts[0]]), u, corner_u)
        rotation, directions, mismatch = integrate(corner_u)
    whole = abs(off_quarter_turns(mismatch)) < 0.1
    turns = np.round(mismatch[whole] / QUARTER_TURN).astype(int) % 4
    upright = _crease_direction(surface, directions)[surface.face_part]
    directions.reshape(-1, 3)[:] -= upright[:, None]
    return Frames(rotation - upright, directions, seams[whole], turns, float(strain.max(initial=0)))


def bent_headings(surface: Surface, corner_u: Array, faces: slice) -> Array:
    """The headings, plus the rise of u's conjugate from each triangle's centre to its mid-edges."""
    u = corner_u[faces]
    rise = surface.weights.reshape(-1, 3)[faces] * (u - heads(u).reshape(-1, 3))
    return _headings(surface, faces) + rise - (rise[:, :1] + rise[:, 1:2] + rise[:, 2:]) / 3


def _round_holonomy(yamabe: Yamabe, parts: Array, holes: int, u: Array, corner_u: Array) -> None:
    """Add to `corner_u` the least harmonic form that makes the holonomy of `parts` integral."""
    surface = yamabe.surface
    if (2 * surface.genus[parts[0]] + holes) * surface.part_sizes[parts].sum() > MOST_ENTRIES:
        return
    vertices = surface.vertices_of(parts)
    faces = np.arange(len(surface.triangles))
    # A hole's holonomy changes only if u on its rim can, which NEUMANN does not let a form do.
    if yamabe.boundary == "NEUMANN":
        alone, faces = surface.extract(parts)
        yamabe = Yamabe(alone, "DIRICHLET", has_few_solves=yamabe.has_few_solves)
        parts = np.arange(len(parts))
    holonomy = Holonomy(yamabe, parts, holes > 0)
    amounts = []
    for angles, gram in zip(
        holonomy.angles(u[vertices]) / QUARTER_TURN, holonomy.gram, strict=True
    ):
        stiffness = symmetric_inverse(gram)
        amounts.append(QUARTER_TURN * stiffness @ (angles - nearest_integers(stiffness, angles)))
    corner_u[faces[holonomy.faces]] += holonomy.harmonic_form(np.array(amounts)).reshape(-1, 3)


def _crease_direction(surface: Surface, direction: Array) -> Array:
    """For each part, the angle whose axes its creases and boundary follow best."""
    normal = surface.by_face(lambda faces: unit(surface.area_normals_of(faces)))

    def votes(faces: slice) -> Array:
        twin = surface.twin.reshape(-1, 3)[faces]
        bend = 1 - dots(normal[faces, None], normal.take(twin // 3, axis=0)) * (twin >= 0)
        weight = bend * surface.lengths.reshape(-1, 3)[faces]
        return dots(weight, np.exp(4j * direction.reshape(-1, 3)[faces]))

    vote = surface.by_face(votes)
    part = surface.face_part
    return np.arctan2(np.bincount(part, vote.imag), np.bincount(part, vote.real)) / 4
