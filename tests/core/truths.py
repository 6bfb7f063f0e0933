"""Independent measures of core's results, written the slow and plain way."""

from collections import Counter, defaultdict

import numpy as np
from scipy.spatial import cKDTree


def corner_angles(points, triangles):
    ahead = np.roll(points[triangles], -1, 1) - points[triangles]
    behind = np.roll(points[triangles], 1, 1) - points[triangles]
    return np.arctan2(np.linalg.norm(np.cross(ahead, behind), axis=2), (ahead * behind).sum(2))


def face_areas(points, triangles):
    a, b, c = points[triangles].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


def distances_to_triangles(point, triangles):
    """From one point to each of the triangles (f, 3, 3)."""
    sides = np.roll(triangles, -1, 1) - triangles
    offsets = point - triangles
    along = (offsets * sides).sum(2) / (sides**2).sum(2).clip(min=1e-300)
    to_sides = np.linalg.norm(offsets - along.clip(0, 1)[..., None] * sides, axis=2).min(1)
    normals = np.cross(sides[:, 0], sides[:, 1])
    is_over = ((np.cross(sides, offsets) * normals[:, None]).sum(2) > 0).all(1)
    heights = abs((offsets[:, 0] * normals).sum(1)) / np.linalg.norm(normals, axis=1).clip(1e-300)
    return np.where(is_over, heights, to_sides)


def dense_laplacian(angles, nodes, count):
    """`nodes` (f, 3) names the unknown at each corner."""
    laplacian = np.zeros((count, count))
    for face, corners in zip(angles, nodes, strict=True):
        for apex in range(3):
            i, j = corners[apex - 1], corners[apex - 2]
            np.add.at(
                laplacian,
                ([i, j, i, j], [i, j, j, i]),
                np.array([1, 1, -1, -1]) / np.tan(face[apex]) / 2,
            )
    return laplacian


def closed_distortion(points, triangles, index):
    """By a dense solve, on a closed and connected mesh."""
    angles = corner_angles(points, triangles)
    area = np.bincount(triangles.ravel(), np.repeat(face_areas(points, triangles), 3))
    defect = 2 * np.pi - np.bincount(triangles.ravel(), angles.ravel())
    laplacian = dense_laplacian(angles, triangles, len(points))
    u = np.linalg.solve(laplacian + 1, np.pi / 2 * index - defect)
    u -= np.average(u, weights=area)
    return np.average(u**2, weights=area) ** 0.5


def signed_areas(uv):
    a, b = uv[:, 1] - uv[:, 0], uv[:, 2] - uv[:, 0]
    return (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2


def overlaps(uv):
    """How often the centre of a UV triangle lies inside another."""
    uv = uv[abs(signed_areas(uv)) > 1e-14]
    centres = uv.mean(1)
    reach = np.linalg.norm(uv - centres[:, None], axis=2).max(1)
    near = cKDTree(centres).query_ball_point(centres, reach)
    face, other = np.array([(f, o) for f, some in enumerate(near) for o in some]).T
    sides = [
        signed_areas(np.stack([uv[face, k], uv[face, k - 2], centres[other]], 1)) for k in range(3)
    ]
    return int(((abs(np.sign(sides).sum(0)) == 3) & (face != other)).sum())


def uv_seams(triangles, uv):
    """For each edge whose sides have different UVs, how far they are from a quarter turn apart."""
    sides = defaultdict(list)
    for face, corners in zip(triangles, uv @ [1, 1j], strict=True):
        for k in range(3):
            low, high = sorted((k, k - 1), key=lambda corner: face[corner])
            sides[face[low], face[high]].append(corners[[low, high]])
    mismatch = {}
    for edge, found in sides.items():
        if len(found) == 2 and abs(found[0] - found[1]).max() > 1e-6:
            here, there = (ends[1] - ends[0] for ends in found)
            mismatch[edge] = abs(here - there * 1j ** np.arange(4)).min() / max(abs(here), 1e-300)
    return mismatch


def edge_uses(faces):
    return Counter(
        tuple(sorted((face[k - 1], face[k]))) for face in faces for k in range(len(face))
    )


def euler(faces):
    return len({vertex for face in faces for vertex in face}) - len(edge_uses(faces)) + len(faces)


def least_gap(polygons):
    """The least distance from a corner of one polygon of complex points to a side of another."""
    start = np.concatenate(polygons)
    side = np.concatenate([np.roll(polygon, -1) - polygon for polygon in polygons])
    owner = np.repeat(np.arange(len(polygons)), [len(polygon) for polygon in polygons])
    local = (start[:, None] - start) / side
    return (abs(local - local.real.clip(0, 1)) * abs(side))[owner[:, None] != owner].min()
