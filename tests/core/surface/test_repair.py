import numpy as np
import pytest

from conecut.core.api.inputs import load_surface
from conecut.core.surface.polygons import read_soup
from conecut.tests.core import shapes, truths


def repaired(mesh, weld=True):
    surface, origin = load_surface(*mesh, None, weld)
    inner = surface.twin >= 0
    assert (surface.tail[inner] == surface.head[surface.twin[inner]]).all()
    assert surface.part_sums(surface.curvature) == pytest.approx(
        2 * np.pi * surface.euler, abs=1e-6
    )
    return surface, origin


def topology(surface):
    return sorted(zip(surface.genus.tolist(), surface.boundaries.tolist(), strict=True))


@pytest.mark.parametrize(
    ("mesh", "expected"),
    [
        (shapes.sphere(50), [(0, 0)]),
        (shapes.torus(), [(1, 0)]),
        (shapes.tube(), [(0, 2)]),
        (shapes.pretzel(3), [(3, 0)]),
        (shapes.punctured(shapes.torus(), [0], 0.3), [(1, 1)]),
    ],
)
def test_clean_meshes_need_no_repair(mesh, expected):
    surface, origin = repaired(mesh)
    assert topology(surface) == expected
    assert origin.summary == ""


@pytest.mark.parametrize(
    "offset", [(1, 0, 0), (1, 1, 0), (1, 1, 1)], ids=["face", "edge", "vertex"]
)
@pytest.mark.parametrize("form", [lambda mesh: mesh, shapes.exploded])
def test_touching_cubes_stay_apart(offset, form):
    mesh = shapes.joined(shapes.cube(), shapes.moved(shapes.cube(), offset))
    assert topology(repaired(form(mesh))[0]) == [(0, 0), (0, 0)]


@pytest.mark.parametrize("copies", [2, 3])
def test_stacked_copies_are_not_welded_into_handles(copies):
    points, faces = shapes.exploded(shapes.joined(*[shapes.sphere(40)] * copies))
    noise = np.random.default_rng(0).normal(0, 1e-9, points.shape)
    assert topology(repaired((points + noise, faces))[0]) == [(0, 0)] * copies


def test_cubes_sharing_an_edge_are_parted():
    surface, origin = repaired(shapes.voxels(np.eye(2, dtype=bool)[..., None]))
    assert topology(surface) == [(0, 0), (0, 0)]
    assert "1 non-manifold edge" in origin.summary
    assert origin.soup.points[origin.repaired].tolist() == [[1, 1, 0], [1, 1, 1]]


def test_welding_is_a_setting():
    mesh = shapes.exploded(shapes.cube())
    assert topology(repaired(mesh)[0]) == [(0, 0)]
    assert topology(repaired(mesh, weld=False)[0]) == [(0, 1)] * 6


def test_a_double_sided_card_is_not_welded_into_a_pillow():
    points, faces = shapes.plane(2)
    assert (
        topology(repaired(shapes.joined((points, faces), (points, faces[:, ::-1])))[0])
        == [(0, 1)] * 2
    )


def test_a_fin_leaves_the_body_closed():
    points, faces = shapes.sphere(60)
    for fin in ([*faces[0, :2], 60], [*faces[0, 1::-1], 60]):
        surface, _ = repaired((np.vstack([points, [0.1, 0, 0]]), np.vstack([faces, fin])))
        assert topology(surface) == [(0, 0), (0, 1)]


def test_a_moebius_strip_is_cut_across():
    surface, origin = repaired(shapes.moebius())
    assert topology(surface) == [(0, 1)]
    assert "one-sided edge" in origin.summary


def test_the_minority_is_reversed():
    points, faces = shapes.sphere(100)
    faces[::5] = faces[::5, ::-1]
    assert (repaired((points, faces))[1].is_reversed == (np.arange(len(faces)) % 5 == 0)).all()


def test_a_concave_polygon_is_covered_exactly():
    outline = np.array([[0, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]], float)
    soup = read_soup(np.pad(outline, ((0, 0), (0, 1))), [range(8)])
    areas = truths.signed_areas(outline[soup.triangles])
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(7)
