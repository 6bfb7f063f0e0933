"""The panel's cached view of a mesh follows the mesh."""

import bpy
import bmesh
import numpy as np
import pytest

from conecut.scene.cones import staleness, watch
from conecut.tests import scenes


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(watch, "QUIET_SECONDS", 0)


def test_an_edit_is_noticed_and_so_is_its_undo(computed):
    bpy.ops.ed.undo_push()
    assert not watch.stale_reason(computed)
    computed.data.vertices[0].co.z += 0.01
    bpy.context.view_layer.update()
    bpy.ops.ed.undo_push()
    assert watch.stale_reason(computed) == staleness.MESH_CHANGED
    assert not len(watch.mesh_state(computed).points)
    bpy.ops.ed.undo()
    assert not watch.stale_reason(bpy.context.active_object)


@pytest.mark.parametrize("tool", ["vertices_smooth", "subdivide", "edge_rotate"])
def test_edit_mode_is_not_an_edit_but_its_tools_are(computed, tool):
    scenes.select_vertices(computed, computed.data.edges[0].vertices[:])
    bmesh.from_edit_mesh(computed.data).select_flush_mode()
    assert not watch.stale_reason(computed)
    getattr(bpy.ops.mesh, tool)()
    assert watch.stale_reason(computed) == staleness.MESH_CHANGED


def test_an_unchanged_mesh_is_not_read_again(computed):
    seen = watch.mesh_state(computed)
    computed.location.x += 1
    bpy.context.view_layer.update()
    assert watch.mesh_state(computed) is seen
    vertices = [cone.vertex for cone in computed.data.conecut.cone_list]
    assert np.array_equal(seen.points, scenes.points(computed)[vertices])


def test_a_mesh_that_loses_all_its_geometry_is_stale(computed):
    scenes.select_vertices(computed, range(len(computed.data.vertices)))
    bpy.ops.mesh.delete()
    assert watch.stale_reason(computed) == staleness.MESH_CHANGED
    bpy.ops.object.mode_set(mode="OBJECT")
    assert watch.stale_reason(computed) == staleness.MESH_CHANGED
