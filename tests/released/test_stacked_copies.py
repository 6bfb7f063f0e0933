"""Versions 1.0 and 1.1 glued stacked copies into one surface. Their cones still fit it."""

import numpy as np

from conecut.core import Cache, compute_cones, evaluate_cones, unwrap
from conecut.core.surface.polygons import read_soup
from conecut.core.surface.repair import build_surface
from conecut.tests.core import shapes


def test_cones_on_the_older_surface_still_give_uvs_and_a_new_search_parts_the_copies():
    points, faces = shapes.exploded(shapes.joined(*[shapes.sphere(40)] * 2))
    points = points + np.random.default_rng(0).normal(0, 1e-9, points.shape)
    older, origin = build_surface(read_soup(points, faces, None), parts_stacks=False)
    assert older.genus.sum() > 0
    # The vertices of the least curvature share out what each part owes.
    index = np.zeros(len(points), int)
    for part, euler in enumerate(older.euler):
        own = np.flatnonzero((older.part == part) & origin.can_store)
        own = own[np.argsort(older.curvature[own])]
        np.add.at(index, origin.vertex[np.resize(own, 4 * abs(euler))], np.sign(euler))

    cache = Cache()
    assert evaluate_cones(points, faces, index, cache=cache).balanced
    assert unwrap(points, faces, index).islands > 0
    assert compute_cones(points, faces, 0.3, cache=cache).index.sum() == 16
