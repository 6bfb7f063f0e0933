import numpy as np
import pytest
from scipy.spatial import cKDTree

from conecut.core.api.inputs import load_surface
from conecut.core.guidance.corners import cornered_chains
from conecut.core.guidance.creases import find_creases
from conecut.core.working.fitting import fit_surface
from conecut.core.working.projection import Projector
from conecut.tests.core import shapes, truths

MESHES = {
    "slivers": shapes.drilled_plate(128),
    "dense": shapes.blob(20_000),
    "holes": shapes.punctured(shapes.torus(120, 60, 0.2), [0, 3000], 0.3),
    "thin wall": shapes.revolved([(1, 0), (1, 1), (0.99, 1), (0.99, 0)], closed=True),
    "parts": shapes.joined(shapes.machined(1), shapes.moved(shapes.cube(), 12, 0.01)),
}


@pytest.mark.parametrize("name", MESHES)
def test_a_fitted_surface_keeps_topology_area_curves_and_kept_vertices(name):
    source = load_surface(*MESHES[name], None, True)[0]
    spacing = (source.face_areas.sum() / 1500) ** 0.5
    is_kept = np.arange(source.size) % 997 == 5
    chains = cornered_chains(source, find_creases(source, 0.6, spacing), spacing, is_kept)
    working = fit_surface(
        chains, is_kept, np.full(source.size, spacing), source.points[:, 0], is_kept
    )

    assert truths.euler(working.triangles) == truths.euler(source.triangles)
    uses = list(truths.edge_uses(working.triangles).values())
    assert (max(uses), uses.count(1)) == (2, (working.twin < 0).sum())
    assert 800 < len(working.points) < 4000
    assert working.lengths.max() < 2.2 * spacing
    assert truths.face_areas(working.points, working.triangles).sum() == pytest.approx(
        source.face_areas.sum(), rel=0.02
    )
    assert set(np.flatnonzero(is_kept | chains.is_corner)) <= set(working.vertex)
    assert working.quad_size == pytest.approx(working.points[:, 0])
    on_curve = working.curve >= 0
    lengths = np.bincount(
        working.curve[on_curve], (working.lengths / (1 + (working.twin >= 0)))[on_curve]
    )
    assert lengths == pytest.approx(chains.lengths, rel=0.15)


def test_lifting_finds_the_nearest_place_on_the_right_side_of_a_thin_wall():
    source = load_surface(
        *shapes.revolved([(1, 0), (1, 1), (0.99, 1), (0.99, 0)], 256, True), None, True
    )[0]
    rng = np.random.default_rng(0)
    around, height = np.exp(2j * np.pi * rng.random(300)), rng.uniform(0.05, 0.95, 300)
    outward = np.c_[around.real, around.imag, 0 * height]
    # Nearer to the inner face than to the outer one that they stand for.
    points = 0.985 * outward + height[:, None] * [0, 0, 1]
    places = Projector(source, 0.1).project(points, outward, np.zeros(300, int))
    assert places.points == pytest.approx(points + 0.015 * outward, abs=3e-4)
    corners = source.points[source.triangles[places.face]]
    assert (places.weights[..., None] * corners).sum(1) == pytest.approx(places.points)


def test_lifting_is_no_further_than_any_vertex():
    source = load_surface(*shapes.blob(3000), None, True)[0]
    points = source.points[::7] + np.random.default_rng(0).normal(0, 0.02, (429, 3))
    found = np.linalg.norm(Projector(source, 0.1).nearest(points).points - points, axis=1)
    assert (found <= cKDTree(source.points).query(points)[0] + 1e-12).all()
