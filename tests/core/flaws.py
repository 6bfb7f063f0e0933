"""The flaws of generated and scanned meshes. Each takes and returns points and triangles.

Lengths are in `side`s: that of the quads which the mesh is to get.
"""

import numpy as np

from conecut.tests.core import shapes


def triangulated(mesh):
    points, faces = mesh
    fans = [(face[0], face[k], face[k + 1]) for face in faces for k in range(1, len(face) - 1)]
    return np.asarray(points, float), np.array(fans)


def area_normals(points, triangles):
    a, b, c = points[triangles].transpose(1, 0, 2)
    return np.cross(b - a, c - a) / 2


def area(points, triangles):
    return np.linalg.norm(area_normals(points, triangles), axis=1).sum()


def vertex_normals(points, triangles):
    normals = np.zeros_like(points)
    np.add.at(normals, triangles, area_normals(points, triangles)[:, None])
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)


def together(*meshes):
    points, faces = shapes.joined(*map(triangulated, meshes))
    return points, np.array(faces)


def apart(triangles, count, rng):
    """Numbers of triangles that share no vertex."""
    used, picks = set(), []
    for pick in rng.permutation(len(triangles)):
        if len(picks) < count and used.isdisjoint(triangles[pick]):
            picks.append(pick)
            used.update(triangles[np.isin(triangles, triangles[pick]).any(1)].ravel())
    return np.array(picks)


def tunnels(first, second):
    """Triangles that join the holes `first` (k, 3) to the holes `second`, corner to corner."""
    a, b = first, np.roll(first, -1, 1)
    c, d = np.roll(second, -1, 1), second
    return np.stack([a, b, c, a, c, d], -1).reshape(-1, 3)


def inner_wall(points, triangles, side, rng, leaks=0):
    inner = triangles + len(points)
    is_kept = np.ones(len(triangles), bool)
    is_kept[apart(triangles, leaks, rng) if leaks else []] = False
    below = points - 0.2 * side * vertex_normals(points, triangles)
    faces = triangles[is_kept], inner[is_kept, ::-1], tunnels(triangles[~is_kept], inner[~is_kept])
    return np.vstack([points, below]), np.vstack(faces)


def leaky_wall(points, triangles, side, rng):
    return inner_wall(points, triangles, side, rng, leaks=12)


def pinholes(points, triangles, side, rng):
    return points, np.delete(triangles, apart(triangles, 40, rng), 0)


def floaters(points, triangles, side, rng):
    chosen = rng.choice(np.unique(triangles), 30)
    places = (
        points[chosen]
        + rng.uniform(1, 3, (30, 1)) * side * vertex_normals(points, triangles)[chosen]
    )
    crumbs = (shapes.moved(shapes.sphere(12), place, 0.1 * side) for place in places)
    return together((points, triangles), *crumbs)


def cracks(points, triangles, side, rng):
    tile = np.unique(np.floor(points[triangles].mean(1) / (6 * side)), axis=0, return_inverse=True)[
        1
    ]
    keys = tile.reshape(-1, 1).astype(np.int64) * len(points) + triangles
    keys, faces = np.unique(keys.ravel(), return_inverse=True)
    jitter = rng.uniform(-2e-3, 2e-3, (len(keys), 3)) * side
    return points[keys % len(points)] + jitter, faces.reshape(-1, 3)


def tiny_handles(points, triangles, side, rng):
    """An arch on each of a few triangles."""
    picks = apart(triangles, 4, rng)
    normals = vertex_normals(points, triangles)
    faces = [np.delete(triangles, picks, 0)]
    for corners in triangles[picks]:
        # The triangle is divided round two small holes, which an arch joins.
        a, b, c = points[corners]
        middle = (a + b + c) / 3
        feet = [a + (middle - a) * 0.6, (b + c) / 2 + (middle - (b + c) / 2) * 0.5]
        rings = [foot + 0.1 * (points[corners] - middle) for foot in feet]
        top = (rings[0] + rings[1]) / 2 + 0.3 * side * normals[corners[0]]
        one, two, arch = len(points) + np.arange(9).reshape(3, 3)
        points = np.vstack([points, *rings, top])
        i, j, k = corners
        around = [
            (i, j, one[1]), (i, one[1], one[0]), (k, i, one[2]), (i, one[0], one[2]),
            (j, two[1], one[1]), (one[1], two[1], two[0]), (one[1], two[0], one[2]),
            (one[2], two[0], two[2]), (k, one[2], two[2]), (j, k, two[2]), (j, two[2], two[1]),
        ]  # fmt: skip
        faces += [
            np.array(around),
            tunnels(one[None], arch[None]),
            tunnels(two[None], arch[None, ::-1]),
        ]
    return points, np.vstack(faces)


def noise(points, triangles, side, rng):
    return points + rng.normal(0, 0.12 * side, points.shape), triangles
