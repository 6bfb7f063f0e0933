"""Whatever the damage, automatic cuts refuse nothing that has area, and their map is valid."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conecut.core import unwrap
from conecut.tests.core import shapes, truths, uv_checks
from conecut.tests.core.damage import damaged_meshes, seeded

SYMMETRIES = ["NONE", "X", "Y", "Z"]


@seeded
@given(damaged_meshes(), st.booleans(), st.sampled_from(SYMMETRIES))
def test_uvs_are_valid(mesh, relax, symmetry):
    before = copy.deepcopy(mesh)
    fractions = []
    atlas = unwrap(
        *mesh,
        None,
        cuts="AUTO",
        relax=relax,
        symmetry=symmetry,
        progress=lambda moment: fractions.append(moment.fraction),
    )
    uv_checks.assert_valid(atlas, *mesh)
    assert fractions == sorted(fractions)
    assert np.array_equal(mesh[0], before[0])
    assert mesh[1] == before[1]


@pytest.mark.parametrize("seed", range(6))
def test_a_soup_of_random_faces_gets_a_valid_map(seed):
    rng = np.random.default_rng(seed)
    points, faces = shapes.blob(150)
    faces = np.concatenate([faces[rng.random(len(faces)) > 0.15], rng.choice(150, (12, 3))])
    points = np.round(points + rng.normal(0, 0.08, points.shape), 1)
    atlas = unwrap(points, faces, None, cuts="AUTO", symmetry=SYMMETRIES[seed % 4])
    uv_checks.assert_valid(atlas, points, faces)


def test_a_polygon_that_closes_on_itself_is_opened():
    """Its two triangles lie back to back, and each of their edges is inside the polygon."""
    points, faces = shapes.joined(shapes.cube(), (np.eye(3) + 5, [[0, 1, 2], [2, 1, 0]]))
    atlas = unwrap(points, faces, None, cuts="AUTO", polygons=[0, 1, 2, 3, 4, 5, 6, 6])
    assert truths.overlaps(atlas.uv) == 0


@pytest.mark.filterwarnings("error")
def test_a_large_closed_part_beside_creases_overflows_nothing():
    points, faces = shapes.joined(shapes.cube(), shapes.moved(shapes.sphere(300), 5))
    uv_checks.assert_valid(unwrap(1e6 * points, faces, None, cuts="AUTO"), 1e6 * points, faces)


def test_the_note_on_backward_faces_excuses_no_other():
    points, faces = shapes.sphere(300)
    faces[::3] = faces[::3, ::-1]
    points, faces = shapes.joined((points, faces), (np.eye(3) + 5, [[0, 1, 2]]))
    atlas = unwrap(points, faces, None, cuts="AUTO")
    assert uv_checks.faces_wound_backwards(atlas) > 100
    uv_checks.assert_valid(atlas, points, faces)

    uv = atlas.uv.copy()
    uv[-1] = uv[-1, ::-1]
    with pytest.raises(AssertionError):
        uv_checks.assert_valid(replace(atlas, uv=uv), points, faces)
