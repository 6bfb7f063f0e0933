"""Generated meshes, as (vertices, faces), for the tests of core."""

from itertools import product

import numpy as np
from scipy.spatial import ConvexHull


def sphere(count=600):
    """Points on a Fibonacci spiral, wound outward."""
    height = 1 - (2 * np.arange(count) + 1) / count
    angle = np.pi * (3 - 5**0.5) * np.arange(count)
    radius = np.sqrt(1 - height**2)
    return hull(np.c_[radius * np.cos(angle), radius * np.sin(angle), height])


def hull(points):
    faces = ConvexHull(points).simplices
    inward = np.linalg.det(points[faces] - points.mean(0)) < 0
    faces[inward] = faces[inward, ::-1]
    return points, faces


def tetrahedron():
    return hull(np.array([[1.0, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]))


def with_limbs(points, directions, length=1.3):
    directions = np.array(directions) / np.linalg.norm(directions, axis=1, keepdims=True)
    bumps = np.exp(20 * (points @ directions.T - 1)).sum(1)
    return points * (1 + length * bumps)[:, None]


def blob(count=1500):
    """A sphere with limbs: it needs cones of both signs."""
    points, faces = sphere(count)
    return with_limbs(points, [[1, 0.2, 0], [-0.6, 1, 0.1], [0, -0.5, 1], [-0.3, -0.6, -1]]), faces


def mirrored_blob(side=16):
    """Quads, symmetric on X."""
    points, faces = voxels(np.ones((1, 1, 1), bool), side)
    points = np.tan((points - 0.5) * np.pi / 2)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return with_limbs(points, [[1, 0.4, 0], [-1, 0.4, 0], [0, -1, 0.5], [0, 0.3, -1]]), faces


def grid(place, columns, rows, wrap=(False, False)):
    """Quads over the unit square, placed in space by `place(s, t)`."""
    shape = columns + (not wrap[0]), rows + (not wrap[1])
    s, t = np.indices(shape).reshape(2, -1)
    i, j = np.indices((columns, rows)).reshape(2, -1)
    steps = (0, 0), (1, 0), (1, 1), (0, 1)
    faces = [np.ravel_multi_index((i + di, j + dj), shape, mode="wrap") for di, dj in steps]
    return np.stack(place(s / columns, t / rows), 1), np.stack(faces, 1)


def plane(size=8):
    return grid(lambda s, t: (s, t, 0 * s), size, size)


def tube(taper=0.0):
    def place(s, t):
        return (
            (1 - taper * t) * np.cos(2 * np.pi * s),
            (1 - taper * t) * np.sin(2 * np.pi * s),
            2 * t,
        )

    return grid(place, 32, 10, (True, False))


def torus(columns=40, rows=20, wobble=0.0):
    def place(s, t):
        thickness = 0.4 * (1 + wobble * np.sin(2 * np.pi * s))
        radius = 1 + thickness * np.cos(2 * np.pi * t)
        height = thickness * np.sin(2 * np.pi * t) + wobble * np.cos(4 * np.pi * s + 1) / 2
        return radius * np.cos(2 * np.pi * s), radius * np.sin(2 * np.pi * s), height

    return grid(place, columns, rows, (True, True))


def cap(opening=1.0, rings=24):
    """The part of the unit sphere within `opening` radians of its pole, which is vertex 0."""
    from scipy.spatial import Delaunay

    flat = [0j]
    for ring in range(1, rings + 1):
        flat += list(ring / rings * np.exp(2j * np.pi * np.arange(6 * ring) / (6 * ring)))
    flat = np.array(flat)
    polar, around = opening * abs(flat), np.angle(flat)
    points = np.c_[np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around), np.cos(polar)]
    return points, Delaunay(np.c_[flat.real, flat.imag]).simplices


def moebius(columns=40, rows=4):
    def place(s, t):
        radius = 1 + (t - 0.5) * np.cos(np.pi * s) / 2
        angle = 2 * np.pi * s
        return radius * np.cos(angle), radius * np.sin(angle), (t - 0.5) * np.sin(np.pi * s) / 2

    points, faces = grid(place, columns, rows)
    name = np.arange(len(points))
    name[-rows - 1 :] = np.arange(rows + 1)[::-1]
    return points[: -rows - 1], name[faces]


