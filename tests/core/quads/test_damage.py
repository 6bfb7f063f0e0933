"""Whatever the damage, automatic poles refuse nothing that has area, and their quads are valid."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conecut.core import remesh
from conecut.core.api.inputs import load_surface
from conecut.tests.core import shapes
from conecut.tests.core.damage import (
    BASES,
    DAMAGES,
    add_fins,
    add_part,
    damaged_meshes,
    explode,
    pinch_vertices,
    seeded,
    split_edges_at,
)
from conecut.tests.core.quads import checks


@settings(seeded, max_examples=30)
@given(damaged_meshes(), st.sampled_from([30, 300]), st.sampled_from(["NONE", "NONE", "X", "Z"]))
def test_quads_are_valid(source, count, symmetry):
    before = copy.deepcopy(source)
    fractions = []
    mesh = remesh(
        *source,
        None,
        count,
        poles="AUTO",
        symmetry=symmetry,
        progress=lambda moment: fractions.append(moment.fraction),
    )
    checks.assert_valid(mesh)
    assert abs(len(mesh.quads) / count - 1) <= 0.1 or "asked for" in " ".join(mesh.notes)
    assert fractions == sorted(fractions)
    assert np.array_equal(source[0], before[0])
    assert source[1] == before[1]


# Quads may face inward on detail far under their size, which these damages make.
FINE_DETAIL = add_fins, add_part, pinch_vertices


@pytest.mark.parametrize("seed", range(12))
def test_no_quad_faces_inward(seed):
    rng = np.random.default_rng(seed)
    source = shapes.joined(BASES[seed % 4])
    for damage in rng.choice([one for one in DAMAGES if one not in FINE_DETAIL], 3):
        source = damage(*source, rng)
    mesh = remesh(*source, None, 300, poles="AUTO")
    assert not checks.facing_against(mesh, source).any()


@pytest.mark.parametrize("seed", range(3))
def test_a_soup_of_random_faces_gets_valid_quads(seed):
    rng = np.random.default_rng(seed)
    points, faces = shapes.blob(150)
    faces = np.concatenate([faces[rng.random(len(faces)) > 0.15], rng.choice(150, (12, 3))])
    points = np.round(points + rng.normal(0, 0.08, points.shape), 1)
    mesh = remesh(points, faces, None, 500, poles="AUTO")
    checks.assert_valid(mesh)
    assert mesh.repairs


def test_a_boundary_without_any_length_gets_quads():
    # Welding leaves a hole of one edge, from a vertex to itself, beside each of these splits.
    rng = np.random.default_rng(0)
    source = split_edges_at(1e-5)(*explode(*shapes.joined(shapes.blob(200)), rng), rng)
    surface = load_surface(*source, None, True)[0]
    assert len(surface.rim) and (surface.tail == surface.head)[surface.rim].all()
    checks.assert_valid(remesh(*source, None, 300, poles="AUTO"))
