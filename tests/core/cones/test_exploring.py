"""Explorations, judged by dense solves and by searches for single targets."""

import json
from dataclasses import asdict

import numpy as np
import pytest

from conecut.core import (
    Cache,
    ConeCutError,
    compute_cones,
    evaluate_cones,
    explore_cones,
    retarget_cones,
)
from conecut.core.curve import curve_axes, curve_reach
from conecut.tests.core import shapes, truths

BLOB = shapes.blob(700)
LOWEST = 0.17


@pytest.fixture(scope="module")
def explored():
    return explore_cones(*BLOB, LOWEST, memory=10**8)


def every_index(exploration):
    return np.array([exploration.index(place) for place in range(len(exploration.layouts))])


def test_every_count_has_a_layout_with_its_true_distortion(explored):
    counts = explored.counts
    assert counts[0] == 8
    # Under these bounds cones come in pairs. One that gains nothing on the last is not kept.
    assert len(counts) >= 0.8 * (counts[-1] - 6) / 2 > 2
    assert (np.diff(counts) > 0).all() and (np.diff(explored.targets) < 0).all()
    assert (explored.stop_reason, explored.is_complete) == ("TARGET", True)
    for index, distortion in zip(every_index(explored), explored.distortions, strict=True):
        assert index.sum() == 8
        assert distortion == pytest.approx(truths.closed_distortion(*BLOB, index))


def test_any_target_is_met_with_about_the_cones_of_a_search(explored):
    cache = Cache()
    found = searched = 0
    for eps in (0.3, LOWEST, 0.2, 0.25):
        result = retarget_cones(*BLOB, explored, eps, cache=cache)
        assert (result.reached, result.stop_reason, result.warning) == (True, "TARGET", "")
        assert result.distortion <= eps
        assert len(result.vertices) == explored.counts[explored.targets <= eps].min()
        kept = explored.results[explored.place(eps)]
        assert np.array_equal(kept.index, result.index)
        assert np.allclose(kept.u, result.u, atol=1e-6)
        found += len(result.vertices)
        searched += len(compute_cones(*BLOB, eps, cache=cache).vertices)
    assert found <= 1.15 * searched


def test_a_target_below_the_range_says_so_and_exploring_goes_on():
    first = explore_cones(*BLOB, 0.21)
    assert first.results == ()
    result = retarget_cones(*BLOB, first, LOWEST)
    assert (result.reached, result.stop_reason) == (False, "UNEXPLORED")
    assert "Explore further" in result.warning
    further = explore_cones(*BLOB, LOWEST, earlier=first)
    assert retarget_cones(*BLOB, further, LOWEST).reached
    assert np.array_equal(further.index(0), first.index(0))
    assert further.counts[further.place(0.21)] <= first.counts[-1]


def test_going_on_drops_the_layouts_that_new_guidance_forbids(explored):
    avoid = explored.index(0) != 0
    again = explore_cones(*BLOB, earlier=explored, eps=LOWEST, avoid=avoid)
    assert again.counts[0] == 8
    assert not every_index(again)[:, avoid].any()


def test_a_floor_and_a_budget_are_named_and_offer_nothing():
    rough = shapes.blob(60)
    for options, reason in (({}, "STALLED"), ({"max_cones": 10}, "BUDGET")):
        exploration = explore_cones(*rough, 0.01, **options)
        result = retarget_cones(*rough, exploration, 0.01)
        assert (result.stop_reason, exploration.can_go_on) == (reason, False)
        assert bool(result.cause) == (reason == "STALLED")
        assert exploration.advice and result.warning.endswith(exploration.advice)
    assert exploration.counts.max() <= 10


def test_pins_groups_and_bounds_hold_in_every_layout():
    height = BLOB[0][:, 2]
    avoid = height > np.quantile(height, 0.8)
    importance = BLOB[0][:, 0] > 0
    start = np.zeros(len(height), int)
    start[height.argmin()] = -1
    exploration = explore_cones(
        *BLOB, 0.3, bound_max=2, avoid=avoid, importance=importance, start=start, pinned=start != 0
    )
    index = every_index(exploration)
    assert len(index) > 2
    assert (index[:, height.argmin()] == -1).all()
    assert not index[:, avoid].any()
    assert (index.min(), index.max()) == (-1, 2)
    truth = evaluate_cones(*BLOB, index[1], importance=importance)
    assert exploration.distortions[1] == pytest.approx(truth.distortion)
    with pytest.raises(ConeCutError, match="importance has changed"):
        retarget_cones(*BLOB, exploration, 0.3)


