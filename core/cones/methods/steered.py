"""Cones that meet the target and also turn the grid along the directions of curvature."""

import numpy as np

from ...conformal.matching import Forest
from ...guidance.directions import curvature_votes
from ...numerics.arrays import Array
from ..problem.alignment import Alignment, Steering
from ..problem.layout import Layout
from ..problem.search import Search
from ..steps.singularities import CLOSE_PAIR, field_singularities, without_close_pairs
from ..steps.start import balance
from .fast import fast
from .priced import priced

# Directions are read at the scale of a mesh of this many quads.
QUADS = 4000
# The squared distortion that the last cone saves is about this many times the target's cube.
PRICE_PER_CUBE = 0.3
# While the target is missed, cones get this much cheaper.
DISCOUNT = 0.5
# And direction gets this much weaker.
WEAKENING = 0.6
# After this many times, FAST takes over.
MOST_DISCOUNTS = 5


def steered(search: Search, given: Array | None = None) -> Layout:
    """Direction gives way as far as the target needs, and in the end FAST takes over."""
    problem = search.problem
    steering = Steering()
    surface = problem.yamabe.surface
    start = given
    edge = float(surface.face_areas.sum() / QUADS) ** 0.5
    votes = curvature_votes(surface, edge)
    if start is None:
        start = field_singularities(surface, votes, steering.firmness, is_anchored=False)
        start = start.clip(problem.lower, problem.upper)
        start = without_close_pairs(
            surface, start, problem.is_free, np.full(surface.size, CLOSE_PAIR * edge)
        )
    forest = Forest(surface, is_anchored=False)
    alignment = Alignment(problem, forest, votes, steering, np.zeros(surface.size))
    layout = problem.layout(balance(problem, start))
    price = PRICE_PER_CUBE * search.goal**1.5
    for _ in range(MOST_DISCOUNTS):
        layout = priced(search, layout.index, alignment, price)
        if search.meets(layout) or search.stopped or layout.count > search.budget:
            return layout
        price *= DISCOUNT
        alignment.weaken(WEAKENING)
    return fast(search, layout.index)
