"""Quad Remesh that makes a cage for subdivision."""

import numpy as np
from scipy.spatial import cKDTree

from conecut.core.quads.fit.subdivision import Cage, Limit
from conecut.tests import scenes
from conecut.tests.rigs import add_rig, click, shown


def kinds(obj):
    return [modifier.type for modifier in obj.modifiers]


def test_blender_subdivides_the_cage_as_it_was_fitted(blender):
    scenes.add("cone", vertices=96)
    made = scenes.remesh(150, fit="SUBDIVISION")
    made.modifiers[0].quality = 6
    quads = np.array([polygon.vertices for polygon in made.data.polygons], np.int64)
    creases = scenes.edges(made)[scenes.values(made, "crease_edge") == 1]
    is_corner = scenes.values(made, "crease_vert") == 1
    assert np.allclose(scenes.points(made)[is_corner], [[0, 0, 1]])

    fine = shown(made)
    ours = Limit(Cage(quads, creases, is_corner), 2).points(scenes.points(made))
    assert np.percentile(cKDTree(fine).query(ours)[0], 95) < 1e-4
    radius, height = np.hypot(*fine[:, :2].T), fine[:, 2]
    assert np.minimum(abs(radius - (1 - height) / 2), abs(height + 1)).mean() < 0.002
    assert abs(radius.max() - 1) < 0.005


def test_replace_last_keeps_one_subdivision_after_the_rig_and_only_on_a_cage(blender):
    source = scenes.add("cylinder")
    add_rig(source)
    made = click(source, replace=True)
    assert click(source, replace=True, fit="SUBDIVISION") == made
    made.modifiers[-1].levels = 1
    assert click(source, replace=True, fit="SUBDIVISION") == made
    assert kinds(made) == ["ARMATURE", "SUBSURF"] and made.modifiers[-1].levels == 1
    assert click(source, replace=True, fit="SURFACE") == made
    assert kinds(made) == ["ARMATURE"] and "crease_edge" not in made.data.attributes


def test_the_users_own_subdivision_stands_in_for_the_cages(blender):
    source = scenes.add("cylinder")
    made = click(source, replace=True)
    made.modifiers.new("Mine", "SUBSURF")
    for fit in ("SUBDIVISION", "VERTICES"):
        assert click(source, replace=True, fit=fit) == made
        assert made.modifiers.keys() == ["Mine"]
