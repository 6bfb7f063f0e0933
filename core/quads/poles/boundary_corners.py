"""Where the boundary turns. Quads can follow it only if it turns by whole quarter turns."""

import numpy as np

from ...conformal.holonomy import off_quarter_turns
from ...conformal.yamabe import Yamabe
from ...flatten.layout import cut_and_frame
from ...numerics.arrays import QUARTER_TURN, Array, groups, label_angles
from ...surface.mesh import Surface
from ..records.failure import NoMeshError

# A corner costs as much as a boundary at right angles to its axis that is this many √area long.
CORNER_COST = 0.02
# Or this share of its loop's length, if that is less, so that a small hole gets corners too.
CORNER_COST_ON_HOLES = 0.04
# Where the boundary really turns by a quarter turn, a corner that way costs this share less.
BEND_DISCOUNT = 0.7
# Where the boundary would shrink by more than e to this power, corners are made cheaper.
CROWDING = 2.5
# They get this many times cheaper there with each pass.
CROWDED_DISCOUNT = 4
MOST_PASSES = 6


def with_boundary_corners(surface: Surface, cones: Array) -> Array:
    """The `cones` (n,) with +1 on each convex corner of the boundary and -1 on each concave one.

    The surface is flattened with its boundary free, and each segment takes the axis nearest to it.
    """
    rim = surface.rim[surface.rim_order]
    loop = surface.rim_loop[surface.rim_order]
    vertices = surface.tail[rim]
    lengths = surface.lengths[rim]
    part = surface.part[vertices]

    # Flatten, and turn each part so that its boundary lies along the axes as well as it can.
    u, _, frames = cut_and_frame(Yamabe(surface), cones, surface.lengths)
    directions = frames.directions[rim]
    directions -= label_angles(part, lengths * np.exp(4j * directions))[part] / 4
    turning = surface.curvature + surface.laplacian @ u

    corner_cost = np.minimum(
        CORNER_COST * surface.part_sums(surface.vertex_areas)[part] ** 0.5,
        CORNER_COST_ON_HOLES * np.bincount(loop, lengths)[loop],
    )
    weight = lengths / corner_cost
    bends = (surface.curvature / QUARTER_TURN).clip(-1, 1)
    with_straight_rim = Yamabe(surface, "GEODESIC")
    index = cones.copy()
    for _ in range(MOST_PASSES):
        for members in groups(loop):
            ring = vertices[members]
            heading, total = _headings(directions[members], turning[ring])
            index[ring] = _axis_changes(heading, weight[members], bends[ring], total)
        if (is_off := surface.part_sums(index) != 4 * surface.euler).any():
            raise NoMeshError("the boundary is too ragged to follow", np.flatnonzero(is_off))
        # A narrow tongue with no corners at its tip shrinks exponentially along its length.
        is_shrunk = with_straight_rim.conformal_factor(index) < -CROWDING
        is_crowded = is_shrunk[vertices] | is_shrunk[surface.head[rim]]
        if not is_crowded.any():
            break
        weight[is_crowded] *= CROWDED_DISCOUNT
    return index


def _headings(direction: Array, turning: Array) -> tuple[Array, int]:
    """In quarter turns, each edge's direction around a loop without jumps, and the whole turn."""
    # Directions jump by quarter turns at the cuts; the turning says by how many.
    turn = turning + off_quarter_turns(direction - np.roll(direction, 1) - turning)
    heading = (direction[0] + np.cumsum(turn) - turn[0]) / QUARTER_TURN
    return heading, round(turn.sum() / QUARTER_TURN)


def _axis_changes(heading: Array, weight: Array, bend: Array, total: int) -> Array:
    """Steps of a whole-number fit to `heading` around a loop, which add up to `total` (Viterbi).

    Each step costs 1, less where the boundary really bends that way.
    """
    lowest = np.floor(heading.min() - abs(total)) - 1
    highest = np.ceil(heading.max() + abs(total)) + 1
    axes = np.arange(lowest, highest + 1)
    misfit = weight[:, None] * (heading[:, None] - axes) ** 2

    # Go forward, with a row for each axis that the last edge may have, seen from before the first.
    before = np.floor(heading[-1]) - total + np.arange(2)
    cost = np.where(axes == before[:, None], 0.0, np.inf)
    options = np.full((3, *cost.shape), np.inf)
    choices = []
    for edge in range(len(heading)):
        options[0] = cost
        options[1, :, 1:] = cost[:, :-1] + 1 - BEND_DISCOUNT * bend[edge]
        options[2, :, :-1] = cost[:, 1:] + 1 + BEND_DISCOUNT * bend[edge]
        choices.append(options.argmin(0))
        cost = options.min(0) + misfit[edge]

    # Go back along the cheaper row.
    last = (before + total - axes[0]).astype(int)
    row = int(cost[[0, 1], last].argmin())
    axis = last[row]
    changes = np.zeros(len(heading), int)
    for edge in reversed(range(len(heading))):
        changes[edge] = (0, 1, -1)[choices[edge][row, axis]]
        axis -= changes[edge]
    return changes
