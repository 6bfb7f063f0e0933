"""Tells the creases of a model from the ridges of a coarse or noisy mesh."""

import numpy as np

from ..numerics.arrays import (
    TINY,
    Array,
    above_zero,
    components,
    cross3,
    dots,
    is_highest_in_group,
    is_lowest_in_group,
    norms,
    unit,
)
from ..numerics.bulk import chunks
from ..surface.chains import Chains
from ..surface.halfedges import patches, severed
from ..surface.mesh import Surface
from .shadows import shadowed_creases

# A chain whose edges bend this many times as much as those beside it was made on purpose.
CLEAN_CONTRAST = 7.0
# A part is machined if this share of its sharp edges is clean.
MACHINED_PART = 0.7
# The same for a net of creases.
MACHINED_NET = 0.9
# Elsewhere, a smooth chain down to this contrast counts if it closes a loop.
LEAST_CONTRAST = 4.0
# The most that a smooth chain bends at a typical vertex, unless it goes round a small circle.
SMOOTH_TURN = np.radians(22)
# In units of `scale`: the shortest crease, for each loose end that it has.
SHORTEST_LOOSE = 1.5
# The shortest net of creases on an organic part.
SHORTEST_NET = 8.0
# The shortest crease with a loose end there.
LONG_RIDGE = 24.0
# In units of `scale`: between patches this narrow, a crease cannot be told from a round edge.
HAIRLINE = 0.05
# A crumb has at most so many triangles.
CRUMB_TRIANGLES = 3
# In units of `scale`, its outline is at most this long.
CRUMB_OUTLINE = 3.0
# And it is at most this wide.
CRUMB_WIDTH = 0.15
# A crease that fades out is followed while it keeps this share of the angle, and this straight.
FADED = 0.5
STRAIGHT = np.cos(np.radians(25))
MOST_PRUNINGS = 40
MOST_FADING_EDGES = 200


def find_creases(surface: Surface, angle: float, scale: float) -> Array:
    """Mask (3f,) of the inner half-edges on creases that are sharper than `angle`.

    `scale` is the length below which a lone ridge is not worth following, such as a quad's edge.
    """
    bend = abs(dihedral_angles(surface))
    is_sharp = bend > angle
    if not is_sharp.any():
        return is_sharp
    roughness = _roughness(surface, bend, is_sharp)
    chains = Chains(surface, _with_fading_ends(surface, bend, is_sharp, roughness, FADED * angle))
    is_machined = _machined_parts(chains, _contrast(chains, bend, roughness))
    for _ in range(MOST_PRUNINGS):
        # Spurs go first, as they break long chains into short ones.
        doomed = chains.lengths < (chains.degree[chains.ends] == 1).sum(1) * SHORTEST_LOOSE * scale
        if not doomed.any():
            doomed = ~_is_crease(chains, _contrast(chains, bend, roughness), is_machined, scale)
        if not (doomed & chains.is_inner).any():
            doomed = _beside_crumbs(chains, bend, scale)
        doomed &= chains.is_inner
        is_dropped = doomed[chains.labels] if doomed.any() else shadowed_creases(chains, scale)
        if not is_dropped.any():
            break
        chains = Chains(surface, chains.is_curve & ~is_dropped)
    is_crease = chains.is_curve & (surface.twin >= 0)
    return (
        is_crease & ~_between_hairlines(surface, is_sharp, scale) if is_crease.any() else is_crease
    )


