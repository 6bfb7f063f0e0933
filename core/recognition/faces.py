"""A face that was found or pointed at, as the rings and the ears that the quads need."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import ConeCutError
from ..numerics.arrays import Array, cross3, dots, norms, unit
from ..surface.mesh import Surface
from .discs import Discs, reflected, scatter_discs
from .ears import find_ears
from .features import with_outer_corner
from .likeness import Reading
from .noses import Frame
from .planes import find_plane
from .portraits import Studio
from .rings import draped, eye_outlines, mouth_outlines
from .search import FINE, best_reading

# The smallest face that is looked for gets about 80 of these to a square span.
DISCS = 100_000
# Half the width of a human's eye and mouth, in spans, and the spans from an eye to the mouth.
USUAL_HALF_EYE = 0.22
USUAL_HALF_MOUTH = 0.38
EYE_TO_MOUTH = 1.2
# The line from the mouth to an eye is at most this far from upright. So many planes are fitted
# within that, each to so many discs.
MOST_ASKEW = np.radians(55)
GUESSES = 16
PROBES = 300
# In spans from the tip of the nose: the middle and the radius of a ball that holds its wings.
NOSTRILS = 0, -0.05, -0.25, 0.33


@dataclass(frozen=True, eq=False)
class Face:
    """The result of `find_face`. All places are in the space of the mesh's vertices.

    Attributes:
        eyes: (2, 3) the middle of each eye, or (1, 3) for a cyclops.
        mouth: (3,) the middle of the mouth.
        rings: closed polylines (k, 3) round them by name, which `remesh` takes as `guides`.
        details: (d, 4) the middle and the radius of the nose and of each ear that was found.
        right: (3,) the unit normal of the face's own plane of symmetry.
        span: the distance between the eyes, or what it would be on a cyclops.

    Example:
        >>> turns = np.linspace(0, 2 * np.pi, 9)
        >>> ring = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
        >>> face = Face(np.array([[0, 3, 0]]), np.zeros(3), {"mouth": ring}, np.zeros((0, 4)),
        ...             np.array([1, 0, 0]), 3.0)
        >>> face.features
        'one eye and a mouth'
    """

    eyes: Array
    mouth: Array
    rings: dict[str, Array]
    details: Array
    right: Array
    span: float

    @property
    def features(self) -> str:
        """What is ringed, in words."""
        return f"{'one eye' if len(self.eyes) == 1 else 'two eyes'} and a mouth"


def recognise_face(surface: Surface) -> Face | None:
    """The face that is plainest on the surface. None if there is any doubt of it."""
    discs = scatter_discs(surface, DISCS).outermost()
    reading = best_reading(surface, discs)
    return _from_reading(reading, discs) if reading else None


def _from_reading(reading: Reading, discs: Discs) -> Face:
    relief = reading.relief
    frame = relief.portrait.frame
    # The deeper side is the skin, and a lid over each hole keeps the rings out of it.
    skin = replace(relief.portrait, depth=relief.depth)
    lidded = replace(relief.portrait, depth=relief.lidded(0.3, 0.3))
    eye = reading.lone_eye or with_outer_corner(reading.eye)
    mouth = reading.mouth
    sides = {"left eye": 1, "right eye": -1} if eye.x else {"eye": 1}

    rings = {}
    for name, side in sides.items():
        for suffix, outline in eye_outlines(eye.half_width, eye.half_height, eye.x).items():
            rings[name + suffix] = draped(skin, outline + side * eye.x + 1j * eye.y)
    for suffix, outline in mouth_outlines(mouth.half_width, mouth.half_height, mouth.line).items():
        rings["mouth" + suffix] = draped(skin, outline)
    eyes = draped(lidded, np.array([side * eye.x + 1j * eye.y for side in sides.values()]))
    lips = draped(lidded, 1j * mouth.line[:1])[0]
    nose = [*frame.out_of(np.array(NOSTRILS[:3])), NOSTRILS[3] * frame.span]
    details = np.vstack([nose, find_ears(discs, frame, reading.eye.y)])
    return Face(eyes, lips, rings, details, frame.axes[0], 2 * reading.eye.x * frame.span)


def face_through(surface: Surface, eye: Array, mouth: Array) -> Face:
    """The face that has one `eye` and the middle of its `mouth` at these points (3,)."""
    discs = scatter_discs(surface, DISCS).outermost()
    apart = float(norms(eye - mouth))
    if apart < 4 * discs.spacing:
        raise ConeCutError("The eye and the mouth are too close together for rings round both.")
    if discs.gaps(np.stack([eye, mouth])).max() > apart / 2:
        raise ConeCutError("The eye and the mouth must lie on the surface.")
    right, anchor = _plane_between_eyes(surface, discs, eye, mouth)
    aside = abs(float(dots(eye - anchor, right)))
    right = right * np.sign(dots(eye - anchor, right) or 1)
    mouth = mouth - dots(mouth - anchor, right) * right
    is_lone = aside < 0.1 * apart
    span = apart / EYE_TO_MOUTH if is_lone else min(2 * aside, 1.5 * apart)
    eyes = {"eye": eye} if is_lone else {"eye": eye, "other eye": reflected(eye, right, anchor)}

    # An animal's eyes look sideways, so each feature is seen from its own front.
    studio = Studio(surface)

    def rings_round(name: str, place: Array, outlines: dict[str, Array]) -> dict[str, Array]:
        front = _facing(discs, place, span / 2)
        level = unit(cross3(cross3(eye - mouth - aside * right, front), front))
        frame = Frame.facing(place, unit(cross3(level, front)), front, span)
        portrait = studio.portrait(frame, FINE)
        return {name + suffix: draped(portrait, line) for suffix, line in outlines.items()}

    rings: dict[str, Array] = {}
    for name, place in eyes.items():
        rings |= rings_round(name, place, eye_outlines(USUAL_HALF_EYE, USUAL_HALF_EYE / 2, 0.5))
    rings |= rings_round("mouth", mouth, mouth_outlines(USUAL_HALF_MOUTH, 0.0, np.zeros(2)))
    return Face(np.array(list(eyes.values())), mouth, rings, np.zeros((0, 4)), right, span)


def _facing(discs: Discs, place: Array, radius: float) -> Array:
    near = [*discs.tree.query_ball_point(place, radius), discs.tree.query(place)[1]]
    return unit(discs.normals[near].sum(0))


def _plane_between_eyes(
    surface: Surface, discs: Discs, eye: Array, mouth: Array
) -> tuple[Array, Array]:
    """A normal and a point: of the whole shape's plane if the mouth is on it, else the head's."""
    apart = float(norms(eye - mouth))
    found = find_plane(surface, surface.points)
    if found and abs(found.mirror.distances(mouth[None])[0]) < 0.2 * apart:
        return unit(found.mirror.gradient), found.mirror.onto_plane(mouth[None])[0]

    # Fit planes from all round the way that the face looks. The best must keep to the mouth.
    middle = (eye + mouth) / 2
    near = [*discs.tree.query_ball_point(middle, 1.2 * apart), discs.tree.query(middle)[1]]
    probes = discs.centres[near[:: len(near) // PROBES + 1]]
    front = _facing(discs, middle, apart)
    across = unit(cross3(eye - mouth, front))
    angles = np.linspace(-MOST_ASKEW, MOST_ASKEW, GUESSES)[:, None]
    normals, anchors = discs.fitted_planes(
        np.broadcast_to(probes, (GUESSES, *probes.shape)),
        np.cos(angles) * across + np.sin(angles) * cross3(front, across),
        np.tile(mouth, (GUESSES, 1)),
    )
    gaps = discs.gaps(reflected(probes, normals[:, None], anchors[:, None])).mean(1)
    best = (gaps + abs(dots(mouth - anchors, normals)) / 10).argmin()
    return normals[best], anchors[best]