def voxels(solid, split=1):
    """The outward quads of a union of unit cubes, each face divided `split` times each way."""
    filled = np.pad(np.kron(solid, np.ones((split,) * 3, bool)), 1).astype(int)
    corners = []
    for axis, sign in product(range(3), (1, -1)):
        across, up = np.eye(3, dtype=int)[[(axis + 1) % 3, (axis + 2) % 3]]
        base = np.argwhere(np.diff(filled, axis=axis) == -sign) - across - up
        corners.append(np.stack([base, base + across, base + across + up, base + up][::sign], 1))
    points, faces = np.unique(np.concatenate(corners).reshape(-1, 3), axis=0, return_inverse=True)
    return points / split, faces.reshape(-1, 4)


def cube(split=1):
    return voxels(np.ones((1, 1, 1), bool), split)


def machined(split=3):
    """A box with two blocks added and two pockets cut."""
    solid = np.zeros((9, 7, 6), bool)
    solid[:, :, :4] = solid[1:3, 1:4, 4:] = solid[6:8, 5:6, 4] = True
    solid[4:7, 1:3, 2:] = solid[2:5, 5:, 1:3] = False
    return voxels(solid, split)


def pretzel(holes=2, split=3, smoothing=12):
    """A smooth slab of the given genus, made slightly lopsided."""
    solid = np.ones((2 * holes + 1, 3, 1), bool)
    solid[1::2, 1] = False
    points, faces = voxels(solid, split)
    for _ in range(smoothing):
        total = np.zeros_like(points)
        np.add.at(total, faces, points[faces].mean(1, keepdims=True))
        points = total / np.bincount(faces.ravel())[:, None]
    return points + 0.08 * np.sin(points[:, [1, 2, 0]] * [1.3, 2.1, 0.9] + 1), faces


def punctured(mesh, centres, radius):
    points, faces = mesh
    middle = points[faces].mean(1)
    far = np.linalg.norm(middle[:, None] - points[centres], axis=2).min(1) > radius
    used, renamed = np.unique(faces[far], return_inverse=True)
    return points[used], renamed.reshape(-1, faces.shape[1])


def joined(*meshes):
    offsets = np.cumsum([0] + [len(points) for points, _ in meshes])
    faces = [
        [int(vertex + offset) for vertex in face]
        for (_, some), offset in zip(meshes, offsets, strict=False)
        for face in some
    ]
    return np.concatenate([points for points, _ in meshes]), faces


def moved(mesh, offset, scale=1.0):
    return mesh[0] * scale + offset, mesh[1]


def exploded(mesh):
    """Every face with vertices of its own, as flat-shaded glTF has them."""
    points, faces = mesh
    ends = np.cumsum([len(face) for face in faces])
    return points[np.concatenate(list(faces))], np.split(np.arange(ends[-1]), ends[:-1])


def revolved(profile, segments=32, closed=False):
    """The (radius, height) points of a profile, turned about Z. An open one gets n-gons as caps."""
    radius, height = np.array(profile, float).T
    rows = len(radius) - (not closed)

    def place(s, t):
        ring = np.round(t * rows).astype(int)
        return (
            radius[ring] * np.cos(2 * np.pi * s),
            radius[ring] * np.sin(2 * np.pi * s),
            height[ring],
        )

    points, quads = grid(place, segments, rows, (True, closed))
    rings = np.arange(len(points)).reshape(segments, -1)
    return points, quads.tolist() + (
        [] if closed else [rings[::-1, 0].tolist(), rings[:, -1].tolist()]
    )


def cylinder():
    return revolved([(1, -1), (1, 1)])


def drilled_plate(segments=32):
    """A square plate with a round hole."""
    points, faces = revolved([(2, 0), (2, 0.5), (0.6, 0.5), (0.6, 0)], segments, closed=True)
    outer = np.linalg.norm(points[:, :2], axis=1) > 1
    points[outer, :2] *= 2 / abs(points[outer, :2]).max(1, keepdims=True)
    return points, faces


def box_frame(rng):
    """Bars of random widths round a random grid of openings, with few vertices."""
    columns, rows = rng.integers(1, 4, 2)
    solid = np.ones((2 * columns + 1, 2 * rows + 1, 1), bool)
    solid[1::2, 1::2] = False
    points, faces = voxels(solid)
    for axis, cells in enumerate(solid.shape):
        widths = np.where(
            np.arange(cells) % 2, rng.uniform(0.5, 1.5, cells), rng.uniform(0.06, 0.2)
        )
        points[:, axis] = np.append(0, np.cumsum(widths))[points[:, axis].astype(int)]
    return points, faces
