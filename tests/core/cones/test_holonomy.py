from itertools import product

import numpy as np
import pytest
from scipy.linalg import null_space

from conecut.core import compute_cones, evaluate_cones, unwrap
from conecut.core.api.inputs import load_surface
from conecut.core.cones.handles.jump import CutSurface
from conecut.core.cones.problem.gap import Gap
from conecut.core.cones.problem.layout import Problem
from conecut.core.cones.steps.start import balance
from conecut.core.conformal.holonomy import Holonomy, alike_parts, off_quarter_turns
from conecut.core.conformal.yamabe import Yamabe
from conecut.tests.core import shapes, truths

QUARTER = np.pi / 2


def dense_step(surface, loops, wedge, index, weight):
    """The paper's problem, by a numerical null space over all wedges and by enumeration."""
    angles = truths.corner_angles(surface.points, surface.triangles)
    count, corners = wedge.max() + 1, np.arange(len(wedge))
    # A corner's angle falls by its own triangle's Laplacian of u.
    fall = truths.dense_laplacian(angles, corners.reshape(-1, 3), len(wedge)) @ np.eye(count)[wedge]
    sums, wanted = list(np.eye(surface.size)[surface.tail].T), list(2 * np.pi - QUARTER * index)
    for loop in loops:
        sums.append(np.zeros(len(wedge)))
        for way_in, way_out in zip(surface.twin[np.roll(loop, 1)], loop, strict=True):
            turns_at_head = surface.head[way_in] == surface.tail[way_out]
            sums[-1][way_out if turns_at_head else way_in] += 1 if turns_at_head else -1
    system, unflattened = np.array(sums) @ fall, np.array(sums) @ angles.ravel()

    ahead = np.roll(wedge.reshape(-1, 3), -1, 1).ravel()
    facing = {tuple(sorted(pair)) for pair in zip(wedge, ahead[surface.twin], strict=True)}
    jumps = np.array([np.eye(count)[a] - np.eye(count)[b] for a, b in facing if a != b])
    area = np.bincount(wedge, np.repeat(truths.face_areas(surface.points, surface.triangles), 3))
    cost = np.vstack([np.diag(np.sqrt(area / area.sum())), weight**0.5 * jumps])
    free, inverse = null_space(system, 1e-10), np.linalg.pinv(system, 1e-10)
    best_of = inverse - free @ np.linalg.pinv(cost @ free) @ cost @ inverse

    plain = np.linalg.pinv(
        system[: surface.size]
        @ np.eye(surface.size)[surface.tail[np.unique(wedge, return_index=True)[1]]],
        1e-10,
    )
    u = (plain @ (unflattened[: surface.size] - wanted))[
        surface.tail[np.unique(wedge, return_index=True)[1]]
    ]
    nearest = np.round((unflattened - system @ u)[surface.size :] / QUARTER)
    solutions = [
        best_of @ (unflattened - np.concatenate([wanted, QUARTER * (nearest + change)]))
        for change in product(range(-2, 3), repeat=len(loops))
    ]
    best = min(solutions, key=lambda u: np.linalg.norm(cost @ u))
    return best[wedge], area @ best**2 / area.sum(), abs(jumps @ best).max()


@pytest.mark.parametrize("weight", [1e6, 1.0, 1e-3])
@pytest.mark.parametrize(
    "mesh", [shapes.torus(12, 7, 0.3), shapes.pretzel(2, 2, 3)], ids=["torus", "genus 2"]
)
def test_the_second_step_matches_a_dense_solve(mesh, weight):
    surface, _ = load_surface(*mesh, None, True)
    index = np.zeros(surface.size, int)
    order = np.argsort(surface.curvature)
    index[order[: 2 - 4 * surface.euler[0]]], index[order[-2:]] = -1, 1
    yamabe = Yamabe(surface)
    holonomy = Holonomy(yamabe, 0, holes=False)
    cut = CutSurface(holonomy)
    found = cut.round_holonomy(yamabe.conformal_factor(index), weight)
    corner_u, energy, jump = dense_step(surface, holonomy.loops, cut.wedge, index, weight)
    assert jump > 0.01
    assert found.corner_u == pytest.approx(corner_u, abs=1e-5)
    assert (found.energies[0], found.jump) == pytest.approx((energy, jump), rel=1e-4)


@pytest.mark.parametrize(
    "mesh", [shapes.torus(60, 30, 0.3), shapes.pretzel(2, 6, 40)], ids=["torus", "genus 2"]
)
def test_fast_all_but_removes_the_jump(mesh):
    fast, paper = (compute_cones(*mesh, 0.25, method=method) for method in ("FAST", "PAPER"))
    assert fast.reached
    assert paper.reached
    assert fast.scale_jump < min(0.05, paper.scale_jump / 2)