def face_normals(surface: Surface) -> Array:
    """Unit normals (f, 3). A triangle without area takes that of the one across its long side."""
    normals = unit(surface.area_normals)
    waiting = surface.is_flat.copy()
    while len(flat := np.flatnonzero(waiting)):
        across = surface.twin[3 * flat + surface.lengths.reshape(-1, 3)[flat].argmax(1)]
        known = (across >= 0) & ~waiting[across // 3]
        if not known.any():
            break
        normals[flat[known]] = normals[across[known] // 3]
        waiting[flat[known]] = False
    normals[waiting] = 0
    return normals


def dihedral_angles(surface: Surface) -> Array:
    """The angle (3f,) between the normals beside each half-edge: positive on a ridge."""
    normals = face_normals(surface)
    edges = surface.edges
    angles = np.zeros(len(surface.twin))
    for some in (edges[chunk] for chunk in chunks(len(edges))):
        twins = surface.twin[some]
        here, there = normals.take(some // 3, 0), normals.take(twins // 3, 0)
        along = unit(
            surface.points.take(surface.tail[twins], 0) - surface.points.take(surface.tail[some], 0)
        )
        # Adding 0 turns the -0 of two triangles without area into 0.
        angles[some] = angles[twins] = np.arctan2(
            dots(cross3(here, there), along), dots(here, there) + 0.0
        )
    return angles


def _between_hairlines(surface: Surface, is_sharp: Array, scale: float) -> Array:
    """Mask (3f,) of the half-edges that have a very narrow patch on both sides, as on a wire."""
    patch = np.repeat(patches(severed(surface.twin, is_sharp)), 3)
    around = np.bincount(patch, surface.lengths * (is_sharp | (surface.twin < 0)))
    is_narrow = (2 * np.bincount(patch[::3], surface.face_areas) < HAIRLINE * scale * around)[patch]
    return is_narrow & is_narrow[surface.twin]


def _beside_crumbs(chains: Chains, bend: Array, scale: float) -> Array:
    """Mask of the weakest chain around each crumb: a tiny patch of a few triangles.

    A voxel remesh or a decimation leaves them along an edge, and each would cost several poles.
    """
    surface = chains.surface
    patch = patches(severed(surface.twin, chains.is_curve))
    sides = np.flatnonzero(chains.is_curve)
    chain = chains.labels[sides]
    owner = patch[sides // 3]
    area = np.bincount(patch, surface.face_areas)
    around = np.bincount(owner, surface.lengths[sides], len(area))
    is_crumb = (np.bincount(patch) <= CRUMB_TRIANGLES) & (around < CRUMB_OUTLINE * scale)
    is_crumb &= 2 * area < CRUMB_WIDTH * scale * around
    usable = is_crumb[owner] & chains.is_inner[chain]
    chain, owner = chain[usable], owner[usable]
    strength = chains.sums(chains.edge_lengths * bend[chains.halfedges]) / chains.lengths
    return np.bincount(chain[is_lowest_in_group(owner, strength[chain])], minlength=len(chains)) > 0


def _roughness(surface: Surface, bend: Array, is_sharp: Array) -> Array:
    """At each vertex, the mean bend of its edges that are not sharp.

    By length, so that the tiny facets of a rounded corner do not count against a long edge.
    """
    lengths = surface.lengths * ~is_sharp
    total = np.bincount(surface.tail, lengths, surface.size)
    return np.bincount(surface.tail, bend * lengths, surface.size) / above_zero(total)


def _with_fading_ends(
    surface: Surface, bend: Array, is_sharp: Array, roughness: Array, least: float
) -> Array:
    """Continue each loose end along the edge straight ahead, so that a crease has no gaps."""
    is_crease = is_sharp.copy()
    some = np.flatnonzero(bend > least)
    tail, head = surface.tail[some], surface.head[some]
    along = unit(surface.points[head] - surface.points[tail])
    stands_out = bend[some] > LEAST_CONTRAST * roughness[head]
    leaving = np.zeros((surface.size, 3))
    for _ in range(MOST_FADING_EDGES):
        taken = is_crease[some]
        leaving[tail[taken]] = along[taken]
        is_loose = np.bincount(tail[taken], minlength=surface.size) == 1
        offered = np.flatnonzero(is_loose[tail] & ~taken & stands_out)
        straightness = -dots(along[offered], leaving[tail[offered]])
        offered, straightness = (
            offered[straightness > STRAIGHT],
            straightness[straightness > STRAIGHT],
        )
        if not len(offered):
            break
        best = some[offered[is_highest_in_group(tail[offered], straightness)]]
        is_crease[best] = is_crease[surface.twin[best]] = True
    return is_crease


def _machined_parts(chains: Chains, contrast: Array) -> Array:
    """Mask of the parts whose sharp edges are mostly clean. A doubtful one goes with the others."""
    surface = chains.surface
    lengths = chains.lengths * chains.is_inner
    part = surface.part[chains.ends[:, 0]]
    count = len(surface.part_sizes)
    clean, total = (
        np.bincount(part, some, count) for some in (lengths * (contrast > CLEAN_CONTRAST), lengths)
    )
    share = clean / above_zero(total)
    return np.maximum(share, (share + clean.sum() / total.sum()) / 2) > MACHINED_PART


def _is_crease(chains: Chains, contrast: Array, is_machined: Array, scale: float) -> Array:
    """Mask of the chains worth following. `is_machined` is for each part."""
    surface = chains.surface
    is_inner = chains.is_inner
    is_loose = chains.is_loose
    net = components(surface.size, *chains.ends[is_inner].T)
    net_length = _group_sums(chains, chains.lengths, net)
    in_long_net = net_length > SHORTEST_NET * scale
    is_clean_net = _clean_share(chains, contrast, net) > MACHINED_NET
    is_tight_net = (
        _group_sums(chains, chains.lengths * is_loose, net) < (1 - MACHINED_NET) * net_length
    )
    # On a machined part even the odd chain in a tangle of slivers closes a patch.
    machined = is_machined[surface.part[chains.ends[:, 0]]] & (
        is_clean_net | (net_length > SHORTEST_LOOSE * scale)
    )
    machined |= is_clean_net & is_tight_net & in_long_net
    is_long = (chains.lengths > LONG_RIDGE * scale) & (contrast > CLEAN_CONTRAST)
    closes_loop = ~is_loose & in_long_net & (contrast > LEAST_CONTRAST)
    return machined | (_is_smooth(chains) & (is_long | closes_loop))


def _contrast(chains: Chains, bend: Array, roughness: Array) -> Array:
    beside = (roughness[chains.tail] + roughness[chains.head]) / 2
    own, others = (chains.sums(chains.edge_lengths * a) for a in (bend[chains.halfedges], beside))
    return own / np.maximum(others, 1e-9 * own + TINY)


def _is_smooth(chains: Chains) -> Array:
    # The change of the bend from vertex to vertex, which is small on any circle.
    turning = unit(chains.sides) - unit(chains.sides)[chains.previous]
    wobble = np.minimum(norms(turning - turning[chains.previous]), chains.turns)
    return chains.sums(wobble - SMOOTH_TURN) < 0


def _clean_share(chains: Chains, contrast: Array, group: Array) -> Array:
    clean = _group_sums(chains, chains.lengths * (contrast > CLEAN_CONTRAST), group)
    return clean / above_zero(_group_sums(chains, chains.lengths, group))


def _group_sums(chains: Chains, values: Array, group: Array) -> Array:
    """For each chain, the sum over the inner chains whose vertices are in the same `group` (n,)."""
    own = group[chains.ends[:, 0]]
    return np.bincount(own, values * chains.is_inner)[own]
