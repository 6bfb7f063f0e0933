"""Faces are found where they are and nowhere else, and the quads run round their features."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from conecut.core import ConeCutError, find_face, remesh
from conecut.tests.core import heads, shapes
from conecut.tests.core.quads.checks import assert_valid, gaps_to_edges, sides

# A third of the half width of an eye, as seen from the front.
NEAR = 0.06


def assert_in_place(eyes, mouth):
    eyes = eyes[np.argsort(eyes[:, 0])]
    assert abs(eyes - [heads.EYE * (-1, 1, 1), heads.EYE])[:, ::2].max() < NEAR
    assert abs(mouth - heads.MOUTH)[::2].max() < NEAR


@pytest.mark.parametrize(
    ("eyes", "lips", "scale"),
    [("lids", "closed", 1), ("pits", "open", 1e-3), ("holes", "closed", 40), ("balls", "open", 1)],
)
def test_a_face_is_found_in_any_position_and_at_any_size(eyes, lips, scale):
    points, faces = heads.head(eyes, lips)
    turn = Rotation.random(random_state=len(eyes) + len(lips))
    face = find_face(scale * turn.apply(points + 5), faces)
    assert_in_place(*(turn.inv().apply(at / scale) - 5 for at in (face.eyes, face.mouth)))


def test_a_face_is_found_on_a_lopsided_body_that_is_inside_out():
    body = shapes.moved(shapes.blob(), (0.5, 2.5, -4.5), 2.5)
    points, faces = shapes.joined(heads.head(), body)
    face = find_face(points, np.array(faces)[:, ::-1])
    assert_in_place(face.eyes, face.mouth)


@pytest.mark.parametrize("shape", [shapes.mirrored_blob, shapes.machined, shapes.plane])
def test_other_shapes_have_no_face(shape):
    assert find_face(*shape()) is None


def test_a_face_that_is_pointed_at_gets_its_other_eye():
    points, faces = shapes.joined(heads.head(), shapes.moved(shapes.blob(), (1, 2.5, -4), 2))
    face = find_face(points, faces, eye=heads.EYE, mouth=heads.MOUTH)
    assert_in_place(face.eyes, face.mouth)
    assert_in_place(
        np.array([face.rings[name].mean(0) for name in ("eye", "other eye")]),
        face.rings["mouth"].mean(0),
    )


@pytest.mark.parametrize(
    ("eye", "mouth", "message"),
    [
        ((1, 0, 0), None, "Give both"),
        ((1, 0, 0), (1, 0, 0), "too close"),
        ((9, 0, 0), (9, 1, 0), "on the surface"),
    ],
)
def test_bad_places_are_refused(eye, mouth, message):
    with pytest.raises(ConeCutError, match=message):
        find_face(*shapes.sphere(), eye=eye, mouth=mouth)


def test_the_rings_become_edge_loops_among_smaller_quads():
    source = heads.head()
    mesh = remesh(*source, None, 1200, poles="AUTO", symmetry="AUTO", face_rings=True)
    assert_valid(mesh)
    assert mesh.remarks == ("A face was found: two eyes and a mouth, ringed.", "Mirrored across X.")
    lengths = np.linalg.norm(sides(mesh), axis=-1).mean(1)
    at_eye = lengths[np.linalg.norm(mesh.points[mesh.quads].mean(1) - heads.EYE, axis=1) < 0.2]
    assert np.median(at_eye) < 0.6 * np.median(lengths[mesh.points[mesh.quads[:, 0], 1] > 0])
    for ring in find_face(*source).rings.values():
        assert np.median(gaps_to_edges(mesh, ring)) < 0.05


def test_without_a_face_the_quads_are_as_if_none_had_been_looked_for():
    plain, asked = (
        remesh(*shapes.blob(), None, 200, poles="AUTO", face_rings=rings) for rings in (False, True)
    )
    assert np.array_equal(plain.points, asked.points)
    assert plain.remarks == () and "No face was found" in asked.remarks[0]


def test_too_few_quads_for_rings_are_named():
    mesh = remesh(*heads.head(), None, 40, poles="AUTO", face_rings=True)
    assert "needs about" in mesh.remarks[0]
