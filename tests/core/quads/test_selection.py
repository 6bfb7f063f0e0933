"""Borders whose vertices are given: on their own, round a selection and between neighbours."""

from collections import Counter

import numpy as np
import pytest

from conecut import core
from conecut.core.guidance.borders import Border, without_steps


def sheet(side, bump=0.0):
    x, y = np.meshgrid(*[np.arange(side + 1.0)] * 2)
    points = np.stack([x, y, bump * np.sin(x / 3) * np.cos(y / 4)], -1).reshape(-1, 3)
    first = (np.arange(side)[:, None] * (side + 1) + np.arange(side)).ravel()
    return points, first[:, None] + [0, 1, side + 2, side + 1]


def halved(quads):
    return np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])


def open_edges(faces):
    """Also checks that no edge is used twice the same way."""
    edges = Counter((face[k - 1], face[k]) for face in faces for k in range(len(face)))
    assert max(edges.values()) == 1
    return [edge for edge in edges if edge[::-1] not in edges]


def euler(faces):
    edges = {frozenset((face[k - 1], face[k])) for face in faces for k in range(len(face))}
    return len(set().union(*edges)) - len(edges) + len(faces)


def sewn_sheet(points, faces, selection, quads, **options):
    """The new faces, after checking that the whole is still one sheet with the same rest."""
    made = core.retopologise(points, faces, quads=quads, selection=selection, **options)
    sewn = core.sew_selection(made.mesh, points, faces, selection)
    stay = np.count_nonzero(~selection)
    assert np.array_equal(sewn.points[sewn.faces[:stay]], points[faces[~selection]])
    assert euler(sewn.faces) == 1
    rim = sewn.points[np.ravel(open_edges(sewn.faces)), :2]
    assert (np.minimum(rim, points[:, 0].max() - rim).min(1) < 0.3).all()
    new = sewn.faces[stay:]
    assert all(min(face) < len(sewn.kept) for face in new if len(face) == 3)
    return sewn.points, new


def test_the_loops_of_a_quad_mesh_run_on_through_a_selection_with_steps():
    points, faces = sheet(14)
    selection = np.linalg.norm(points[faces].mean(1) - (7, 7, 0), axis=1) < 5
    whole, new = sewn_sheet(points, faces, selection, int(selection.sum()))
    assert len(new) == selection.sum() and np.allclose(whole, whole.round(), atol=0.05)


@pytest.mark.parametrize("quads", [70, 500])
def test_regions_with_holes_and_open_edges_take_any_count_without_triangles(quads):
    points, faces = sheet(18)
    centres = points[faces].mean(1)
    ring = abs(centres[:, :2] - 7).max(1)
    selection = ((ring > 1) & (ring < 6)) | (centres[:, 0] > 15)
    _, new = sewn_sheet(points, faces, selection, quads, cleanup="AUTO", symmetry="X")
    assert set(map(len, new)) == {4} and 0.7 < len(new) / quads < 1.8


@pytest.mark.parametrize("seed", [0, 1, 5, 7])
def test_any_ragged_selection_is_sewn_shut(seed):
    random = np.random.default_rng(seed)
    points, faces = sheet(14, bump=1.5)
    faces = halved(faces) if seed % 2 else faces
    centres = points[faces].mean(1)[:, :2]
    gaps = np.linalg.norm(centres[:, None] - random.uniform(0, 14, (3, 2)), axis=2).min(1)
    selection = gaps + random.normal(0, 0.5, len(faces)) < 4
    sewn_sheet(points, faces, selection, int(random.choice([30, 120, 400])))


@pytest.mark.parametrize(("edges", "triangles"), [(24, 0), (25, 1), (10, 0), (70, 0)])
def test_a_given_ring_takes_a_triangle_only_if_it_is_odd(edges, triangles):
    def circle(count):
        turns = 2 * np.pi * (np.arange(count + 1) % count) / count
        return np.stack([np.cos(turns), np.sin(turns), 0 * turns], 1)

    ring = circle(edges)
    mesh = core.remesh(circle(140)[:-1], [range(140)], None, 100, poles="AUTO", borders=[ring])
    faces = [list(dict.fromkeys(quad)) for quad in mesh.quads.tolist()]
    rim = {tuple(mesh.points[tail]) for tail, _ in open_edges(faces)}
    assert rim == set(map(tuple, ring)) and sum(len(face) == 3 for face in faces) == triangles


def test_a_stray_selected_face_stays_one_face():
    points, faces = sheet(8)
    selection = np.isin(np.arange(64), [9, 36, 37, 44, 45])
    assert len(sewn_sheet(points, faces, selection, 5)[1]) == 5


