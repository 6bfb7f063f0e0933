"""Equal parts share their islands."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from conecut.core import ConeCutError, compute_cones, pack_together, unwrap
from conecut.tests.core import shapes, truths

TURN = Rotation.from_rotvec([0.3, 1.1, -2]).as_matrix()
MIRROR = np.diag([-1.0, 1, 1])


def lump(seed=0):
    """Quads, without any symmetry."""
    points, quads = shapes.cube(3)
    return points + np.random.default_rng(seed).normal(0, 0.02, points.shape), np.array(quads)


def copy(mesh, matrix, offset, seed=None):
    """The copy and its old vertices. With a `seed`, all of it is in another order."""
    points, faces = mesh
    faces = faces[:, ::-1] if np.linalg.det(matrix) < 0 else faces
    old = np.arange(len(points))
    if seed is not None:
        rng = np.random.default_rng(seed)
        old = rng.permutation(old)
        faces = np.roll(rng.permutation(np.argsort(old)[faces]), 1, 1)
    return ((points[old] @ matrix + offset).astype(np.float32), faces), old


def places(atlas, first, old):
    """The UVs of each old vertex, in the part whose vertices begin at `first`."""
    own = (atlas.triangles >= first) & (atlas.triangles < first + len(old))
    pairs = zip(old[atlas.triangles[own] - first], atlas.uv[own], strict=True)
    return {(vertex, *uv) for vertex, uv in pairs}


@pytest.mark.parametrize("cuts", ["AUTO", "SEAMLESS"])
def test_turned_mirrored_and_reordered_parts_get_the_same_uvs(cuts):
    mesh = lump()
    ways = [(np.eye(3), None), (TURN, None), (TURN, 1), (MIRROR, None), (MIRROR @ TURN, 2)]
    copies = [copy(mesh, matrix, 30 * k, seed) for k, (matrix, seed) in enumerate(ways)]
    whole = shapes.joined(*(one for one, _ in copies))
    index = compute_cones(*whole, eps=0.3).index if cuts == "SEAMLESS" else None
    atlas = unwrap(*whole, index, cuts=cuts, stack=True)
    found = [places(atlas, k * len(old), old) for k, (_, old) in enumerate(copies)]
    assert all(one == found[0] for one in found)
    assert abs(truths.signed_areas(atlas.uv)).sum() == pytest.approx(5 * atlas.filled)
    assert atlas.filled > 0.4
    assert set(map(tuple, atlas.seams)) == set(truths.uv_seams(atlas.triangles, atlas.uv))
    assert atlas.notes[-1].endswith("4 parts share the islands of an equal one, 2 in mirror image.")
    assert not atlas.repairs


def test_parts_of_another_shape_size_or_material_keep_their_own():
    meshes = [lump(), lump(1), shapes.moved(lump(), 0, 1.01), lump()]
    whole = shapes.joined(*(shapes.moved(mesh, 9 * k) for k, mesh in enumerate(meshes)))
    regions = np.repeat([0, 0, 0, 1], len(lump()[1]))
    atlas = unwrap(*whole, None, cuts="AUTO", stack=True, regions=regions)
    assert truths.overlaps(atlas.uv) == 0
    assert not atlas.notes


def test_a_seam_on_any_replica_is_cut_on_all():
    points, quads = shapes.plane(2)
    points = points * [1, 2, 1] + points[:, :1] ** 2 * [0.3, 0, 0]
    middle = np.flatnonzero(points[:, 1] == 1)
    seam = np.c_[middle[:-1], middle[1:]]
    whole = shapes.joined((points, quads), (points + 5, quads))
    atlas = unwrap(*whole, None, cuts="AUTO", stack=True, seam_edges=seam + len(points))
    assert atlas.islands == 2
    assert set(map(tuple, atlas.seams)) == set(map(tuple, [*seam, *seam + len(points)]))


def test_symmetry_still_holds_where_one_of_a_mirrored_pair_is_stacked():
    ear = shapes.moved(lump(), [3, 0, 0])
    whole = shapes.joined(shapes.mirrored_blob(6), ear, copy(ear, MIRROR, 0)[0])
    atlas = unwrap(*whole, None, cuts="AUTO", stack=True, symmetry="X")
    assert atlas.notes == (
        "Stacked: 1 part shares the islands of an equal one, 1 in mirror image.",
    )
    assert truths.overlaps(atlas.uv[: -2 * len(ear[1])]) == 0
    assert len(atlas.outlines) == len(np.unique(atlas.island))


def test_meshes_that_are_packed_together_share_islands_too():
    (turned, old), other = copy(lump(), TURN, 0, seed=3), lump(1)
    meshes = lump(), turned, other
    atlases = [unwrap(*mesh, None, cuts="AUTO") for mesh in meshes]
    stack = [(points, np.arange(len(quads)).repeat(2), None) for points, quads in meshes]
    first, second, third = pack_together(atlases, stack=stack)
    assert places(second, 0, old) == places(first, 0, np.sort(old))
    assert set(map(tuple, second.seams)) == set(truths.uv_seams(second.triangles, second.uv))
    assert truths.overlaps(np.concatenate([first.uv, third.uv])) == 0
    with pytest.raises(ConeCutError, match="stack"):
        pack_together(atlases, stack=stack[:1])
