"""Data carried to quads that are laid by hand, so that every answer is known."""

import numpy as np
import pytest

from conecut.core import ConeCutError, QuadMesh, carry_data, island_borders


def square(count):
    """The unit square in count² quads, row by row."""
    points = np.array([(x, y, 0) for y, x in np.ndindex(count + 1, count + 1)]) / count
    first = np.array([y * (count + 1) + x for y, x in np.ndindex(count, count)])
    return points, first[:, None] + (0, 1, count + 2, count + 1)


def laid_on(fine, coarse):
    points, quads = square(coarse)
    x, y = (points[quads].mean(1)[:, :2] * fine + 1e-6).astype(int).T
    return QuadMesh(points, quads, 2 * (y * fine + x), np.zeros(0, int), ())


def two_islands(points, faces, is_right):
    """(corners, 2) UVs: the position, but 10 further along on the right island."""
    return (points[faces][..., :2] + 10 * is_right[:, None, None]).reshape(-1, 2)


def test_a_thin_walls_sides_keep_their_own_values():
    """The quads hover nearer to the other side of a sheet that is folded in two."""

    def folded(points, gap):
        x, y, _ = points.T
        return np.c_[abs(2 * x - 1), y, gap * np.sign(x - 0.5)]

    points, faces = square(12)
    flat = laid_on(12, 4)
    mesh = QuadMesh(folded(flat.points, -1e-3), flat.quads, flat.source_faces, flat.poles, ())
    carried = carry_data(mesh, folded(points, 1e-3), faces, vertex_values={"x": points[:, 0]})
    assert np.allclose(carried.vertex_values["x"], flat.points[:, 0], atol=1e-3)


@pytest.mark.parametrize("border", [0.5, 7 / 12])
@pytest.mark.parametrize("is_tidy", [True, False])
def test_no_quad_spans_two_islands(border, is_tidy):
    points, faces = square(12)
    if not is_tidy:
        faces[::3] = faces[::3, ::-1]
        points, faces = points[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 4)
    is_right, mesh = points[faces].mean(1)[:, 0] > border, laid_on(12, 4)
    carried = carry_data(
        *(mesh, points, faces),
        corner_values={"uv": two_islands(points, faces, is_right)},
        face_values={"side": is_right},
    )
    expected = mesh.points[mesh.quads][..., :2]
    on_right = expected.mean(1)[:, 0] > border
    expected[on_right, :, 0] = np.maximum(expected[on_right, :, 0], border)
    assert np.allclose(carried.corner_values["uv"], expected + 10 * on_right[:, None, None])
    assert (carried.face_values["side"] == on_right).all()


def test_no_quad_reaches_an_island_that_only_touches_its_own():
    def coiled(points):
        """One and a half turns, which lie on each other as lips do."""
        x, y, _ = points.T
        return np.c_[(2 + y) * np.cos(3 * np.pi * x), (2 + y) * np.sin(3 * np.pi * x), 1e-3 * x]

    points, faces = square(24)
    flat = laid_on(24, 24)
    strayed = coiled(flat.points)
    strayed[12 * 25 + 2, 2] += 1e-3
    mesh = QuadMesh(strayed, flat.quads, flat.source_faces, flat.poles, ())
    uvs = two_islands(points, faces, points[faces].mean(1)[:, 0] > 0.5)
    carried = carry_data(mesh, coiled(points), faces, corner_values={"uv": uvs})
    assert np.ptp(carried.corner_values["uv"], axis=1).max() < 1


def test_marks_between_rows_become_connected_paths_that_still_meet():
    points, faces = square(20)
    across = [(9 * 21 + x, 9 * 21 + x + 1) for x in range(20)]
    upwards = [(y * 21 + 6, y * 21 + 27) for y in range(9, 20)]
    mesh = laid_on(20, 5)
    marked = carry_data(mesh, points, faces, edges={"T": across + upwards}).edges["T"]
    ends = mesh.points[marked]
    assert np.isclose(ends[..., 1], 0.4).all(1).sum() == 5
    assert sorted(np.unique(marked, return_counts=True)[1]) == [
        1,
        1,
        1,
        *[2] * (len(marked) - 3),
        3,
    ]


def test_marks_on_every_edge_do_not_mark_every_quad():
    points, faces = square(20)
    every = np.concatenate([faces[:, :2], faces[:, 1:3]])
    assert not len(carry_data(laid_on(20, 5), points, faces, edges={0: every}).edges[0])


def test_only_long_smooth_borders_with_room_are_followed():
    points, faces = square(40)
    x, y, _ = points[faces].mean(1).T

    def followed(is_right, **settings):
        uvs = two_islands(points, faces, is_right)
        return len(island_borders(points, faces, uvs, 100, **settings))

    assert followed(x > 0.5) == 40
    assert followed(x > 0.5, sharp_edges=[(0, 1)]) == 41
    assert followed(x > 0.5, regions=x > 0.5) == 0
    assert followed(x > 0.975) == 0
    assert followed(x > y + 0.01) == 0
    assert followed((abs(x - 0.5) < 0.02) & (abs(y - 0.5) < 0.02)) == 0


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"vertex_values": {"w": [1, 2]}}, '"w" must have a row for each vertex: 25'),
        ({"corner_values": {"uv": np.zeros((25, 2))}}, "each corner: 64"),
        ({"vertex_values": {"w": [np.nan] * 25}}, "not finite"),
        ({"face_values": {"m": [0]}}, "16 faces"),
        ({"edges": {"seam": [(0, 99)]}}, "vertex numbers"),
    ],
)
def test_data_of_the_wrong_shape_is_refused_by_name(data, message):
    with pytest.raises(ConeCutError, match=message):
        carry_data(laid_on(4, 2), *square(4), **data)


def test_quads_of_another_mesh_are_refused():
    with pytest.raises(ConeCutError, match="not made from these"):
        carry_data(laid_on(8, 2), *square(2))
