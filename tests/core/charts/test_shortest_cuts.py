"""`unwrap(cuts="SHORTEST")`, judged by singular values, and its plate by closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conecut.core import ConeCutError, unwrap
from conecut.core.api.inputs import load_surface
from conecut.core.charts.shortest import pipeline, search
from conecut.core.charts.shortest.network import Network
from conecut.core.charts.shortest.plate import HeldPlate, Plate
from conecut.core.checks import energy_of_percent, percent_of_energy
from conecut.tests.core import shapes, truths, uv_checks
from conecut.tests.core.damage import damaged_meshes, seeded
from conecut.tests.core.uv_checks import dirichlet_energy


@pytest.fixture(autouse=True)
def few_trials(monkeypatch):
    monkeypatch.setattr(pipeline, "TRIALS", 20)


def checked(mesh, bound=4.1, **steering):
    atlas = unwrap(*mesh, None, cuts="SHORTEST", distortion_bound=bound, **steering)
    uv_checks.assert_valid(atlas, *mesh)
    assert set(truths.uv_seams(atlas.triangles, atlas.uv)) <= set(map(tuple, atlas.seams.tolist()))
    assert dirichlet_energy(mesh[0], atlas) <= bound + 1e-6
    return atlas


def plate_of(mesh):
    surface = load_surface(*mesh, None, True)[0]
    network = Network(surface, surface.lengths, None)
    return network, Plate(surface, network.node)


def test_the_plate_of_a_cap_is_a_clamped_disc():
    """Under a load of 1, a disc of radius r sags by r⁴ / 192 in the mean."""
    opening = 0.4
    network, plate = plate_of(shapes.cap(opening))
    excess = HeldPlate(plate, np.array([network.start])).excess
    assert excess == pytest.approx(4 * opening**4 / 192, rel=0.05)


def test_the_plate_foretells_what_holding_and_letting_go_change():
    plate = plate_of(shapes.blob(200))[1]
    held, more = np.array([3, 50, 120]), np.array([199, 7, 80])
    excesses = np.array(
        [HeldPlate(plate, np.union1d(held, more[:count])).excess for count in range(4)]
    )
    assert HeldPlate(plate, held).gains([more])[0] == pytest.approx(
        excesses[0] - excesses[1:], rel=1e-4
    )
    losses = HeldPlate(plate, np.union1d(held, more)).losses([more[::-1]])[0]
    assert losses == pytest.approx(excesses[2::-1] - excesses[3], rel=1e-4)


def test_the_bound_is_used_up_and_a_looser_one_cuts_less():
    mesh = shapes.blob(600)
    tight, loose = checked(mesh, 4.05), checked(mesh, 4.3)
    assert dirichlet_energy(mesh[0], tight) > 4.03
    assert dirichlet_energy(mesh[0], loose) > 4.2
    assert loose.seam_length < 0.8 * tight.seam_length


def test_less_is_cut_than_by_automatic_cuts_that_are_as_true():
    mesh = shapes.blob(600)
    automatic = unwrap(*mesh, None, cuts="AUTO", relax=True)
    shortest = checked(mesh, dirichlet_energy(mesh[0], automatic))
    assert shortest.seam_length < 0.9 * automatic.seam_length


def test_what_needs_no_cut_gets_none_and_a_tube_gets_one():
    assert checked(shapes.cap(0.8)).seam_length == 0
    assert checked(shapes.punctured(shapes.plane(12), [84], 0.2)).seam_length == 0
    points, faces = shapes.tube()
    area = truths.face_areas(points, (atlas := checked((points, faces), 4.01)).triangles).sum()
    assert atlas.seam_length == pytest.approx(np.ptp(points[:, 2]) / area**0.5, rel=0.01)


def test_a_cube_is_cut_along_seven_edges():
    assert len(checked(shapes.cube(), 4.001).seams) == 7


@pytest.mark.parametrize("mesh", [shapes.torus(24, 12), shapes.pretzel(2, 2, 4), shapes.moebius()])
def test_handles_are_opened(mesh):
    assert checked(mesh).islands <= 3


def test_each_loose_part_keeps_the_bound_however_small():
    large, small = shapes.sphere(200), shapes.moved(shapes.sphere(100), 3, 0.05)
    points, faces = shapes.joined(large, small)
    atlas = checked((points, faces))
    assert dirichlet_energy(points, atlas, slice(len(large[1]), None)) <= 4.1


def test_a_coarse_copy_cuts_about_as_little(monkeypatch):
    mesh = shapes.blob(2000)
    direct = checked(mesh)
    monkeypatch.setattr(pipeline, "SEARCH_VERTICES", 400)
    assert checked(mesh).seam_length < 1.25 * direct.seam_length


def test_marks_are_cut_and_an_avoided_region_is_not():
    points, quads = shapes.mirrored_blob(8)
    marks = [edge for edge in truths.edge_uses(quads) if abs(points[list(edge), 0]).max() < 1e-9]
    atlas = checked((points, quads), seam_edges=marks)
    assert set(marks) <= set(truths.uv_seams(atlas.triangles, atlas.uv))

    points, faces = shapes.sphere(400)
    is_avoided = points @ points[checked((points, faces)).seams[0, 0]] > 0.6
    assert not is_avoided[checked((points, faces), avoid=is_avoided).seams].any()


@pytest.mark.parametrize("side", [7, 8], ids=["plane through faces", "plane along edges"])
def test_seams_are_mirrored(side):
    points, quads = shapes.mirrored_blob(side)
    middles = points[checked((points, quads), symmetry="X").seams].mean(1)
    assert abs(middles[:, None] - middles * [-1, 1, 1]).max(2).min(1).max() < 1e-9


def test_seams_are_roughly_mirrored_where_the_vertices_are_not():
    points, faces = shapes.sphere(1000)
    middles = points[checked((points, faces), symmetry="X").seams].mean(1)
    gaps = np.linalg.norm(middles[:, None] - middles * [-1, 1, 1], axis=2).min(1)
    assert np.quantile(gaps, 0.7) < 0.2


def test_a_search_that_is_full_goes_on_and_one_that_gives_up_warns(monkeypatch):
    mesh = shapes.sphere(300)
    monkeypatch.setattr(search, "MOST_NODES", 25)
    assert not checked(mesh, 4.03).warnings
    monkeypatch.setattr(pipeline, "MOST_PASSES", 1)
    atlas = unwrap(*mesh, None, cuts="SHORTEST", distortion_bound=4.03)
    assert "No seams were found" in atlas.warnings[0]


@pytest.mark.parametrize("bound", [4, 0.1, -5, np.nan, np.inf, "4.1", None])
def test_a_bad_bound_is_refused(bound):
    with pytest.raises(ConeCutError, match="distortion bound"):
        unwrap(*shapes.cube(), None, cuts="SHORTEST", distortion_bound=bound)


def test_the_percentage_is_that_of_a_uniform_scale():
    assert energy_of_percent(25) == pytest.approx(2 * 1.25**2 + 2 / 1.25**2)
    assert percent_of_energy(energy_of_percent(25)) == pytest.approx(25)


def test_a_damaged_mesh_gets_a_valid_map():
    @settings(seeded, max_examples=25)
    @given(damaged_meshes(), st.sampled_from(["NONE", "X"]))
    def check(mesh, symmetry):
        moments = []
        atlas = unwrap(*mesh, None, cuts="SHORTEST", symmetry=symmetry, progress=moments.append)
        uv_checks.assert_valid(atlas, *mesh)
        fractions = [moment.fraction for moment in moments]
        assert fractions == sorted(fractions)

    check()
