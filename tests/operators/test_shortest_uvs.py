"""The shortest cuts through the operator, and their bound in the panel."""

import bpy
import pytest

from conecut.core import unwrap
from conecut.scene.mesh.geometry import read_geometry
from conecut.scene.uvs import uvs
from conecut.tests import scenes
from conecut.tests.scenes import snapshot


def test_the_operator_agrees_with_core_and_keeps_the_users_seams(blender):
    obj = scenes.add("cylinder")
    mesh = obj.data
    mesh.edges[0].use_seam = True
    bpy.ops.conecut.unwrap(cuts="SHORTEST", distortion_bound=4.25)
    atlas = unwrap(
        **read_geometry(obj).surface,
        index=None,
        cuts="SHORTEST",
        distortion_bound=4.25,
        seam_edges=[tuple(mesh.edges[0].vertices)],
    )
    assert mesh.conecut.uv.seam_length == pytest.approx(atlas.seam_length)
    assert uvs.is_up_to_date(obj)
    assert "conecut_index" not in mesh.attributes
    bpy.ops.conecut.clear()
    assert [edge.index for edge in mesh.edges if edge.use_seam] == [0]


def test_a_bad_bound_changes_nothing(blender):
    scenes.add("cylinder")
    before = snapshot()
    with pytest.raises(RuntimeError, match="distortion bound must be"):
        bpy.ops.conecut.unwrap(cuts="SHORTEST", distortion_bound=0.1)
    assert snapshot() == before


def test_the_panels_percentage_is_a_view_of_the_bound(blender):
    scenes.add("cylinder")
    settings = bpy.context.scene.conecut
    assert settings.allowed_distortion == pytest.approx(11.8, abs=0.05)
    settings.allowed_distortion = 100
    assert settings.distortion_bound == pytest.approx(2 * 4 + 2 / 4)
    settings.allowed_distortion = 0
    outcome = bpy.ops.conecut.unwrap(cuts="SHORTEST", distortion_bound=settings.distortion_bound)
    assert outcome == {"FINISHED"}