def test_every_layout_is_mirrored():
    points, faces = shapes.mirrored_blob(8)
    image = np.linalg.norm(points[:, None] - points * (-1, 1, 1), axis=2).argmin(1)
    index = every_index(explore_cones(points, faces, 0.18, symmetry="X"))
    assert len(index) > 1
    assert np.array_equal(index, index[:, image])


@pytest.mark.parametrize(
    ("mesh", "options"),
    [
        (shapes.torus(24, 12, 0.3), {}),
        (shapes.punctured(BLOB, [0], 0.4), {"boundary": "NEUMANN"}),
        (BLOB, {"method": "PAPER", "n_g": 6}),
    ],
    ids=["handle", "open", "paper"],
)
def test_each_layout_measures_as_given_cones_do(mesh, options):
    exploration = explore_cones(*mesh, 0.21, **options)
    assert len(exploration.layouts) > 1
    cache = Cache()
    for place, target in enumerate(exploration.targets):
        result = retarget_cones(*mesh, exploration, target * (1 + 1e-9), cache=cache)
        truth = evaluate_cones(
            *mesh, exploration.index(place), boundary=exploration.boundary, cache=cache
        )
        assert result.reached and truth.balanced
        assert np.array_equal(result.u, truth.u)
        assert exploration.distortions[place] == pytest.approx(truth.distortion)


def test_a_sculpt_is_explored_on_a_level_and_measured_whole(as_sculpt):
    mesh = shapes.blob(3000)
    moments = []
    with as_sculpt():
        exploration = explore_cones(*mesh, 0.25, progress=moments.append)
    assert "Coarsening the surface" in {moment.stage for moment in moments}
    assert np.diff([moment.fraction for moment in moments]).min() >= 0
    assert exploration.counts[0] == 8 and exploration.targets[-1] <= 0.25
    for place in (0, -1):
        truth = evaluate_cones(*mesh, exploration.index(place))
        assert exploration.distortions[place] == pytest.approx(truth.distortion, abs=1e-5)


def test_a_stop_keeps_what_there_is_and_going_on_completes_it():
    stopped = explore_cones(*BLOB, LOWEST, progress=lambda moment: moment.fraction > 0.6)
    assert not stopped.is_complete and stopped.counts[0] > 8
    assert "stopped" in retarget_cones(*BLOB, stopped, 0.5).notes[-1]
    whole = explore_cones(*BLOB, LOWEST, earlier=stopped)
    assert (whole.is_complete, whole.counts[0], whole.notes) == (True, 8, ())


def test_it_outlasts_json_and_a_turn_but_no_other_change(explored):
    fields = asdict(explored) | {"results": ()}
    fields = json.loads(json.dumps(fields, default=np.ndarray.tolist))
    points, faces = BLOB
    turned = retarget_cones(3 * points[:, [1, 2, 0]], faces, fields, 0.2)
    assert np.array_equal(turned.index, explored.index(explored.place(0.2)))
    for arguments, message in (
        ((points * (1, 1, 1.1), faces, explored), "has changed"),
        ((*shapes.blob(200), explored), "700 vertices, not 200"),
        ((points, faces, None), "not an exploration"),
        ((points, faces, explored, 0), "above 0"),
    ):
        with pytest.raises(ConeCutError, match=message):
            retarget_cones(*arguments)
    with pytest.raises(ConeCutError, match="cannot follow curvature"):
        explore_cones(*BLOB, follow_curvature=True)


@pytest.mark.parametrize("eps", [0.05, 0.2, 5.0])
def test_the_staircase_shows_the_count_that_each_target_gets(explored, eps):
    axes = curve_axes(explored.targets, explored.counts, curve_reach(explored.targets, eps), 4)
    assert eps <= axes.limit[0] == axes.staircase[-1, 0]
    for (left, count), (right, _) in axes.staircase.reshape(-1, 2, 2):
        assert count == explored.counts[explored.place((left + right) / 2)]
