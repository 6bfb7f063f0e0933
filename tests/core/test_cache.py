"""A second call on the same mesh repeats only what has changed, and gives what a first would."""

import numpy as np
import pytest

from conecut.core import Cache, compute_cones, remesh, retopologise
from conecut.tests.core import flaws, shapes

SOURCE = flaws.together(
    flaws.triangulated(shapes.mirrored_blob(8)), shapes.moved(shapes.cube(), 3, 0.01)
)
FIRST = {"quads": 200, "poles": "AUTO", "cleanup": "AUTO", "symmetry": "AUTO"}


def run(cache, source=SOURCE, **changes):
    """The quads, and the stages that reported."""
    moments = []
    mesh = remesh(*source, None, **FIRST | changes, cache=cache, progress=moments.append)
    return mesh, {moment.stage for moment in moments}


def assert_same(first, second):
    assert np.array_equal(first.quads, second.quads)
    assert np.allclose(first.points, second.points, atol=1e-9)
    assert (first.notes, first.symmetry) == (second.notes, second.symmetry)


def test_each_change_gives_what_it_would_without_the_cache():
    cache = Cache()
    density = (SOURCE[0][:, 2] > 0) * 1.0
    for changes in (
        {},
        {"quads": 260},
        {"density": density},
        {"cleanup": "NONE"},
        {"symmetry": "NONE"},
    ):
        assert_same(run(cache, **changes)[0], run(None, **changes)[0])


@pytest.mark.parametrize(
    ("changes", "is_cleaned", "is_meshed"),
    [({}, False, False), ({"adaptive": 0.5}, False, True), ({"quads": 260}, True, True)],
)
def test_only_the_steps_that_a_change_touches_run_again(changes, is_cleaned, is_meshed):
    cache = Cache()
    run(cache)
    stages = run(cache, **changes)[1]
    assert ("Cleaning up" in stages, "Placing poles" in stages) == (is_cleaned, is_meshed)


def test_a_moved_vertex_or_a_changed_result_is_not_taken_for_the_last():
    cache = Cache()
    run(cache)[0].points[:] = 0
    assert_same(run(cache)[0], run(None)[0])
    stretched = SOURCE[0] * [1, 1.3, 1], SOURCE[1]
    assert_same(run(cache, stretched)[0], run(None, stretched)[0])


def test_cones_and_quads_share_a_cache():
    cache = Cache()
    cones = compute_cones(*SOURCE, 0.3, cache=cache)
    made = retopologise(*SOURCE, **FIRST, cache=cache)
    assert_same(made.mesh, run(None)[0])
    assert np.array_equal(compute_cones(*SOURCE, 0.3, cache=cache).index, cones.index)
