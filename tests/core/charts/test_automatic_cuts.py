"""`unwrap(cuts="AUTO")`, judged by figures that are worked out from its triangles alone."""

import numpy as np
import pytest

from conecut.core import ConeCutError, compute_cones, unwrap
from conecut.core.api.inputs import load_surface
from conecut.core.charts import coarse_copy
from conecut.core.charts.rings.closed_loops import find_rings
from conecut.core.charts.rings.lids import find_lids
from conecut.core.charts.state.edge_loops import find_edge_loops
from conecut.core.charts.state.seams import Seams
from conecut.core.guidance.creases import dihedral_angles
from conecut.tests.core import shapes, truths


def lathe(profile, columns=24):
    """Quads around Z through the (radius, height) pairs of `profile`."""
    radius, height = np.array(profile, float).T

    def place(s, t):
        row = np.rint(t * (len(radius) - 1)).astype(int)
        return radius[row] * np.cos(2 * np.pi * s), radius[row] * np.sin(2 * np.pi * s), height[row]

    return shapes.grid(place, columns, len(radius) - 1, (True, False))


def can(top=1.0):
    points, quads = lathe([(1, 0), (top, 2)])
    return points, [*quads.tolist(), list(range(46, -1, -2)), list(range(1, 48, 2))]


def rounded_box(radius=0.08):
    """Six flat faces, and fillets of four rows."""
    points, quads = shapes.cube(5)
    steps = np.tan([np.pi / 4, np.pi / 8, 0])
    places = np.concatenate([-1 - radius * steps, 1 + radius * steps[::-1]])
    points = places[np.rint(5 * points).astype(int)]
    outward = points - points.clip(-1, 1)
    return points - outward + radius * outward / np.linalg.norm(outward, axis=1)[:, None], quads


def triangulated(mesh):
    return mesh[0], np.concatenate([mesh[1][:, :3], mesh[1][:, [0, 2, 3]]])


def checked(mesh, **settings):
    atlas = unwrap(*mesh, None, cuts="AUTO", **settings)
    assert truths.signed_areas(atlas.uv).min() > 0
    assert truths.overlaps(atlas.uv) == 0
    assert ((atlas.uv >= 0) & (atlas.uv <= 1)).all()
    assert set(truths.uv_seams(atlas.triangles, atlas.uv)) <= seams_of(atlas)
    assert seams_of(atlas) <= set(truths.edge_uses(mesh[1]))
    assert atlas.filled == pytest.approx(truths.signed_areas(atlas.uv).sum())
    return atlas


def seams_of(atlas):
    return set(map(tuple, atlas.seams.tolist()))


def edge_scales(points, atlas):
    """(t, 3): how much longer each side is in the map than `atlas.scale` says."""
    flat, true = (np.roll(c, 1, 1) - c for c in (atlas.uv, points[atlas.triangles]))
    return np.linalg.norm(flat, axis=2) / np.linalg.norm(true, axis=2) / atlas.scale


def box_share(atlas, island=0):
    uv = atlas.uv[atlas.island == island]
    return truths.signed_areas(uv).sum() / np.ptp(uv, axis=(0, 1)).prod()


def ring(points, height, quads):
    on_ring = np.isclose(points[:, 2], height)
    return {edge for edge in truths.edge_uses(quads.tolist()) if on_ring[list(edge)].all()}


CURVED = {
    "blob": shapes.blob(700),
    "quads": shapes.mirrored_blob(10),
    "torus": shapes.torus(wobble=0.3),
    "genus 2": shapes.pretzel(2),
    "holes": shapes.punctured(shapes.blob(700), [5, 300, 600], 0.25),
    "parts": shapes.joined(
        shapes.blob(300), shapes.moved(shapes.cube(), 5), shapes.moved(shapes.tetrahedron(), -5)
    ),
}


