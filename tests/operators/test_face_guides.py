"""Face to Guides, and what Quad Remesh says of the face and the plane."""

import bpy
import numpy as np
import pytest

from conecut.tests import scenes
from conecut.tests.core import heads


@pytest.fixture
def head(blender):
    obj = scenes.add_mesh("Head", *heads.head())
    obj.location, obj.rotation_euler, obj.scale = (3, 1, 2), (0.4, 0, 1), (2, 2, 2)
    bpy.context.view_layer.update()
    return obj


def ring_middles():
    guide = bpy.data.objects[bpy.context.scene.conecut.guide_object]
    assert all(spline.use_cyclic_u for spline in guide.data.splines)
    return np.array([np.mean([k.co for k in one.bezier_points], 0) for one in guide.data.splines])


def test_the_face_becomes_guides_once_and_they_replace_the_automatic_rings(head):
    for _ in range(2):
        bpy.ops.conecut.face_guides()
        wanted = np.repeat([heads.EYE, heads.EYE * (-1, 1, 1), heads.MOUTH], 2, 0)
        assert abs(ring_middles() - wanted)[:, ::2].max() < 0.06
    guide = bpy.context.scene.conecut.guide_object
    scenes.select_only(head)
    scenes.remesh(900, symmetry="AUTO", face_rings=True, guide_object=guide)
    report = bpy.context.object.data.conecut.quads
    assert report.notes == report.remarks
    assert report.remarks == "A face was found, and your guides are its rings.\nMirrored across X."


def test_a_shape_without_a_face_is_refused_until_one_is_pointed_at(blender):
    scenes.add("uv_sphere")
    before = scenes.snapshot()
    with scenes.refused("No face was found"):
        bpy.ops.conecut.face_guides()
    assert scenes.snapshot() == before
    bpy.ops.conecut.face_guides(eye=(0.35, -0.89, 0.3), mouth=(0, -0.92, -0.4))
    wanted = np.repeat([(0.35, 0.3), (-0.35, 0.3), (0, -0.4)], 2, 0)
    assert abs(ring_middles()[:, ::2] - wanted).max() < 0.05


def test_the_panel_starts_on_both_and_a_script_on_neither(blender):
    panel = bpy.context.scene.conecut
    script = bpy.ops.conecut.remesh.get_rna_type().properties
    assert (panel.symmetry, panel.face_rings) == ("AUTO", True)
    assert (script["symmetry"].default, script["face_rings"].default) == ("NONE", False)
