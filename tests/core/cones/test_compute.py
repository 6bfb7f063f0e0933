import numpy as np
import pytest

from conecut.core import Cache, ConeCutError, balance_cones, compute_cones, evaluate_cones
from conecut.core.system import limits
from conecut.tests.core import shapes, truths

BLOB = shapes.blob()


@pytest.fixture(scope="module")
def plain():
    return compute_cones(*BLOB)


@pytest.mark.parametrize("method", ["FAST", "PAPER", "THOROUGH"])
def test_the_target_is_truly_met(method, plain):
    result = compute_cones(*BLOB, method=method)
    assert (result.reached, result.stop_reason, result.warning) == (True, "TARGET", "")
    assert result.distortion == pytest.approx(truths.closed_distortion(*BLOB, result.index))
    assert result.distortion <= 0.2
    assert result.indices.sum() == 8
    assert set(result.indices) == {-1, 1}
    assert method != "THOROUGH" or len(result.vertices) <= len(plain.vertices)


def test_results_repeat_with_and_without_a_cache(plain):
    cache = Cache()
    for mesh, settings in [
        (BLOB, {"eps": 0.15}),
        (shapes.torus(), {}),
        (BLOB, {"seed": 1}),
        (BLOB, {}),
    ]:
        fresh, cached = (compute_cones(*mesh, **settings, cache=one) for one in (None, cache))
        assert np.array_equal(fresh.u, cached.u)
    assert np.array_equal(compute_cones(*BLOB, cache=cache).index, plain.index)


def test_thorough_does_not_depend_on_the_number_of_processes():
    one, two = (compute_cones(*shapes.blob(500), 0.2, method="THOROUGH", workers=n) for n in (1, 2))
    assert np.array_equal(one.index, two.index)


@pytest.mark.parametrize("bound", [2, 3])
def test_wider_bounds_need_fewer_cones(bound):
    plain = compute_cones(*BLOB, 0.12)
    result = compute_cones(*BLOB, 0.12, bound_min=-bound, bound_max=bound)
    assert result.reached
    assert abs(result.indices).max() <= bound
    assert len(result.vertices) < len(plain.vertices)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_units_do_not_matter(scale, plain):
    assert evaluate_cones(BLOB[0] * scale, BLOB[1], plain.index).u == pytest.approx(
        plain.u, abs=1e-7
    )


@pytest.mark.parametrize("method", ["FAST", "PAPER"])
@pytest.mark.parametrize(
    ("mesh", "indices"),
    [
        (shapes.cube(), [1] * 8),
        (shapes.cube(5), [1] * 8),
        (shapes.plane(), []),
        (shapes.tube(), []),
        ((np.eye(3), [[0, 1, 2]]), []),
        (shapes.tetrahedron(), [2] * 4),
    ],
)
def test_shapes_that_flatten_exactly(mesh, indices, method):
    result = compute_cones(*mesh, method=method)
    assert result.indices.tolist() == indices
    assert result.distortion < 1e-9
    assert bool(result.notes) == (2 in indices)


def test_a_machined_part_gets_exactly_its_corners():
    points, faces = shapes.machined()
    quads_at_vertex = np.bincount(faces.ravel())
    assert np.array_equal(compute_cones(points, faces, 0.01).index, 4 - quads_at_vertex)


def test_rivets_get_no_more_than_they_must():
    rivets = [shapes.moved(shapes.blob(150), (4 + step, 0, 0), 0.01) for step in range(30)]
    result = compute_cones(
        *shapes.joined(BLOB, *rivets, shapes.moved(shapes.tetrahedron(), -4, 0.1))
    )
    assert result.reached
    assert (np.count_nonzero(result.index[1500:-4].reshape(30, -1), axis=1) == 8).all()
    assert abs(result.index[:1500]).max() == 1


def test_many_equal_parts_share_the_target():
    result = compute_cones(
        *shapes.joined(*(shapes.moved(shapes.blob(400), 6 * k) for k in range(12))), 0.25
    )
    assert result.reached
    assert (result.index.reshape(12, -1).sum(1) == 8).all()


def test_a_crowd_of_parts_is_searched_as_well_as_one():
    mesh = shapes.blob(200)
    alone = compute_cones(*mesh, 0.3)
    result = compute_cones(*shapes.joined(*(shapes.moved(mesh, 6 * k) for k in range(80))), 0.3)
    assert result.reached
    assert len(result.vertices) <= 80 * (len(alone.vertices) + 2)


def test_slow_progress_on_many_spikes_is_no_floor():
    points, faces = shapes.sphere(6000)
    spikes = np.exp(400 * (points @ shapes.sphere(30)[0].T - 1)).sum(1)
    assert compute_cones(points * (1 + 0.7 * spikes)[:, None], faces, 0.3).reached


def test_a_pinhole_does_not_have_to_drain_the_curvature():
    points, faces = shapes.pretzel(6)
    assert compute_cones(points, faces[1:], 0.25).reached


def test_an_unreachable_target_gives_the_knee_and_a_warning(plain):
    result = compute_cones(*BLOB, 0.001)
    assert (result.reached, result.stop_reason) == (False, "STALLED")
    assert result.distortion < plain.distortion
    assert len(result.vertices) < 300
    assert "Subdivide" in result.warning


@pytest.mark.parametrize("method", ["FAST", "PAPER"])
def test_a_larger_budget_buys_less_distortion(method):
    results = [compute_cones(*BLOB, 0.01, max_cones=n, method=method) for n in (8, 13, 16)]
    assert all(len(one.vertices) <= n for one, n in zip(results, (8, 12, 16), strict=True))
    assert results[0].distortion > results[1].distortion > results[2].distortion
    assert {one.stop_reason for one in results} == {"BUDGET"}