def test_a_border_far_from_the_boundary_is_named_in_a_note():
    points, faces = sheet(4)
    mesh = core.remesh(points, faces, None, 16, poles="AUTO", borders=[[[0, 0, 9], [4, 0, 9]]])
    assert mesh.notes == ("1 of the 1 borders to meet could not be met.",)


def test_three_neighbours_with_ragged_borders_close_up():
    points, faces = sheet(20, bump=1.0)
    faces = halved(faces)
    x, y, _ = points[faces].mean(1).T
    owner = np.where(x + 0.3 * y < 11, 0, np.where(y - 0.4 * x < 4, 1, 2))
    meshes = [{"vertices": points, "faces": faces[owner == one]} for one in range(3)]
    for mesh, count in zip(meshes, core.quad_counts(meshes, total=300), strict=True):
        mesh["quads"] = count
    corners = []
    for mesh, borders in zip(meshes, core.shared_borders(meshes), strict=True):
        made = core.retopologise(**mesh, borders=borders).mesh
        corners.append(made.points[made.quads])
    number = np.unique(np.concatenate(corners).reshape(-1, 3), axis=0, return_inverse=True)[1]
    quads = number.reshape(-1, 4).tolist()
    assert euler(quads) == 1 and {len(set(quad)) for quad in quads} == {4}


def test_a_brushed_face_set_gets_a_round_edge_loop():
    points, faces = sheet(40)
    sets = 1 + (np.linalg.norm(points[faces].mean(1) - (20, 20, 0), axis=1) < 12)
    made = core.retopologise(points, faces, quads=400, face_sets=sets)
    inner, outer = (made.mesh.quads[made.face_sets == one] for one in (2, 1))
    radii = np.linalg.norm(made.mesh.points[np.intersect1d(inner, outer)] - (20, 20, 0), axis=1)
    assert len(radii) > 20 and abs(radii - 12).max() < 0.3


@pytest.mark.parametrize("side", [-1, 1])
def test_a_face_set_on_either_side_of_a_mirror_is_followed(side):
    points, faces = sheet(20)
    points = points - (10, 0, 0)
    sets = 1 + (side * points[faces, 0].mean(1) > 3)
    made = core.retopologise(points, faces, quads=60, face_sets=sets, symmetry="X")
    beyond = side * made.mesh.points[made.mesh.quads, 0] - 3
    assert abs(beyond[made.face_sets == 2].min()) < 0.1 > abs(beyond[made.face_sets == 1].max())


def test_face_sets_that_are_noise_are_kept_but_not_followed():
    points, faces = sheet(20)
    sets = np.random.default_rng(0).integers(0, 5, len(faces))
    made = core.retopologise(points, faces, quads=100, face_sets=sets)
    assert len(made.face_sets) == 100 and "too many face sets" in made.mesh.notes[0]


def test_smoothing_takes_out_steps_and_keeps_a_corner():
    stairs = np.array([[(k + 1) // 2, k // 2, 0] for k in range(41)], float)
    line = np.concatenate([stairs, stairs[-1] + stairs[1:] * (1, -1, 0)])
    smooth = without_steps(Border(line), 1.0)
    assert {round(x) for x in smooth.corners[1:-1, 0]} in ({20}, {21}, {20, 21})
    assert smooth.lengths.sum() == pytest.approx(40 * 2**0.5, rel=0.03)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"selection": [False] * 4}, "No face is selected"),
        ({"selection": [True]}, "for each polygon"),
        ({"selection": [True, False, False, False], "poles": "CONES"}, "automatic poles"),
        ({"face_sets": [0.5] * 4}, "whole number"),
        ({"borders": [[[0, 0, 0]]]}, "needs two points"),
        ({"coarseness": [1]}, "coarseness"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, complaint):
    with pytest.raises(core.ConeCutError, match=complaint):
        core.retopologise(*sheet(2), quads=4, **arguments)


def test_an_edge_length_holds_for_what_clean_up_leaves():
    corners = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
    sides = np.array([0, 1, 3, 2, 4, 6, 7, 5, 0, 4, 5, 1, 2, 3, 7, 6, 0, 2, 6, 4, 1, 5, 7, 3])
    nested = np.concatenate([corners, 0.8 * corners]), np.append(sides, sides + 8).reshape(-1, 4)
    assert len(core.retopologise(*nested, edge_length=0.25, cleanup="AUTO").mesh.quads) == 6 * 8**2
