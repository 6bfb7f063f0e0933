"""Takes off a wrap the wires, spikes and tunnels that it has no quads for."""

import numpy as np

from ...numerics.arrays import Array, cross3, dots, norms, spanning_forest, unit
from ..geometry.handles import short_loops
from ..geometry.samples import Samples
from ..geometry.smoothing import RATE
from ..records.request import Scale
from .shell import Shell, vertex_normals

# Round a wire the normals cancel. After so many steps of blurring, less than this length is left.
BLUR_STEPS = 12
MOST_COHERENT = 0.6
# In voxels: the radius of the thickest wire, and the one that a wire which stays is brought to.
# Four quads round anything thinner come out sheared.
THICKEST = 0.7
FATTENED = 0.9
# The mask of the wires is blurred this often and cut at this level, which rounds its outline.
ROUNDING_STEPS = 3
ROUNDING_LEVEL = 0.4
# A wire or a handle costs eight poles, so there is one of each for so many quads at most.
QUADS_PER_WIRE = 100
QUADS_PER_HANDLE = 110
# In square details: a smaller wire always goes, and a larger piece is never cut off.
SMALLEST_WIRE = 3.0
SMALLEST_PIECE = 8.0
# In details: a tunnel of less girth always closes, and one of more never does.
TINY_TUNNEL = 3.0
WIDEST_TUNNEL = 14.0
# In details: the girth of the widest bridge that is cut.
WIDEST_BRIDGE = 22.0
# In voxels: how far along its axis a bridge's gap may be from its shortest loop, and how wide it
# must be to stand out from the spaces between samples.
GAP_REACH = 1.5
NARROWEST_GAP = 0.55
# Round a tunnel or a neck the normals point to the axis or from it, with this mean cosine at least.
ROUND = 0.3
HEALING_STEPS = 6


def without_wires(shell: Shell, scale: Scale) -> Shell:
    """The largest wires stay, as many as the quads allow, and so do those that hold a piece on."""
    return _excised(shell, _surplus_wires(shell, scale))


def fattened(shell: Shell, scale: Scale) -> Shell:
    """With the wires thick enough for their quads."""
    normals = vertex_normals(shell.points, shell.surface.triangles)
    lack = (FATTENED * scale.voxel - _wire_radii(shell, normals, signed=True)).clip(min=0)
    step = shell.umbrella.blurred(
        shell.umbrella.blurred(lack, ROUNDING_STEPS)[:, None] * normals, 1
    )
    return shell.with_points(shell.points + step * ~shell.surface.on_boundary[:, None])


def _wire_radii(shell: Shell, normals: Array, signed: bool = False) -> Array:
    """At each vertex, or infinity off the wires. Tunnels count as wires unless it is `signed`.

    Blurring shortens the normals round a tube by the same share as it shrinks its radius.
    """
    shortening = 1 - norms(shell.umbrella.blurred(normals, BLUR_STEPS))
    sag = shell.points - shell.umbrella.blurred(shell.points, BLUR_STEPS)
    is_round = shortening > 1 - MOST_COHERENT
    if signed:
        is_round &= dots(sag, normals) > 0
    return np.where(is_round, norms(sag) / np.maximum(shortening, 1 - MOST_COHERENT), np.inf)


