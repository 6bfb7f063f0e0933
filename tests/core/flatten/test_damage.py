"""Whatever the damage, a seamless map is valid."""

from hypothesis import given
from hypothesis import strategies as st

from conecut.core import compute_cones, unwrap
from conecut.tests.core import uv_checks
from conecut.tests.core.damage import damaged_meshes, seeded


@seeded
@given(damaged_meshes(), st.booleans())
def test_uvs_are_valid(mesh, relax):
    uv_checks.assert_valid(unwrap(*mesh, compute_cones(*mesh, 0.3).index, relax=relax), *mesh)
