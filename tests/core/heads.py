"""A generated head that looks along -Y with Z up, and whose features are at known places."""

import numpy as np

from conecut.tests.core import shapes

EYE = np.array([0.33, -0.8, 0.2])
MOUTH = np.array([0, -0.93, -0.48])


def head(eyes="lids", lips="closed", count=12_000):
    """`eyes` are lids, pits, holes or balls, and `lips` closed or open."""
    directions, faces = shapes.sphere(count)
    # Crowd the vertices onto the front, as a sculptor does.
    directions = directions - (0, 0.45, 0)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    points = directions * (0.78, 1.0, 1.1)
    x, z = abs(points[:, 0]), points[:, 2]

    def bump(across, up, width, height):
        return np.exp(-(((x - across) / width) ** 2) - ((z - up) / height) ** 2)

    nose = 0.2 * bump(0, -0.14, 0.12, np.where(z > -0.14, 0.25, 0.08))
    gap = {"closed": 0.04 * bump(0, -0.48, 0.24, 0.025), "open": 0.25 * bump(0, -0.48, 0.2, 0.05)}
    relief = nose + 0.06 * bump(0, -0.48, 0.26, 0.11) - gap[lips] + 0.07 * bump(0, -0.8, 0.25, 0.13)
    relief -= 0.1 * bump(EYE[0], EYE[2], 0.22, 0.15)
    from_eye = np.hypot((x - EYE[0]) / 0.15, (z - EYE[2]) / 0.07)
    if eyes == "lids":
        relief += 0.04 * np.sqrt((1 - from_eye**2).clip(min=0))
    if eyes == "pits":
        relief -= 0.15 * (1 - from_eye**4).clip(min=0)
    is_front = points[:, 1] < 0
    points[:, 1] -= relief * is_front
    if eyes == "holes":
        used, faces = np.unique(
            faces[~(is_front & (from_eye < 1))[faces].any(1)], return_inverse=True
        )
        return points[used], faces.reshape(-1, 3)
    if eyes == "balls":
        balls = [shapes.moved(shapes.sphere(300), EYE * (side, 0.95, 1), 0.15) for side in (1, -1)]
        return shapes.joined((points, faces), *balls)
    return points, faces
