"""Generated meshes, damaged in every way that files are, for the property tests."""

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

from conecut.tests.core import shapes

BASES = [shapes.blob(200), shapes.torus(14, 8, 0.2), shapes.cube(3), shapes.cap(1.8, 6),
         shapes.pretzel(2, 2, 3), shapes.moebius(16, 3), shapes.tetrahedron()]  # fmt: skip


def some(faces, rng):
    return rng.choice(len(faces), min(len(faces), rng.integers(1, 6)), replace=False)


def reverse_faces(points, faces, rng):
    return points, [face[::-1] if rng.random() < 0.3 else face for face in faces]


def duplicate_faces(points, faces, rng):
    return points, faces + [faces[at][:: rng.choice([1, -1])] for at in some(faces, rng)]


def delete_faces(points, faces, rng):
    gone = set(some(faces, rng)[: len(faces) - 1])
    return points, [face for at, face in enumerate(faces) if at not in gone]


def add_fins(points, faces, rng):
    fins = [[*faces[at][:2], len(points) + k] for k, at in enumerate(some(faces, rng))]
    return np.vstack(
        [points, points[[fin[0] for fin in fins]] + rng.normal(0, 0.2, (len(fins), 3))]
    ), faces + fins


def pinch_vertices(points, faces, rng):
    kept, lost = faces[0][0], faces[rng.integers(len(faces))][0]
    return points, [[kept if vertex == lost else vertex for vertex in face] for face in faces]


def split_edges_at(share):
    def damage(points, faces, rng):
        for at in some(faces, rng):
            a, b = faces[at][:2]
            points = np.vstack([points, points[a] + share * (points[b] - points[a])])
            faces = [
                [new for k, vertex in enumerate(face)
                 for new in [len(points) - 1] * ({face[k - 1], vertex} == {a, b}) + [vertex]]
                for face in faces
            ]  # fmt: skip
        return points, faces

    return damage


def add_flat_triangle(points, faces, rng):
    a, b = faces[rng.integers(len(faces))][:2]
    return np.vstack([points, (points[a] + points[b]) / 2]), [*faces, [a, len(points), b]]


def add_loose_vertices(points, faces, rng):
    return np.vstack([points, rng.normal(size=(3, 3))]), faces


def add_part(points, faces, rng):
    return shapes.joined(
        (points, faces), shapes.moved(BASES[rng.integers(len(BASES))], 9, 10 ** rng.uniform(-3, 0))
    )


def explode(points, faces, rng):
    points, faces = shapes.exploded((points, faces))
    return points, [list(face) for face in faces]


def add_noise(points, faces, rng):
    return points + 0.03 * np.sin(40 * points[:, ::-1] + rng.random(3)), faces


DAMAGES = [
    reverse_faces, duplicate_faces, delete_faces, add_fins, pinch_vertices, split_edges_at(0),
    split_edges_at(1e-5), split_edges_at(0.5), add_flat_triangle, add_loose_vertices, add_part,
    explode, add_noise,
]  # fmt: skip


@st.composite
def damaged_meshes(draw):
    points, faces = shapes.joined(draw(st.sampled_from(BASES)))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    for damage in draw(st.lists(st.sampled_from(DAMAGES), min_size=1, max_size=5)):
        points, faces = damage(points, faces, rng)
    return points * 10.0 ** draw(st.integers(-6, 6)), faces


seeded = settings(max_examples=80, derandomize=True, deadline=None, database=None)
