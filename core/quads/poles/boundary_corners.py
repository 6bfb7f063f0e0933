"""Where the boundary turns. Quads can follow it only if it turns by whole quarter turns."""

import numpy as np

from ...conformal.holonomy import off_quarter_turns
from ...conformal.yamabe import Yamabe
from ...flatten.layout import cut_and_frame
from ...numerics.arrays import QUARTER_TURN, Array, groups, label_angles
from ...surface.mesh import Surface
from ..records.failure import NoMeshError

# A corner costs as much as this length of boundary at right angles to its axis: a share of the
# square root of the area, or of the loop's length if that is less.
CORNER_COST = 0.02
CORNER_COST_ON_HOLES = 0.04
# Where the boundary would shrink by more than e to this power, corners are made cheaper.
CROWDING = 2.5
MOST_PASSES = 6


def with_corners(surface: Surface, index: Array) -> Array:
    """`index` with +1 on each convex corner of the boundary and -1 on each concave one.

    The surface is flattened with its boundary free, and each stretch takes the axis nearest to it.
    """
    u, _, frames = cut_and_frame(Yamabe(surface), index, surface.lengths)
    rim, loop = surface.rim[surface.rim_order], surface.rim_loop[surface.rim_order]
    directions, lengths = frames.directions[rim], surface.lengths[rim]
    part = surface.part[surface.tail[rim]]
    directions -= label_angles(part, lengths * np.exp(4j * directions))[part] / 4
    turning = surface.curvature + surface.laplacian @ u

    vertices, bends = surface.tail[rim], (surface.curvature / QUARTER_TURN).clip(-1, 1)
    cost = np.minimum(
        CORNER_COST * surface.part_sums(surface.vertex_areas)[part] ** 0.5,
        CORNER_COST_ON_HOLES * np.bincount(loop, lengths)[loop],
    )
    weight, index = lengths / cost, index.copy()
    straight = Yamabe(surface, "GEODESIC")
    for _ in range(MOST_PASSES):
        for members in groups(loop):
            ring, direction = vertices[members], directions[members]
            # Directions jump by quarter turns at the cuts; the turning says by how many.
            turn = turning[ring] + off_quarter_turns(
                direction - np.roll(direction, 1) - turning[ring]
            )
            heading = (direction[0] + np.cumsum(turn) - turn[0]) / QUARTER_TURN
            total = round(turn.sum() / QUARTER_TURN)
            index[ring] = _label_changes(heading, weight[members], bends[ring], total)
        if (is_off := surface.part_sums(index) != 4 * surface.euler).any():
            raise NoMeshError("the boundary is too ragged to follow", np.flatnonzero(is_off))
        # A narrow tongue with no corners at its tip shrinks exponentially along its length.
        shrunk = straight.conformal_factor(index) < -CROWDING
        crowded = shrunk[vertices] | shrunk[surface.head[rim]]
        if not crowded.any():
            break
        weight[crowded] *= 4
    return index


def _label_changes(heading: Array, weight: Array, bend: Array, total: int) -> Array:
    """Steps of a whole-number fit to `heading` around a loop, which add up to `total` (Viterbi).

    Each step costs 1, less where the boundary really bends that way.
    """
    ends = heading.min() - abs(total), heading.max() + abs(total)
    labels = np.arange(np.floor(ends[0]) - 1, np.ceil(ends[1]) + 2)
    misfit = weight[:, None] * (heading[:, None] - labels) ** 2
    # One row for each label that the last edge may have, seen from before the first.
    before = np.floor(heading[-1]) - total + np.arange(2)
    cost = np.where(labels == before[:, None], 0.0, np.inf)
    options, steps = np.full((3, *cost.shape), np.inf), []
    for edge in range(len(heading)):
        options[0] = cost
        options[1, :, 1:] = cost[:, :-1] + 1 - 0.7 * bend[edge]
        options[2, :, :-1] = cost[:, 1:] + 1 + 0.7 * bend[edge]
        steps.append(options.argmin(0))
        cost = options.min(0) + misfit[edge]
    last = (before + total - labels[0]).astype(int)
    row = int(cost[[0, 1], last].argmin())
    label, changes = last[row], np.zeros(len(heading), int)
    for edge in reversed(range(len(heading))):
        changes[edge] = (0, 1, -1)[steps[edge][row, label]]
        label -= changes[edge]
    return changes
