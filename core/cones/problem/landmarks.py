"""Far targets for a cone, so that it can leave a poor region in one move."""

import numpy as np

from ...numerics.arrays import Array, dots
from ...numerics.blas import product
from .layout import Layout
from .sketch import Sketch

# Later modes are waves too short to link a cone with a far place, so the choice leaves them out.
MOST_COLUMNS = 120
CONES_PER_SHARE = 4


class Landmarks:
    """The `sites` that every cone is offered, as one `sketch` prices them."""

    def __init__(self, sites: Array, sketch: Sketch) -> None:
        self.sketch = sketch
        self._sites = sites
        rows = sketch.rows[sites]
        self._rows = np.ascontiguousarray(rows[:, :MOST_COLUMNS].T)
        self._sizes = dots(rows, rows)
        self._family = sketch.problem.family[sites]
        self._has_families = sketch.problem.blocks > 1 or sketch.problem.is_mirrored

    def best_for(self, layout: Layout, cones: Array, rng: np.random.Generator) -> list[Array]:
        """Two targets for each of `cones`."""
        marks = self._sites
        z = layout.index[cones, None].astype(np.float32)
        # The cost of each move over z², less what is the same for all targets of a cone.
        cost = product(-2 * self.sketch.rows[cones, :MOST_COLUMNS], self._rows)
        cost += self._sizes
        cost += layout.slope[marks].astype(np.float32) / z
        if self._has_families:
            np.putmask(cost, layout.problem.family[cones, None] != self._family, np.inf)

        # Most cones like the same landmark best, so each also gets the best of a share of its own.
        shares = len(cones) // CONES_PER_SHARE + 2
        own = rng.integers(shares, size=(len(cones), 1)) + np.arange(0, len(marks), shares)
        own = np.minimum(own, len(marks) - 1)
        rows = np.arange(len(cones))
        return [marks[cost.argmin(1)], marks[own[rows, cost[rows[:, None], own].argmin(1)]]]