@pytest.mark.parametrize("method", ["FAST", "PAPER"])
def test_avoided_vertices_get_no_cones(method, plain):
    avoid = BLOB[0][:, 0] > 1.2
    assert plain.index[avoid].any()
    assert not compute_cones(*BLOB, 0.3, avoid=avoid, method=method).index[avoid].any()


def test_importance_lowers_the_distortion_where_it_is_painted():
    painted = BLOB[0][:, 0] > 0.8
    even, guided = (compute_cones(*BLOB, 0.01, max_cones=14, importance=w) for w in (None, painted))
    assert guided.u[painted].std() < 0.8 * even.u[painted].std()


@pytest.mark.parametrize("method", ["FAST", "PAPER"])
def test_symmetric_cones_are_exact_mirror_images(method):
    points, faces = shapes.mirrored_blob()
    free, result = (
        compute_cones(points, faces, symmetry=axis, method=method) for axis in ("NONE", "X")
    )
    cones = {
        (*place, z)
        for place, z in zip(points[result.vertices].round(9), result.indices, strict=True)
    }
    assert cones == {(-x, y, z, index) for x, y, z, index in cones}
    assert result.reached
    assert result.indices.sum() == 8
    assert method == "PAPER" or len(cones) <= max(1.15 * len(free.vertices), len(free.vertices) + 4)


def test_parts_that_mirror_each_other():
    points, faces = shapes.moved(shapes.blob(500), (4, 0, 0))
    result = compute_cones(
        *shapes.joined((points, faces), (points * [-1, 1, 1], faces[:, ::-1])), symmetry="X"
    )
    assert np.array_equal(result.index[:500], result.index[500:])
    assert result.index.sum() == 16


def test_symmetry_may_remove_every_cone():
    result = compute_cones(*shapes.torus(24, 12), 0.27, symmetry="X")
    assert result.reached
    assert result.index.sum() == 0


def test_the_smallest_possible_budget_is_met():
    result = compute_cones(*shapes.sphere(), max_cones=3, bound_max=3)
    assert sorted(result.indices) == [2, 3, 3]


def test_a_cone_on_a_welded_vertex_stays_on_the_copy_that_was_given():
    points, faces = shapes.exploded(shapes.cube())
    for vertex in np.flatnonzero(~points.any(1)):
        assert evaluate_cones(points, faces, np.arange(24) == vertex).vertices.tolist() == [vertex]


def test_refining_keeps_pinned_cones(plain):
    start, pinned = plain.index.copy(), np.zeros(1500, bool)
    start[700], pinned[[700, plain.vertices[0]]] = 2, True
    result = compute_cones(*BLOB, start=start, pinned=pinned)
    assert np.array_equal(result.index[pinned], start[pinned])
    assert (result.reached, result.index.sum()) == (True, 8)


def test_edited_cones_owe_and_are_balanced(plain):
    index, gone = plain.index.copy(), plain.vertices[plain.indices > 0][:2]
    index[gone] = 0
    edited = evaluate_cones(*BLOB, index)
    assert (edited.owed, edited.balanced, edited.reached) == (2, False, False)
    paid = balance_cones(*BLOB, index)
    assert np.array_equal(paid.index[index != 0], index[index != 0])
    assert (paid.owed, len(paid.vertices)) == (0, len(plain.vertices))
    assert paid.distortion < 1.1 * plain.distortion


@pytest.mark.parametrize("method", ["FAST", "PAPER", "THOROUGH"])
def test_stopping_keeps_valid_cones(method):
    seen = []

    def stop_soon(moment):
        seen.append(moment.fraction)
        return len(moment.vertices) > 10

    result = compute_cones(*BLOB, 0.05, method=method, progress=stop_soon)
    assert (result.stop_reason, result.reached, result.index.sum()) == ("STOPPED", False, 8)
    assert seen == sorted(seen)


@pytest.mark.parametrize(
    ("mesh", "settings", "cause"),
    [
        (BLOB, {"eps": 0}, "above 0"),
        (BLOB, {"eps": float("nan")}, "above 0"),
        (BLOB, {"bound_max": 0}, "Gauss-Bonnet.*positive"),
        (shapes.pretzel(), {"bound_min": 0}, "Gauss-Bonnet.*negative"),
        (BLOB, {"bound_max": 4}, "within"),
        (BLOB, {"bound_min": 1, "bound_max": -1}, "must not exceed"),
        (BLOB, {"method": "fast"}, "one of FAST"),
        (BLOB, {"max_cones": 5}, "budget of 5"),
        (BLOB, {"symmetry": "X"}, "not symmetric on X"),
        (BLOB, {"avoid": np.ones(1500)}, "too few places"),
        (BLOB, {"avoid": np.ones(3)}, "`avoid`"),
        (shapes.plane(1), {"start": [1, 0, 0, 0]}, "vertex 0 is on the boundary"),
        ((np.eye(3), []), {}, "empty"),
        ((np.eye(3), [[0, 1, 3]]), {}, "vertex 3"),
        ((np.eye(3), [[0, 1]]), {}, "three vertices"),
        ((np.ones((3, 3)), [[0, 1, 2]]), {}, "no area"),
        ((np.diag([1, np.inf, 1]), [[0, 1, 2]]), {}, "non-finite.*vertex 1"),
        ((np.broadcast_to(0.0, (limits.MAX_VERTICES + 1, 3)), [[0, 1, 2]]), {}, "the limit is"),
    ],
)
def test_bad_input_names_the_cause(mesh, settings, cause):
    with pytest.raises(ConeCutError, match=cause):
        compute_cones(*mesh, **settings)


def test_a_factorisation_that_cannot_fit_is_refused():
    with pytest.raises(ConeCutError, match="GB of memory"):
        limits.check_memory(10**12)
