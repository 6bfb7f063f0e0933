"""Small sources and quads for bakes, and a plain reader of the results."""

import numpy as np
from scipy.ndimage import map_coordinates

from conecut.core import Look, Material, QuadMesh, bake_textures

RED, GREEN, BLUE = np.eye(3)


def sheet(cells, low=(0, 0), high=(1, 1), height=0.0):
    """Points and quads of a rectangle that faces up. `height` may be a function of x and y."""
    x, y = (a.ravel() for a in np.meshgrid(*np.linspace(low, high, cells + 1).T))
    first = np.add.outer(np.arange(cells) * (cells + 1), np.arange(cells)).reshape(-1, 1)
    z = height(x, y) if callable(height) else np.full(len(x), height)
    return np.column_stack([x, y, z]), first + np.array([0, 1, cells + 2, cells + 1])


def ball(cells, radius=1.0, centre=(0, 0, 0)):
    """A cube's quads, blown up to a sphere."""
    points, quads = sheet(cells, (-1, -1), (1, 1), 1.0)
    sides = [
        (np.roll(points * [sign, 1, sign], turn, 1), quads) for sign in (1, -1) for turn in range(3)
    ]
    points, quads, _ = together(*sides)
    points, number = np.unique(points.round(9) + 0.0, axis=0, return_inverse=True)
    return radius * unit(points) + centre, number.ravel()[quads]


def together(*meshes):
    """Points, faces, and the mesh of each face."""
    starts = np.cumsum([0] + [len(points) for points, _ in meshes])
    faces = [own + start for (_, own), start in zip(meshes, starts, strict=False)]
    owner = np.repeat(np.arange(len(meshes)), [len(own) for own in faces])
    return np.concatenate([points for points, _ in meshes]), np.concatenate(faces), owner


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def plain(owner, *colors):
    return Look([Material(base_color=color) for color in colors], owner)


def bake(low, source, look=None, size=64, among=slice(None), **options):
    """Each quad stands for the nearest of the source's quads, or of those `among` them."""
    (points, quads), (vertices, faces) = low[:2], source[:2]
    numbers = np.arange(len(faces))[among]
    apart = points[quads].mean(1)[:, None] - vertices[faces[numbers]].mean(1)
    under = 2 * numbers[np.linalg.norm(apart, axis=2).argmin(1)]
    mesh = QuadMesh(points, quads, under, np.zeros(0, int), ())
    return Reading(low, bake_textures(mesh, vertices, faces, look, size, **options))


class Reading:
    """What a renderer shows at random places on the quads, a third of them on edges."""

    def __init__(self, low, baked, count=3000):
        random = np.random.default_rng(0)
        self.baked = baked
        self._corners = baked.triangles[random.integers(len(baked.triangles), size=count)]
        self._weights = random.dirichlet(np.ones(3), count)
        self._weights[::3, 1] = 0
        self._weights /= self._weights.sum(1, keepdims=True)
        self.quad = self._corners[:, 0] // 4
        self.points = self._blend(low[0][low[1]])

    def _blend(self, values):
        return np.einsum("kc,kci->ki", self._weights, np.concatenate(values)[self._corners])

    def __getitem__(self, channel):
        image = self.baked.images[channel] / 255
        if channel in ("base_color", "emission"):
            image = np.where(image < 0.04045, image / 12.92, ((image + 0.055) / 1.055) ** 2.4)
        places = self._blend(self.baked.uvs).T * len(image) - 0.5
        return np.stack(
            [map_coordinates(one, places, order=1, mode="nearest") for one in image.T], 1
        )

    @property
    def normals(self):
        x, y, z = (2 * self["normal"] - 1).T[..., None]
        normal = unit(self._blend(self.baked.normals))
        tangent, sign = np.split(self._blend(self.baked.tangents), [3], 1)
        return unit(x * tangent + y * sign * np.cross(normal, tangent) + z * normal)


def degrees(first, second):
    return np.degrees(np.arccos((unit(first) * unit(second)).sum(-1).clip(-1, 1)))