@pytest.mark.parametrize("name", CURVED)
def test_curved_shapes_get_valid_and_even_maps(name):
    atlas = checked(CURVED[name])
    assert atlas.angle_distortion < 1.13
    assert atlas.area_distortion < 0.17
    assert atlas.filled > 0.5


@pytest.mark.parametrize(
    ("mesh", "islands"),
    [(can(), 3), (can(0.4), 3), (shapes.tube(0.5), 1), (shapes.machined(2), None)],
    ids=["cylinder", "frustum", "lampshade", "blocks"],
)
def test_flat_and_developable_faces_are_exact(mesh, islands):
    atlas = checked(mesh)
    assert edge_scales(mesh[0], atlas) == pytest.approx(1, abs=1e-5)
    assert islands in (None, atlas.islands)


def test_a_flat_sheet_is_one_upright_island_without_a_seam():
    points, faces = shapes.punctured(shapes.plane(12), [40, 120], 0.1)
    turned = (5 * points[:, 0] + 1j * points[:, 1]) * np.exp(0.4j)
    atlas = checked((np.c_[turned.real, turned.imag, points[:, 2]], faces))
    assert (atlas.islands, len(atlas.seams)) == (1, 0)
    assert sorted(np.ptp(atlas.uv, axis=(0, 1)) / atlas.scale) == pytest.approx([1, 5])


def test_the_models_up_is_up_in_the_map():
    points, quads = shapes.tube()
    for up, columns in (("Z", [0, 1, 2]), ("Y", [1, 2, 0])):
        atlas = checked((points[:, columns], quads), up=up)
        heights = points[atlas.triangles, 2].ravel()
        assert np.corrcoef(heights, atlas.uv[..., 1].ravel())[0, 1] == pytest.approx(1)


@pytest.mark.parametrize("prepare", [tuple, triangulated], ids=["quads", "triangles"])
def test_a_waisted_tube_is_a_straight_rectangle_cut_at_the_back(prepare):
    points, quads = lathe([(1 + 0.1 * z**2, z) for z in np.linspace(-2, 2, 17)])
    atlas = checked(prepare((points, quads)))
    assert atlas.islands == 1
    assert box_share(atlas) == pytest.approx(1)
    assert len(np.unique(atlas.uv[..., 1].round(7))) == 17
    assert points[atlas.seams, 0] == pytest.approx(0, abs=1e-9)
    assert (points[atlas.seams, 1] > 0).all()


def test_creases_that_remove_no_stretch_are_sewn():
    points, quads = shapes.plane(6)
    folded = np.c_[points[:, 0].clip(max=0.5), points[:, 1], (points[:, 0] - 0.5).clip(min=0)]
    crowd = shapes.joined(*(shapes.moved((folded, quads), 3 * k) for k in range(6)))
    assert len(checked(crowd).seams) == 0


def test_a_rounded_box_is_cut_in_its_fillets_and_keeps_its_faces_true():
    points, quads = rounded_box()
    atlas = checked((points, quads))
    is_face = truths.face_areas(points, atlas.triangles) > 1
    assert edge_scales(points, atlas)[is_face] == pytest.approx(1, abs=5e-3)
    assert (np.sort(abs(points[atlas.seams]), axis=-1)[..., 1] > 1.01).all()


def round_corner(radius, height, size, turns):
    """Part of a profile: an arc about a point, through `turns` in quarters."""
    angles = np.pi / 2 * np.array(turns)
    return list(zip(radius + size * np.cos(angles), height + size * np.sin(angles), strict=True))


QUARTER = np.linspace(0, 1, 5)
TURNED = {
    "bevelled can": round_corner(0.9, -0.9, 0.1, QUARTER - 1)
    + round_corner(0.9, 0.9, 0.1, QUARTER),
    "egg": [(np.sin(t), -1.8 * np.cos(t)) for t in np.linspace(0, np.pi, 17)[1:-1]],
}


