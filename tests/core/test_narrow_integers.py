"""numpy 1 on Windows makes 32-bit integers by default. These tests make it do so anywhere."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

from conecut.core import remesh, unwrap
from conecut.core.api.inputs import load_surface
from conecut.core.numerics.arrays import pair_keys
from conecut.tests.core import shapes


@pytest.fixture
def narrow(monkeypatch):
    def narrowed(make):
        def wrapper(*arguments, **options):
            made = make(*arguments, **options)
            is_explicit = any(given is np.int64 for given in (*arguments, *options.values()))
            return made.astype(np.int32) if made.dtype == np.int64 and not is_explicit else made

        return wrapper

    for name in ("arange", "full", "zeros", "empty", "ones"):
        monkeypatch.setattr(np, name, narrowed(getattr(np, name)))


def test_keys_of_narrow_ids_do_not_wrap():
    ids = np.array([2_000_000, 3_000_000], np.int32)
    assert pair_keys(ids, ids[::-1], 5_000_000).tolist() == [10_000_003_000_000] * 2


def test_a_large_torus_of_quads_keeps_its_genus(narrow):
    points, quads = shapes.torus(300, 200)
    surface, origin = load_surface(points, np.asarray(quads, np.int32), None, True)
    assert (surface.genus.tolist(), surface.boundaries.tolist()) == ([1], [0])
    assert not origin.repairs


def test_automatic_cuts_mirror_a_large_mesh(narrow):
    """Mirroring looks up each half-edge by the product of its ends, which here exceeds 32 bits."""
    points, quads = shapes.mirrored_blob(106)
    assert len(points) > 2**16
    atlas = unwrap(points, np.asarray(quads, np.int32), None, cuts="AUTO", symmetry="X")
    assert atlas.angle_distortion < 1.13
    middles = points[atlas.seams].mean(1)
    assert cKDTree(middles).query(middles * [-1, 1, 1])[0].max() < 1e-9


def test_a_large_mesh_gets_many_mirrored_quads(narrow):
    """The source and the quads both have more vertices than the root of 2³¹."""
    points, quads = shapes.mirrored_blob(106)
    mesh = remesh(points, np.asarray(quads, np.int32), None, 100_000, poles="AUTO", symmetry="X")
    assert len(mesh.points) > 2 * 2**15.5
    assert mesh.notes == ()
    assert (mesh.index.sum(), len(mesh.points) - len(mesh.quads)) == (8, 2)
    assert cKDTree(mesh.points).query(mesh.points * [-1, 1, 1])[0].max() < 1e-9