def _surplus_wires(shell: Shell, scale: Scale) -> Array:
    """Mask of the vertices on the wires that must go."""
    surface = shell.surface
    is_thin = (
        _wire_radii(shell, vertex_normals(surface.points, surface.triangles))
        < THICKEST * scale.voxel
    )
    is_thin = shell.umbrella.blurred(1.0 * is_thin, ROUNDING_STEPS) > ROUNDING_LEVEL
    region = shell.regions(is_thin)
    areas = np.bincount(region, surface.vertex_areas)
    is_wire = np.bincount(region, is_thin) > 0
    is_large = areas > SMALLEST_WIRE * scale.detail**2
    rank = np.argsort(np.argsort(-areas * is_wire, kind="stable"))
    is_kept = ~is_wire | (is_large & (rank < scale.most(QUADS_PER_WIRE)))
    is_kept |= np.bincount(region, surface.on_boundary) > 0

    # A tree through the kept regions and the largest wires holds the large pieces together.
    leaving = is_thin[surface.tail] & ~is_thin[surface.head]
    first, second = region[surface.tail[leaving]], region[surface.head[leaving]]
    in_tree = spanning_forest(len(areas), first, second, np.where(is_kept, -1, rank)[first])
    first, second = first[in_tree], second[in_tree]
    is_needed = np.ones(len(areas), bool)
    is_piece = is_kept & (areas > SMALLEST_PIECE * scale.detail**2)
    while True:
        is_link = is_needed[first] & is_needed[second]
        links = np.bincount(np.append(first[is_link], second[is_link]), minlength=len(areas))
        is_leaf = is_needed & ~is_piece & (links <= 1)
        if not is_leaf.any():
            return ~(is_needed | (is_wire & is_kept))[region]
        is_needed &= ~is_leaf


def without_handles(shell: Shell, samples: Samples, scale: Scale) -> Shell:
    """Without the bridges that the wrap has made where two limbs come close, and narrow tunnels.

    Wider tunnels close too, the narrowest first, until the quads allow for the handles left.
    """
    surface = shell.surface
    normals = vertex_normals(surface.points, surface.triangles)

    def opening(loop: Array) -> float:
        """From -1 round a tunnel, whose normals point to its axis, to 1 round a neck."""
        points = surface.points[loop]
        return float(dots(normals[loop], unit(points - points.mean(0))).mean())

    def is_bridge(loop: Array) -> bool:
        """Whether it is a neck beside which the source has a gap right across."""
        if opening(loop) < ROUND:
            return False
        points = surface.points[loop]
        middle = points.mean(0)
        axis = unit(cross3(points - middle, np.roll(points, -1, 0) - middle).sum(0))
        reach = GAP_REACH * scale.voxel
        near = samples.within(middle, float(np.hypot(norms(points - middle).max(), reach)))
        heights = dots(samples.points[near] - middle, axis).clip(-reach, reach)
        return bool(np.diff(np.sort([-reach, *heights, reach])).max() > NARROWEST_GAP * scale.voxel)

    def girth(loop: Array) -> float:
        points = surface.points[loop]
        return float(norms(points - np.roll(points, 1, 0)).sum() / scale.detail)

    def is_tunnel(loop: Array) -> bool:
        return opening(loop) < -ROUND and girth(loop) < WIDEST_TUNNEL

    loops = short_loops(
        surface, WIDEST_BRIDGE * scale.detail, lambda loop: is_tunnel(loop) or is_bridge(loop)
    )
    surplus = surface.genus.sum() - scale.most(QUADS_PER_HANDLE)
    is_cut = np.zeros(surface.size, bool)
    for number, loop in enumerate(loops):
        is_cut[loop] = girth(loop) < TINY_TUNNEL or number < surplus or is_bridge(loop)
    return _excised(shell, is_cut)


def _excised(shell: Shell, is_cut: Array) -> Shell:
    """Without the vertices in the mask, and with the wounds closed and smoothed."""
    in_cut = is_cut[shell.surface.triangles].any(1)
    if in_cut.all() or not in_cut.any():
        return shell
    rest, beyond = shell.without(np.where(in_cut, 0, -1))
    is_wound = np.zeros(rest.surface.size, bool)
    is_wound[rest.surface.tail[rest.surface.rim[beyond[rest.surface.rim_loop] >= 0]]] = True
    healed = Shell(rest.surface, rest.sample, rest.is_attached & ~is_wound).capped(beyond >= 0)
    rate = (
        RATE * healed.umbrella.blurred(1.0 * ~healed.is_attached, 2) * ~healed.surface.on_boundary
    )
    return healed.with_points(healed.umbrella.blurred(healed.points, HEALING_STEPS, rate[:, None]))