@pytest.mark.parametrize("name", TURNED)
def test_a_tube_with_rounded_ends_is_a_rectangle_and_two_discs(name):
    atlas = checked(shapes.revolved(TURNED[name]))
    shares = sorted(box_share(atlas, island) for island in range(atlas.islands))
    assert shares == pytest.approx([np.pi / 4, np.pi / 4, 1], abs=0.02)


def test_a_vase_has_one_lid_at_its_foot():
    foot = round_corner(0.5, 0.06, 0.06, np.linspace(-1, 1, 9))
    belly = [(1.3 * np.sin(t), 1.35 - 1.3 * np.cos(t)) for t in np.linspace(0.45, 2.3, 14)]
    points, faces = shapes.revolved([*foot, *belly, *((0.95, 2.4 + z / 2) for z in range(6))])
    surface, _ = load_surface(points, faces[:-1], None, True)
    uncut = np.zeros(len(surface.twin), bool)
    loops = find_edge_loops(surface, dihedral_angles(surface))
    seams = Seams(surface, surface.lengths, loops, np.zeros(surface.size, bool), uncut, uncut)
    patches = seams.patches()
    heights = patches.points[patches.tail[find_lids(find_rings(seams, patches))], 2]
    assert len(heights) == 32 and heights.max() < 0.06


def test_the_edges_along_a_tube_of_few_sides_are_no_creases():
    assert checked(shapes.revolved([(1, -1), (1, 1)], segments=8)).islands == 3
    ring = checked(shapes.revolved(round_corner(1, 0, 0.25, np.arange(8) / 2), closed=True))
    assert ring.islands <= 2
    assert box_share(ring) == pytest.approx(1)


def test_an_open_frame_is_cut_into_pieces_that_nest():
    points, faces = shapes.revolved([(1, 0), (0.9, 0.03)], segments=4)
    atlas = checked((points, faces[:4]))
    assert min(box_share(atlas, island) for island in range(atlas.islands)) > 0.8


def test_a_bulb_is_cut_off_at_its_neck():
    turns = np.linspace(0.05, np.pi - 0.4, 12)
    lower = [(np.sin(t), -np.cos(t) - 1) for t in turns]
    points, quads = lathe([*lower, (0.3, 0), *((r, -z) for r, z in lower[::-1])])
    faces = [*quads.tolist(), list(range(575, -1, -25)), list(range(24, 600, 25))]
    assert ring(points, 0, quads) <= seams_of(checked((points, faces)))


@pytest.mark.parametrize("kind", ["seam_edges", "sharp_edges"])
def test_marked_edges_are_cut(kind):
    points, quads = shapes.tube()
    marked = ring(points, 0.6, quads)
    atlas = checked((points, quads), **{kind: sorted(marked)})
    assert marked <= set(truths.uv_seams(atlas.triangles, atlas.uv))


def test_sharp_edges_all_over_are_taken_for_flat_shading():
    mesh = shapes.blob(700)
    atlas = checked(mesh, sharp_edges=list(truths.edge_uses(mesh[1])))
    assert atlas.islands < 30
    assert "flat shading" in atlas.notes[0]


def test_a_seam_reaches_a_pinned_cone_and_goes_round_an_avoided_region():
    points, faces = shapes.sphere(400)
    front, is_back = points[:, 1].argmin(), points[:, 1] > 0.6
    assert front not in checked((points, faces)).seams
    assert front in checked((points, faces), pinned=np.arange(400) == front).seams
    assert is_back[checked((points, faces)).seams].any()
    assert not is_back[checked((points, faces), avoid=is_back).seams].any()


def test_seams_keep_to_the_back():
    points, faces = shapes.sphere(600)
    assert points[checked((points, faces)).seams, 1].mean() > 0.15
    assert points[checked((points, faces), up="Y").seams, 2].mean() < -0.15


