"""Property tests: generated meshes, damaged in every way that files are."""

import copy

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from conecut.core import compute_cones, evaluate_cones, unwrap
from conecut.core.api.inputs import load_surface
from conecut.tests.core import shapes, truths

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


@seeded
@given(damaged_meshes(), st.sampled_from(["DIRICHLET", "NEUMANN"]), st.integers(1, 3))
def test_cones_are_valid(mesh, boundary, bound):
    before = copy.deepcopy(mesh)
    result = compute_cones(*mesh, 0.3, boundary=boundary, bound_min=-bound, bound_max=bound)
    assert np.array_equal(mesh[0], before[0])
    assert mesh[1] == before[1]
    assert np.isfinite(result.u).all()
    assert result.reached == (result.distortion <= 0.3)
    widened = any("wider angles" in note for note in result.notes)
    assert abs(result.index).max() <= bound or widened

    surface, origin = load_surface(*mesh, None, True)
    for part in np.flatnonzero(surface.boundaries == 0):
        triangles = surface.triangles[surface.face_part == part]
        euler = len(np.unique(triangles)) - len(triangles) // 2
        assert result.index[surface.part[origin.home] == part].sum() == 4 * euler
    again = evaluate_cones(*mesh, result.index, boundary=boundary)
    assert np.isclose(again.distortion, result.distortion)


@seeded
@given(damaged_meshes(), st.booleans())
def test_uvs_are_valid(mesh, relax):
    atlas = unwrap(*mesh, compute_cones(*mesh, 0.3).index, relax=relax)
    assert ((atlas.uv >= 0) & (atlas.uv <= 1)).all()
    assert truths.overlaps(atlas.uv) == 0
    areas = truths.face_areas(mesh[0], atlas.triangles)
    flipped = truths.signed_areas(atlas.uv)[areas > 1e-5 * areas.mean()] <= 0
    assert not flipped.any() or any("wound backwards" in note for note in atlas.notes)
    assert set(map(tuple, atlas.seams)) <= set(truths.edge_uses(mesh[1]))
