"""Turns flipped triangles back over, one neighbourhood at a time, without opening a seam."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..numerics.arrays import Array, groups
from .elastic import Elastic, softened
from .seamless import Seamless

# A triangle squeezed below this share of its area at rest is as good as flipped.
THINNEST = 0.02
# Rings of vertices freed around a flip, in successive attempts.
RINGS = (2, 4, 8, 20)
# Newton steps on one neighbourhood.
MOST_STEPS = 40
# Untangling weighs area this little against angles, to stay near the conformal map.
AREA_SHARE = 0.1
# Slivers flip most, and would weigh nothing by area alone. In mean areas, each gets this more.
SLIVER_WEIGHT = 0.1
# The barrier's softness starts at this share of the worst flip's determinant.
FIRST_SOFTNESS = 0.3
# A milder flip, or a triangle that is only thin, counts as this determinant.
MILDEST_FLIP = 0.1
# Each step hardens the barrier by at least this share, however little it gained.
LEAST_HARDENING = 0.3
# The softness stays above zero, where a flipped triangle's energy would be infinite.
LEAST_SOFTNESS = 1e-6
# With no flip left, the steps end once the softness is below this.
SETTLED_SOFTNESS = 0.1
# And once one gains less than this share of the energy.
SETTLED_GAIN = 0.02


def untangle(space: Seamless, uv: Array, scale: Array) -> None:
    """Change `uv` in place. `scale` (f,) is each triangle's size at rest. Some flips may remain."""
    surface = space.surface
    chart = space.chart
    for attempt, rings in enumerate(RINGS):
        a, b = space.jacobians(uv)
        bad = abs(a) ** 2 - abs(b) ** 2 < (0 if attempt else THINNEST) * scale**2
        if not bad.any():
            return

        # Free the rings of vertices around the bad triangles.
        near = np.zeros(surface.size, bool)
        near[surface.triangles[bad]] = True
        for _ in range(rings - 1):
            near |= surface.adjacency @ near

        # Settle each connected region by itself.
        inside = np.flatnonzero(near)
        region = np.full(surface.size, -1)
        region[inside] = connected_components(surface.adjacency[inside][:, inside], False)[1]
        face_region = region[surface.triangles].max(1)
        touched = np.flatnonzero(face_region >= 0)
        for members in groups(face_region[touched]):
            faces = touched[members]
            free = np.unique(chart.triangles[faces][near[surface.triangles[faces]]])
            area = surface.face_areas[faces]
            weights = area / area.mean() + SLIVER_WEIGHT
            _settle(Elastic(space, faces, free, scale[faces], weights, AREA_SHARE), uv, free)


def _settle(elastic: Elastic, uv: Array, free: Array) -> None:
    """Harden the barrier as the flips recede; keep the result unless it has more of them."""
    start = uv[free]
    first = elastic.determinants(uv)
    softness = FIRST_SOFTNESS * max(-first.min(), MILDEST_FLIP)
    for _ in range(MOST_STEPS):
        gain = elastic.step(uv, softness)
        worst = elastic.determinants(uv).min()
        if worst > 0 and gain < SETTLED_GAIN and softness < SETTLED_SOFTNESS:
            return
        goal = (1 - max(gain, LEAST_HARDENING)) * float(softened(np.array(worst), softness))
        softness = max(2 * np.sqrt(goal * (goal - worst)) if worst < goal else 0, LEAST_SOFTNESS)
    if (elastic.determinants(uv) <= 0).sum() >= max((first <= 0).sum(), 1):
        uv[free] = start