def test_seams_are_mirrored_exactly_or_as_nearly_as_the_vertices_allow():
    points, quads = shapes.mirrored_blob(10)
    middles = points[checked((points, quads), symmetry="X").seams].mean(1)
    assert abs(middles[:, None] - middles * [-1, 1, 1]).max(2).min(1).max() < 1e-9

    points, faces = shapes.sphere(1500)
    points = shapes.with_limbs(points, [[1, 0.4, 0], [-1, 0.4, 0]])
    middles = points[checked((points, faces), symmetry="X").seams].mean(1)
    gaps = np.linalg.norm(middles[:, None] - middles * [-1, 1, 1], axis=2).min(1)
    assert np.quantile(gaps, 0.8) < 0.15


def test_an_asymmetric_shape_is_unwrapped_with_a_note():
    assert "not mirrored" in checked(shapes.blob(400), symmetry="X").notes[0]


@pytest.fixture
def small_sculpts(monkeypatch):
    monkeypatch.setattr(coarse_copy, "MANY_VERTICES", 1000)
    monkeypatch.setattr(coarse_copy, "COARSE_VERTICES", 500)
    monkeypatch.setattr(coarse_copy, "ON_LOOPS", 2)


def test_seams_chosen_on_a_coarse_copy_serve_the_full_mesh(small_sculpts):
    stages = []
    atlas = checked(shapes.blob(4000), progress=lambda moment: stages.append(moment.stage))
    assert "Coarsening the surface" in stages
    assert atlas.area_distortion < 0.17


def roughly_symmetric():
    points, faces = shapes.sphere(3000)
    return shapes.with_limbs(points, [[1, 0.4, 0], [-1, 0.4, 0]]), faces


@pytest.mark.parametrize("side", [-1, 1])
def test_a_mirrored_sculpt_may_have_a_part_on_one_side(small_sculpts, side):
    points, faces = shapes.sphere(150)
    earring = points / 4 + [0.9 * side, -1.2, 0.5], faces
    atlas = checked(shapes.joined(roughly_symmetric(), earring), symmetry="X")
    assert not atlas.notes
    assert atlas.area_distortion < 0.2


def test_seams_reach_the_pins_on_both_sides_of_a_mirrored_sculpt(small_sculpts):
    points, faces = roughly_symmetric()
    pins = np.random.default_rng(5).choice(len(points), 4)
    assert (points[pins, 0] < 0).any()
    atlas = checked((points, faces), symmetry="X", pinned=np.isin(np.arange(len(points)), pins))
    assert np.isin(pins, atlas.seams).all()


def test_a_dart_to_a_pin_stays_open_when_it_is_traced_on_a_sculpt(small_sculpts):
    points, quads = shapes.mirrored_blob()
    pins = np.random.default_rng(2).choice(len(points), 4)
    atlas = checked((points, quads), pinned=np.isin(np.arange(len(points)), pins))
    assert np.isin(pins, atlas.seams).all()


def test_only_a_sheared_seamless_map_warns():
    assert "Choose Automatic" in unwrap(*can(), compute_cones(*can()).index).warnings[0]
    assert not checked(can()).warnings
    mesh = shapes.sphere(600)
    assert not unwrap(*mesh, compute_cones(*mesh).index).warnings


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cuts": "auto"}, "cuts must be one of"),
        ({"cuts": "SEAMLESS"}, "needs the cones"),
        ({"margin": 0.5}, "margin"),
        ({"crease_angle": 35}, "radians"),
        ({"up": "X"}, "up must be"),
        ({"seam_edges": [[0, 99]]}, "seam_edges"),
        ({"regions": [0]}, "one number for each polygon"),
    ],
)
def test_bad_arguments_are_named(settings, message):
    with pytest.raises(ConeCutError, match=message):
        unwrap(*shapes.cube(), None, **{"cuts": "AUTO"} | settings)


def test_the_band_round_a_ball_is_cut_to_fill_the_square():
    latitudes = np.linspace(0, np.pi, 26)
    ball = lathe(np.c_[np.sin(latitudes).round(12), -np.cos(latitudes)], 50)
    atlas = unwrap(*ball, None, cuts="AUTO")
    assert atlas.filled > 0.55
    assert atlas.islands <= 4
