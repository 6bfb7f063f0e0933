"""Whatever the damage, the cones are valid."""

import copy

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from conecut.core import compute_cones, evaluate_cones
from conecut.core.api.inputs import load_surface
from conecut.tests.core.damage import damaged_meshes, seeded


@seeded
@given(damaged_meshes(), st.sampled_from(["DIRICHLET", "NEUMANN"]), st.integers(1, 3))
def test_cones_are_valid(mesh, boundary, bound):
    before = copy.deepcopy(mesh)
    result = compute_cones(*mesh, 0.3, boundary=boundary, bound_min=-bound, bound_max=bound)
    assert np.array_equal(mesh[0], before[0])
    assert mesh[1] == before[1]
    assert np.isfinite(result.u).all()
    assert result.reached == (result.distortion <= 0.3)
    widened = any("wider angles" in note for note in result.notes)
    assert abs(result.index).max() <= bound or widened

    surface, origin = load_surface(*mesh, None, True)
    for part in np.flatnonzero(surface.boundaries == 0):
        triangles = surface.triangles[surface.face_part == part]
        euler = len(np.unique(triangles)) - len(triangles) // 2
        assert result.index[surface.part[origin.home] == part].sum() == 4 * euler
    again = evaluate_cones(*mesh, result.index, boundary=boundary)
    assert np.isclose(again.distortion, result.distortion)
