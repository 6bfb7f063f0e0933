"""The rotation that the conformal map gives each triangle, and the quarter turns across cuts."""

from dataclasses import dataclass

import numpy as np

from ..arrays import QUARTER_TURN, Array, Graph, dots, sum_to_root, unit
from ..dense import symmetric_inverse
from ..miqp import nearest_integers
from ..surface.halfedges import heads
from ..surface.mesh import Surface
from .holonomy import MOST_ENTRIES, Holonomy, off_quarter_turns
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
    corners = surface.flat_corners
    return np.angle(np.roll(corners, -1, 1) - corners).ravel()


def conformal_frames(yamabe: Yamabe, u: Array, is_cut: Array) -> Frames:
    """Integrate the harmonic conjugate of u over the cut surface."""
    surface = yamabe.surface
    edges, twin = surface.edges[~is_cut[surface.edges]], surface.twin
    dual = Graph(len(surface.triangles), edges // 3, twin[edges] // 3, np.ones(len(edges)))
    _, parent, above, _ = dual.shortest_paths(np.unique(surface.face_part, return_index=True)[1])
    entry = np.append(edges, 0)[above]
    entry = np.where(entry // 3 == parent, entry, twin[entry])
    heading, seams = headings(surface), surface.edges[is_cut[surface.edges]]

    def integrate(corner_u: Array) -> tuple[Array, Array, Array]:
        # The conjugate is linear on each triangle; this is its rise from centre to mid-edge.
        rise = -surface.weights * (heads(corner_u.reshape(-1, 3)) - corner_u)
        rise -= np.repeat(rise.reshape(-1, 3).mean(1), 3)
        across = heading + rise - (heading + rise)[twin] + np.pi
        rotation = sum_to_root(parent, np.where(parent < 0, 0, across[entry]))
        mismatch = rotation[twin[seams] // 3] - rotation[seams // 3] - across[seams]
        return rotation, heading + rise + np.repeat(rotation, 3), mismatch

    corner_u = u[surface.tail]
    rotation, directions, mismatch = integrate(corner_u)
    strain = abs(off_quarter_turns(mismatch))
    strained = np.unique(surface.face_part[seams[strain > NEGLIGIBLE] // 3])
    if len(strained):
        for part in strained:
            _round_holonomy(yamabe, part, u, corner_u)
        rotation, directions, mismatch = integrate(corner_u)
    whole = abs(off_quarter_turns(mismatch)) < 0.1
    turns = np.round(mismatch[whole] / QUARTER_TURN).astype(int) % 4
    upright = _crease_direction(surface, directions)[surface.face_part]
    directions -= np.repeat(upright, 3)
    return Frames(rotation - upright, directions, seams[whole], turns, float(strain.max(initial=0)))


def _round_holonomy(yamabe: Yamabe, part: int, u: Array, corner_u: Array) -> None:
    """Add to `corner_u` the least harmonic form that makes the part's holonomy integral."""
    surface = yamabe.surface
    holes = 0 if yamabe.is_closed[part] else surface.boundaries[part] - 1
    if not 0 < (2 * surface.genus[part] + holes) * surface.part_sizes[part] <= MOST_ENTRIES:
        return
    alone, faces = surface.extract(part)
    # A hole's holonomy changes only if u on its rim can, which NEUMANN does not let a form do.
    if alone is not surface or yamabe.boundary == "NEUMANN":
        yamabe = Yamabe(alone, "GEODESIC" if yamabe.is_closed[part] else "DIRICHLET")
    holonomy = Holonomy(yamabe, 0, holes > 0)
    angles = holonomy.angles(u[surface.span(part)]) / QUARTER_TURN
    stiffness = symmetric_inverse(holonomy.gram)
    amounts = QUARTER_TURN * stiffness @ (angles - nearest_integers(stiffness, angles))
    corner_u.reshape(-1, 3)[faces] += holonomy.harmonic_form(amounts).reshape(-1, 3)


def _crease_direction(surface: Surface, direction: Array) -> Array:
    """For each part, the angle whose axes its creases and boundary follow best."""
    normal = unit(surface.area_normals)
    bend = 1 - dots(np.repeat(normal, 3, axis=0), normal[surface.twin // 3])
    bend[surface.rim] = 1
    vote = bend * surface.lengths * np.exp(4j * direction)
    part = surface.part[surface.tail]
    return np.arctan2(np.bincount(part, vote.imag), np.bincount(part, vote.real)) / 4
