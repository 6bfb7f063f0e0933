"""Finds the plane in which a shape is its own mirror image, and the loose parts that are not."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy.spatial import cKDTree

from ..guidance.symmetry import Mirror
from ..numerics.arrays import Array, components, dots, norms, unit
from ..surface.indices import PartMask
from ..surface.mesh import Surface
from ..working.projection import Projector, nearest_in_triangles
from .discs import Discs, cubes, reflected, scatter_discs, spread_out

DISCS = 20_000
# A plane is fitted to this many of them, and first guesses are ranked on a quarter as many.
FIT_PROBES = 400
# A difference shows if it is above this share of the square root of the area. That is a third
# of an edge at 4,000 quads, and two millimetres on a head.
TOLERANCE = 0.005
# With many quads, it shows from this share of their edges on.
EDGE_TOLERANCE = 0.5
# Flat facets cut corners, differently on each side. Up to this many tolerances are put down to it.
MOST_SAG = 1.5
# Facets that meet at a sharper angle than this are a crease, and stand for no curved surface.
FACET_ANGLE = np.radians(40)
# The symmetric parts must hold this share of the area. Below it they are the props.
MIRRORED_SHARE = 0.5
# Where the principal axes are undecided, as on a cube, this many outermost points are paired.
OUTERMOST = 12
# Of the guesses that are not the object's own axes, this many are fitted.
FITTED_GUESSES = 5
# Two planes are the same if the cosine between their normals is above this.
SAME_NORMAL = np.cos(np.radians(1))
# No flat of a part that is set square lies along this direction.
ASLANT = np.array([0.43, 0.79, -0.44])
# So many probes are measured ahead of the others. They settle most parts that are one-sided.
FIRST_PROBES = 128
# The doubtful probes are measured exactly in batches of this size, the worst first.
BATCH = 256


@dataclass(frozen=True, eq=False)
class FoundMirror:
    """A `mirror`, its `name` for the user, and the parts that have no image in it."""

    mirror: Mirror
    name: str
    is_one_sided: PartMask


def find_plane(
    surface: Surface,
    local: Array,
    edge_length: float = np.inf,
    hint: Array | None = None,
    ruled_out: Callable[[Mirror], PartMask] | None = None,
) -> FoundMirror | None:
    """The plane that mirrors the whole shape, or else the most of its parts. None if too few.

    Of equally good planes it takes the one whose normal is along `hint` (3,), then one across X, Y
    or Z of the object's own coordinates `local` (n, 3). `edge_length` is that of the quads.
    `ruled_out` names the parts that a plane must not mirror, whatever their shape.
    """
    discs = scatter_discs(surface, DISCS)
    areas = np.bincount(surface.face_part, surface.face_areas)
    tolerance = plane_tolerance(surface, edge_length)
    judge = _Judge(surface, discs, tolerance, ruled_out)
    best = None
    best_area = MIRRORED_SHARE * areas.sum()
    for mirror in _candidates(surface, local, discs, tolerance, hint):
        for is_one_sided in judge.verdicts(mirror):
            if areas[~is_one_sided].sum() <= best_area:
                break
        else:
            best = FoundMirror(mirror, plane_name(mirror, surface.points, local), is_one_sided)
            best_area = areas[~is_one_sided].sum()
            if not is_one_sided.any():
                break
    return best


def plane_tolerance(surface: Surface, edge_length: float) -> float:
    """How far a point's image may be from the shape, for quads of this `edge_length`."""
    return min(TOLERANCE * float(surface.face_areas.sum()) ** 0.5, EDGE_TOLERANCE * edge_length)


