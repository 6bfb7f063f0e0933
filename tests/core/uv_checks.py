"""What every UV map must satisfy, even that of a damaged mesh, measured the plain way."""

import re
from collections import defaultdict

import numpy as np

from conecut.core.surface.polygons import read_soup
from conecut.tests.core import truths


def assert_valid(atlas, points, faces):
    assert ((atlas.uv >= 0) & (atlas.uv <= 1)).all()
    assert truths.overlaps(atlas.uv) == 0
    assert set(map(tuple, atlas.seams)) <= set(truths.edge_uses(faces))

    areas = truths.face_areas(points, atlas.triangles)
    corners = points[atlas.triangles]
    longest = np.linalg.norm(corners - np.roll(corners, 1, 1), axis=2).max(1)
    has_area = areas > 1e-5 * np.maximum(areas.mean(), longest**2)
    uv_areas = truths.signed_areas(atlas.uv)
    assert (uv_areas[has_area] != 0).all()
    assert count_folds(atlas.triangles[has_area], atlas.uv[has_area]) == 0

    # The note on backward faces excuses those that it counts, and no others.
    polygon = read_soup(points, faces, None).polygon
    is_mirrored = has_area & (uv_areas < 0)
    surely, perhaps = (len(set(polygon[mask])) for mask in (is_mirrored, is_mirrored | ~has_area))
    assert surely <= faces_wound_backwards(atlas) <= perhaps
    assert np.isin(atlas.triangles[is_mirrored], atlas.repaired).all()


def faces_wound_backwards(atlas):
    found = re.search(r"([\d,]+) faces are wound backwards", " ".join(atlas.notes))
    return int(found[1].replace(",", "")) if found else 0


def count_folds(triangles, uv):
    """How many edges have two triangles on one side in the map, however those are wound."""
    sides = defaultdict(list)
    for face, corners, area in zip(triangles.tolist(), uv, truths.signed_areas(uv), strict=True):
        for k in range(3):
            tail, head = ((face[at], *corners[at]) for at in (k - 1, k))
            sides[min(tail, head), max(tail, head)].append((area > 0) == (tail < head))
    return sum(len(set(on_left)) < len(on_left) for on_left in sides.values())


def singular_values(points, atlas):
    """(t, 2): the most and the least that each triangle is scaled by, beyond `atlas.scale`."""
    true, flat = (
        corners[:, 1:] - corners[:, :1] for corners in (points[atlas.triangles], atlas.uv)
    )
    return np.linalg.svd(np.linalg.pinv(true) @ flat / atlas.scale, compute_uv=False)


def dirichlet_energy(points, atlas, faces=slice(None)):
    """At the scale of the map that has least."""
    scales = singular_values(points, atlas)[faces]
    areas = truths.face_areas(points, atlas.triangles)[faces]
    growing, shrinking = (np.average((scales**k).sum(1), weights=areas) for k in (2, -2))
    return 2 * (growing * shrinking) ** 0.5
