import numpy as np
import pytest

from conecut.core import ConeCutError, compute_cones, unwrap
from conecut.tests.core import shapes, truths

MESHES = {
    "blob": shapes.blob(),
    "quads": shapes.mirrored_blob(),
    "torus": shapes.torus(wobble=0.3),
    "genus 3": shapes.pretzel(3, 4, 20),
    "cap": shapes.cap(2.2, 16),
    "lampshade": shapes.tube(0.5),
    "holes": shapes.punctured(shapes.blob(), [5, 700, 1200], 0.25),
    "holed torus": shapes.punctured(shapes.torus(wobble=0.2), [0, 410], 0.2),
    "machined": shapes.machined(1),
    "parts": shapes.joined(
        shapes.blob(600), shapes.moved(shapes.cube(), 5), shapes.moved(shapes.tetrahedron(), -5)
    ),
}


def checked(mesh, index, **settings):
    atlas = unwrap(*mesh, index, **settings)
    assert truths.signed_areas(atlas.uv).min() > 0
    assert truths.overlaps(atlas.uv) == 0
    assert ((atlas.uv >= 0) & (atlas.uv <= 1)).all()
    seams = truths.uv_seams(atlas.triangles, atlas.uv)
    assert max(seams.values(), default=0) < 1e-3
    assert atlas.seamless
    assert set(seams) <= set(map(tuple, atlas.seams)) <= set(truths.edge_uses(mesh[1]))
    return atlas


def area_distortion(points, atlas):
    areas = truths.face_areas(points, atlas.triangles)
    scale = np.log(truths.signed_areas(atlas.uv) / areas) / 2
    return np.average((scale - np.average(scale, weights=areas)) ** 2, weights=areas) ** 0.5


@pytest.mark.parametrize("boundary", ["DIRICHLET", "NEUMANN"])
@pytest.mark.parametrize("name", MESHES)
def test_maps_are_valid_and_seamless(name, boundary):
    mesh = MESHES[name]
    atlas = checked(mesh, compute_cones(*mesh, boundary=boundary).index, boundary=boundary)
    assert atlas.area_distortion == pytest.approx(area_distortion(mesh[0], atlas), abs=1e-6)
    assert atlas.area_distortion < 0.25
    assert atlas.angle_distortion < 1.2


@pytest.mark.parametrize("name", ["blob", "torus", "cap"])
def test_relaxing_cuts_area_distortion_by_a_third(name):
    index = compute_cones(*MESHES[name]).index
    plain, relaxed = (checked(MESHES[name], index, relax=relax) for relax in (False, True))
    assert relaxed.area_distortion < 2 / 3 * plain.area_distortion


def test_a_cube_unfolds_isometrically():
    atlas = checked(shapes.cube(), np.ones(8))
    assert (atlas.area_distortion, atlas.angle_distortion) == pytest.approx((0, 1), abs=1e-5)


def test_a_flat_sheet_with_a_hole_needs_no_seam():
    mesh = shapes.punctured(shapes.plane(10), [60], 0.12)
    assert len(checked(mesh, np.zeros(len(mesh[0]))).seams) == 0


def test_badly_placed_cones_still_give_a_valid_map():
    mesh, rng = shapes.blob(400), np.random.default_rng(0)
    index = np.zeros(400, int)
    index[rng.choice(400, 12, replace=False)] = [3, 3, 3, 3, 2, 2, 1, -1, -1, -2, -2, -3]
    atlas = unwrap(*mesh, index)
    assert truths.signed_areas(atlas.uv).min() > 0
    assert truths.overlaps(atlas.uv) == 0


def test_seams_follow_preferred_edges_and_keep_out_of_avoided_regions():
    mesh, none = shapes.tube(), np.zeros(32 * 11)
    column = np.arange(11) + 11 * 20
    preferred = np.c_[column[:-1], column[1:]]
    assert set(map(tuple, preferred)) <= set(
        map(tuple, checked(mesh, none, preferred_edges=preferred).seams)
    )
    avoid = np.isin(np.arange(len(none)), checked(mesh, none).seams)
    assert not avoid[checked(mesh, none, avoid=avoid).seams].any()


def test_a_reversed_half_is_turned_over_rather_than_mirrored():
    points, faces = shapes.sphere(300)
    faces[points[faces].mean(1)[:, 2] > 0.3] = faces[points[faces].mean(1)[:, 2] > 0.3, ::-1]
    atlas = unwrap(points, faces, compute_cones(points, faces).index)
    assert truths.signed_areas(atlas.uv).min() > 0
    assert "not seamless" in atlas.notes[0]


@pytest.mark.parametrize("relax", [False, True])
@pytest.mark.parametrize(
    "mesh",
    [shapes.blob(2500), shapes.punctured(shapes.torus(64, 40, 0.2), [0, 1300], 0.15)],
    ids=["blob", "holed torus"],
)
def test_a_sculpt_gets_the_map_that_a_factorisation_gives(as_sculpt, mesh, relax):
    index = compute_cones(*mesh).index
    direct, stages = unwrap(*mesh, index, relax=relax), []
    with as_sculpt():
        atlas = checked(mesh, index, relax=relax, progress=stages.append)
    tolerance = 0.02 if relax else 1e-3
    assert atlas.area_distortion == pytest.approx(direct.area_distortion, abs=tolerance)
    assert atlas.angle_distortion == pytest.approx(direct.angle_distortion, abs=tolerance)
    assert np.diff([moment.fraction for moment in stages]).min() > 0


def test_unbalanced_cones_are_refused():
    with pytest.raises(ConeCutError, match=r"owed \+8"):
        unwrap(*shapes.cube(), np.zeros(8))