@pytest.mark.parametrize("boundary", ["DIRICHLET", "NEUMANN"])
def test_handles_and_holes_on_several_parts(boundary):
    holed = shapes.punctured(shapes.torus(wobble=0.2), [0, 410], 0.2)
    result = compute_cones(
        *shapes.joined(holed, shapes.moved(shapes.pretzel(2, 5, 30), 5, 0.6)), boundary=boundary
    )
    assert (result.genus, result.boundaries, result.parts) == (3, 2, 2)
    assert result.reached
    assert result.scale_jump > 0


def test_the_gap_is_closed_round_many_handles():
    mesh = shapes.pretzel(40, 3, 6)
    result = compute_cones(*mesh, 0.25)
    assert result.reached and result.genus == 40
    assert len(result.vertices) <= 1.1 * 8 * 39
    assert result.scale_jump < 0.2


def test_the_gap_is_closed_on_a_small_part():
    """The small part has under 1% of the area."""
    small = shapes.pretzel(2, 4, 20)
    mesh = shapes.joined(shapes.moved(shapes.cube(), 50, 40), small)
    assert compute_cones(*mesh, 0.1).scale_jump < 0.1


def test_the_gap_prices_moves_exactly():
    parts = rings(3)
    surface, _ = load_surface(*shapes.joined(*parts), None, True)
    yamabe = Yamabe(surface)
    ones = np.ones(surface.size, int)
    problem = Problem(yamabe, -ones, ones, np.arange(surface.size))
    kinds = alike_parts(surface, np.arange(len(parts)), np.zeros(len(parts), int))
    holonomies = [Holonomy(yamabe, kind, holes=False) for kind in kinds]
    gap = Gap(problem, holonomies)
    index = balance(problem, 0 * ones)
    layout = problem.layout(index)
    sites = layout.cones[gap.is_active[problem.block[layout.cones]]]
    rng = np.random.default_rng(0)
    targets = np.array([rng.choice(problem.sites_by_block[problem.block[at]], 1) for at in sites])
    steps = gap.steps(sites, targets, index[sites].astype(np.float32))
    holonomy = holonomies[-1]
    for site, target, step in zip(sites, targets[:, 0], steps[:, 0], strict=True):
        moved = index.copy()
        moved[site] = 0
        moved[target] += index[site]
        block = problem.block[site]
        own = holonomy.parts.tolist().index(block)
        before, after = (
            holonomy.angles(problem.layout(z).u[holonomy.vertices])[own] for z in (index, moved)
        )
        scale = (problem.block_shares[block] / 2) ** 0.5
        turn = off_quarter_turns(after - before)
        assert step == pytest.approx(scale * turn @ holonomy.whitening[own], abs=1e-4)


def rings(count):
    """Small tori that all differ, and between them parts of other kinds."""
    wobbles = np.linspace(0.1, 0.4, count)
    parts = [shapes.torus(14 + at % 3, 8, wobble) for at, wobble in enumerate(wobbles)]
    parts[2:2] = [shapes.cube(), shapes.pretzel(2, 2, 3), shapes.pretzel(2, 3, 8)]
    # Noise leaves no two loops equally short.
    noise = np.random.default_rng(0).normal
    return [
        (points + noise(6 * at, 1e-3, points.shape), faces)
        for at, (points, faces) in enumerate(parts)
    ]


@pytest.mark.parametrize("weight", [1e6, 1.0])
def test_parts_rounded_together_get_what_each_gets_alone(weight):
    parts = rings(5)
    alone = [compute_cones(*part, 0.4, method="PAPER").index for part in parts]
    together = evaluate_cones(*shapes.joined(*parts), np.concatenate(alone), jump_weight=weight)
    each = [
        evaluate_cones(*part, z, jump_weight=weight) for part, z in zip(parts, alone, strict=True)
    ]
    assert together.scale_jump == pytest.approx(max(one.scale_jump for one in each), rel=1e-4)
    assert together.u == pytest.approx(np.concatenate([one.u for one in each]), abs=1e-5)


def test_a_crowd_of_rings_reaches_the_target_and_unwraps_seamlessly():
    mesh = shapes.joined(*rings(70))
    result = compute_cones(*mesh, 0.25)
    assert result.reached and result.genus == 74
    atlas = unwrap(*mesh, result.index)
    assert max(truths.uv_seams(atlas.triangles, atlas.uv).values()) < 1e-3
    assert truths.signed_areas(atlas.uv).min() > 0