def with_partners(
    surface: Surface, projector: Projector, mirror: Mirror, is_one_sided: PartMask
) -> PartMask:
    """Also the parts whose image is mostly on a one-sided part, as a glove's on one with a ring."""
    if not is_one_sided.any():
        return is_one_sided
    count = len(is_one_sided)
    faces = np.union1d(
        scatter_discs(surface, DISCS // 4).face, np.unique(surface.face_part, return_index=True)[1]
    )
    faces = faces[~is_one_sided[surface.face_part[faces]]]
    if not len(faces):
        return is_one_sided
    images = mirror.images(surface.points[surface.triangles[faces]].mean(1))
    part = surface.face_part[faces]
    landing = surface.face_part[projector.nearest(images).face]
    pairs, votes = np.unique(np.column_stack([part, landing]), axis=0, return_counts=True)
    pairs = pairs[2 * votes > np.bincount(part)[pairs[:, 0]]]
    family = components(count, *pairs.T)
    return (np.bincount(family, is_one_sided) > 0)[family]


def plane_name(mirror: Mirror, points: Array, local: Array) -> str:
    """Such as X, X = 0.25 or 0.8 X + 0.6 Y = 1.5, in the coordinates `local` of the `points`."""
    some = slice(None, None, len(points) // DISCS + 1)
    centre = local[some].mean(0)
    heights = mirror.heights(points[some])
    gradient = np.linalg.lstsq(local[some] - centre, heights - heights.mean(), rcond=1e-9)[0]
    gradient_length = float(norms(gradient)) or 1.0
    normal = gradient / gradient_length
    place = float(dots(normal, centre) - heights.mean() / gradient_length)
    place *= abs(place) > 1e-4 * np.ptp(local[some], axis=0).max()
    shares = np.round(normal, 3)
    if np.count_nonzero(shares) == 1:
        axis = int(abs(shares).argmax())
        return "XYZ"[axis] + (f" = {place * shares[axis]:.4g}" if place else "")
    terms = [f"{share:g} {axis}" for share, axis in zip(shares, "XYZ", strict=True) if share]
    return " + ".join(terms).replace("+ -", "- ") + f" = {place + 0.0:.4g}"


def _candidates(
    surface: Surface, local: Array, discs: Discs, tolerance: float, hint: Array | None
) -> Iterator[Mirror]:
    """Planes that mirror most of the area, in the order in which they are preferred."""
    probes = discs.centres[:: DISCS // FIT_PROBES]
    own = [Mirror.across(surface.points, local, axis, 0.0) for axis in range(3)]
    middles = (local.min(0) + local.max(0)) / 2
    own += [Mirror.across(surface.points, local, axis, middles[axis]) for axis in range(3)]
    # A flat sheet has no extent across itself, so that axis gives no plane.
    own = [own[k] for k in (0, 3, 1, 4, 2, 5) if norms(own[k].direction * own[k].gradient) > 0.1]
    fitted = _fitted(discs, probes, *_guesses(surface, discs, own))
    mirrors = own + list(_squared(fitted, own[::2], probes.mean(0))) + fitted
    if hint is not None:
        mirrors.sort(key=lambda mirror: bool(abs(dots(unit(mirror.gradient), hint)) < 0.9))

    gaps = [discs.gaps(mirror.images(probes), tolerance) for mirror in mirrors]
    tried: list[Mirror] = []
    for mirror, gap in zip(mirrors, gaps, strict=True):
        is_new = all(
            norms(mirror.images(probes) - other.images(probes)).max() > tolerance / 10
            for other in tried
        )
        is_across = abs(mirror.distances(probes)).max() > tolerance
        if is_new and is_across and (gap < tolerance).mean() > MIRRORED_SHARE:
            tried.append(mirror)
            yield mirror


def _guesses(surface: Surface, discs: Discs, own: list[Mirror]) -> tuple[Array, Array]:
    """Normals and anchors (m, 3). A plane of symmetry passes through the centre of the area."""
    part = surface.face_part[discs.face]
    is_largest = part == np.bincount(part).argmax()
    flats = _commonest_normals(discs)
    normals = []
    anchors = []
    # A prop moves the centre of the whole, but not that of the largest part.
    for points in [discs.centres] + [discs.centres[is_largest]] * (not is_largest.all()):
        centre = points.mean(0)
        offsets = points - centre
        principal = np.linalg.eigh(np.einsum("ki,kj->ij", offsets, offsets))[1].T
        # The image of an outermost point is another.
        outer = offsets[np.argsort(-norms(offsets))[: len(points) // 50 + 2]]
        outer = outer[spread_out(outer, OUTERMOST)]
        axes = [mirror.gradient for mirror in own[::2]]
        normals.append(unit(np.vstack([*axes, principal, outer[1:] - outer[0], *flats])))
        anchors.append(np.broadcast_to(centre, normals[-1].shape))
    return np.concatenate(normals), np.concatenate(anchors)


def _commonest_normals(discs: Discs) -> Array:
    """(3, 3) the ways that the most area faces. A machined part's planes lie along its flats."""
    cell, first = cubes(discs.normals * np.sign(dots(discs.normals, ASLANT))[:, None], 0.02)
    return discs.normals[first[np.argsort(-np.bincount(cell))[:3]]]


def _squared(fitted: list[Mirror], axes: list[Mirror], centre: Array) -> Iterator[Mirror]:
    """Each fitted plane that is all but across one of the object's `axes`, set exactly so."""
    for mirror, axis in product(fitted, axes):
        if abs(dots(mirror.gradient, unit(axis.gradient))) > SAME_NORMAL:
            anchor = mirror.onto_plane(centre[None])[0]
            yield replace(axis, offset=-float(dots(axis.gradient, anchor)))


def _fitted(discs: Discs, probes: Array, normals: Array, anchors: Array) -> list[Mirror]:
    """The most promising of the guessed planes, each moved to where it fits best."""
    images = reflected(probes[::4], normals[:, None], anchors[:, None])
    chosen: list[int] = []
    for guess in np.argsort(discs.gaps(images).mean(1)):
        if (abs(dots(normals[chosen], normals[guess])) < SAME_NORMAL).all():
            chosen.append(guess)
    chosen = chosen[:FITTED_GUESSES]
    each = np.broadcast_to(probes, (len(chosen), *probes.shape))
    normals, anchors = discs.fitted_planes(each, normals[chosen], anchors[chosen])
    # The side that is kept is the positive one, as with a chosen axis.
    normals *= np.sign(normals[np.arange(len(normals)), abs(normals).argmax(1)])[:, None]
    return [
        Mirror(normal, -float(dots(normal, anchor)), normal)
        for normal, anchor in zip(normals, anchors, strict=True)
    ]


class _Judge:
    """Measures every bit of the shape against the image, since one horn is enough to spoil it."""

    def __init__(
        self,
        surface: Surface,
        discs: Discs,
        tolerance: float,
        ruled_out: Callable[[Mirror], PartMask] | None,
    ) -> None:
        self._surface = surface
        self._discs = discs
        self._tolerance = tolerance
        self._ruled_out = ruled_out

    def verdicts(self, mirror: Mirror) -> Iterator[PartMask]:
        """The one-sided parts, after ever closer and dearer looks. Only the last has them all."""
        surface = self._surface
        discs = self._discs

        # Parts that are plainly asymmetric need no exact look.
        some = slice(None, None, 8)
        widest = (1 + MOST_SAG) * self._tolerance + discs.spacing
        is_off = discs.gaps(mirror.images(discs.centres[some]), 2 * widest) > widest
        count = len(surface.part_sizes)
        is_one_sided = np.bincount(surface.face_part[discs.face[some]], is_off, count) > 2
        if self._ruled_out:
            is_one_sided |= self._ruled_out(mirror)
        yield is_one_sided

        # The probes that seem furthest off go first, and spare the rest of their parts.
        probes, face = self._probes
        images = mirror.images(probes)
        part = surface.face_part[face]
        waiting = np.flatnonzero(~is_one_sided[part])
        waiting = waiting[np.argsort(-discs.gaps(images[waiting]))]
        for batch in np.split(waiting, [FIRST_PROBES]):
            if len(open_probes := batch[~is_one_sided[part[batch]]]):
                self._mark_lone_parts(is_one_sided, images[open_probes], face[open_probes])
            yield is_one_sided
        yield with_partners(surface, self._projector, mirror, is_one_sided)

    @cached_property
    def _projector(self) -> Projector:
        return Projector(self._surface, 2 * self._discs.spacing)

    @cached_property
    def _probes(self) -> tuple[Array, Array]:
        """Points (k, 3) and their triangles. Vertices find the wires that discs would miss."""
        surface = self._surface
        vertices = np.union1d(cubes(surface.points, 3 * self._tolerance)[1], surface.part_starts)
        points = np.concatenate([self._discs.centres[::4], surface.points[vertices]])
        return points, np.append(self._discs.face[::4], surface.a_corner[vertices] // 3)

    def _mark_lone_parts(self, is_one_sided: PartMask, images: Array, face: Array) -> None:
        """Adds the parts of the probes, on these triangles, whose `images` are off the shape."""
        part = self._surface.face_part[face]
        landing = self._projector.nearest(images)
        sags = self._sags(face) + self._sags(landing.face)
        allowed = self._tolerance + np.minimum(sags, MOST_SAG * self._tolerance)
        excess = norms(landing.points - images) - allowed

        # The projector may miss where parts touch, so its misses are only doubts.
        doubts = np.argsort(-excess)[: np.count_nonzero(excess > 0)]
        while len(doubts):
            batch = doubts[:BATCH]
            is_one_sided[part[batch[~self._are_near(images[batch], allowed[batch])]]] = True
            doubts = doubts[BATCH:][~is_one_sided[part[doubts[BATCH:]]]]

    def _sags(self, faces: Array) -> Array:
        """How far each triangle may lie from the smooth surface that it stands for."""
        surface = self._surface
        twins = surface.twin.reshape(-1, 3)[faces]
        beside = unit(surface.area_normals[twins // 3])
        angles = np.arccos(dots(beside, unit(surface.area_normals[faces])[:, None]).clip(-1, 1))
        widths = 2 * surface.face_areas[faces, None] / surface.lengths.reshape(-1, 3)[faces]
        # A chord between facets that meet at an angle sags by an eighth of it times its length.
        return (widths * angles / 8 * ((angles < FACET_ANGLE) & (twins >= 0))).sum(1)

    def _are_near(self, points: Array, allowed: Array) -> Array:
        """Exactly whether each of the `points` (k, 3) is within its `allowed` gap of a triangle."""
        surface = self._surface
        tree = cKDTree(points)
        reach = surface.lengths.reshape(-1, 3).max(1) + allowed.max()
        starts = surface.points[surface.triangles[:, 0]]
        faces = np.flatnonzero(tree.query_ball_point(starts, reach, return_length=True))
        is_near = np.zeros(len(points), bool)
        if len(faces):
            near = tree.query_ball_point(starts[faces], reach[faces])
            point = np.concatenate(near)
            face = np.repeat(faces, [len(some) for some in near])
            gaps = nearest_in_triangles(surface.points[surface.triangles[face]], points[point])[1]
            is_near[point[gaps <= allowed[point]]] = True
        return is_near
