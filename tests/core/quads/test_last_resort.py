"""What happens where no grid fits. Real failures are rare and move, so these are provoked."""

import numpy as np
import pytest

from conecut.core import ConeCutError, remesh
from conecut.core.numerics.linear import SingularError
from conecut.core.quads import pipeline
from conecut.core.quads.counts import program
from conecut.core.quads.counts.program import Program
from conecut.core.quads.records.failure import NoMeshError
from conecut.tests.core import shapes
from conecut.tests.core.quads import checks


def resist_at(monkeypatch, place, radius):
    """No grid fits within `radius` of the place, but in split triangles."""

    def resist(cut, *rest):
        surface, is_split = cut.surface, cut.in_triangle_patch
        gaps = np.linalg.norm(surface.points[surface.triangles].mean(1) - place, axis=1)
        if not is_split[cut.patches.triangles[gaps < radius]].all():
            raise NoMeshError.at("a test says so", surface, np.array([gaps.argmin()]))
        return smoothest_field(cut, *rest)

    smoothest_field = pipeline.smoothest_field
    monkeypatch.setattr(pipeline, "smoothest_field", resist)


@pytest.mark.parametrize(
    "source", [shapes.cylinder(), shapes.moved(shapes.drilled_plate(), 0, 0.6)]
)
@pytest.mark.parametrize(("radius", "reach"), [(0.1, 0.7), (0.35, 1.0)])
def test_only_the_place_at_fault_is_made_of_split_triangles(monkeypatch, source, radius, reach):
    place = source[0][source[0].sum(1).argmax()]
    resist_at(monkeypatch, place, radius)
    mesh = checks.automatic(source, 2500)
    assert len(mesh.makeshift) > 0
    assert np.linalg.norm(mesh.points[mesh.quads[mesh.makeshift]] - place, axis=2).max() < reach
    assert 2250 <= len(mesh.quads) <= 2750
    creases = checks.crease_samples(*source)
    assert checks.gaps_to_edges(mesh, creases).max() < 0.15
    middles = mesh.points[mesh.curve_edges].mean(1)
    assert np.linalg.norm(middles[:, None] - creases, axis=2).min(1).max() < 0.02


def test_a_failure_that_was_cured_leaves_no_mark_on_another_part(monkeypatch):
    def resist(cut, *rest):
        surface = cut.surface
        x = surface.points[surface.triangles, 0].mean(1)
        faces = [x.argmax()] if x.max() > 3 and not cut.in_triangle_patch.any() else []
        if faces := faces + ([] if failures else [x.argmin()]):
            failures.append(faces)
            raise NoMeshError.at("a test says so", surface, np.array(faces))
        return smoothest_field(cut, *rest)

    smoothest_field, failures = pipeline.smoothest_field, []
    monkeypatch.setattr(pipeline, "smoothest_field", resist)
    mesh = checks.automatic(
        shapes.joined(shapes.sphere(), shapes.moved(shapes.sphere(), (3, 0, 0))), 2000
    )
    assert mesh.points[mesh.quads[mesh.makeshift], 0].min() > 3.5


def test_split_triangles_are_mirrored_too(monkeypatch):
    resist_at(monkeypatch, np.array([0.8, 0, 0.6]), 0.1)
    mesh = checks.automatic(shapes.sphere(), 1500, symmetry="X")
    sides = mesh.points[mesh.quads[mesh.makeshift], 0].mean(1)
    assert 0 < (sides > 0).sum() == (sides < 0).sum() < 100


def test_a_part_that_admits_no_grid_stops_no_other(monkeypatch):
    def resist_beyond_three(cut, *rest):
        surface = cut.surface
        if (far := surface.points[:, 0] > 3).any():
            raise NoMeshError("a test says so", surface.part[far])
        return smoothest_field(cut, *rest)

    smoothest_field = pipeline.smoothest_field
    monkeypatch.setattr(pipeline, "smoothest_field", resist_beyond_three)
    source = shapes.joined(shapes.cube(), shapes.moved(shapes.drilled_plate(), 6, 0.3))
    mesh = checks.automatic(source, 1000)
    assert np.array_equal(mesh.makeshift, np.flatnonzero(mesh.points[mesh.quads[:, 0], 0] > 3))
    assert f"{len(mesh.makeshift):,} quads are split triangles" in " ".join(mesh.notes)
    assert checks.gaps_to_edges(mesh, checks.crease_samples(*source)).max() < 0.15


def test_parts_are_halved_until_a_singular_matrix_says_which(monkeypatch):
    def singular_beyond_eight(cut, *rest):
        attempts.append(len(cut.surface.part_sizes))
        if cut.surface.points[:, 0].max() > 8:
            raise SingularError("A test says so.")
        return smoothest_field(cut, *rest)

    attempts = []
    smoothest_field = pipeline.smoothest_field
    monkeypatch.setattr(pipeline, "smoothest_field", singular_beyond_eight)
    cubes = shapes.joined(*(shapes.moved(shapes.cube(), (x, 0, 0)) for x in (0, 3, 6, 9)))
    mesh = checks.automatic(cubes, 400)
    assert np.array_equal(mesh.makeshift, np.flatnonzero(mesh.points[mesh.quads[:, 0], 0] > 8))
    # The last cube is tried twice. No failure says where, so it gets no triangle patches.
    assert attempts == [4, 2, 2, 1, 1, 1]


@pytest.mark.parametrize("failures", [1, 2])
def test_given_cones_get_a_second_attempt_and_no_split_triangles(monkeypatch, failures):
    def resist(cut, *rest):
        sizes.append(cut.surface.size)
        if len(sizes) <= failures:
            raise NoMeshError.at("a test says so", cut.surface, np.array([0]))
        return smoothest_field(cut, *rest)

    sizes = []
    smoothest_field = pipeline.smoothest_field
    monkeypatch.setattr(pipeline, "smoothest_field", resist)
    if failures == 1:
        assert len(remesh(*shapes.cube(), np.ones(8), 96).quads) == 96
    else:
        with pytest.raises(ConeCutError, match=r"No quad mesh was made: a test says so\. Try auto"):
            remesh(*shapes.cube(), np.ones(8), 96)
    assert len(sizes) == 2 and sizes[0] < sizes[1]


def test_a_count_that_detail_cannot_meet_is_searched_for_only_once(monkeypatch):
    def counted(self):
        solves.append(self)
        return solve(self)

    solves = []
    solve = Program.solve
    monkeypatch.setattr(Program, "solve", counted)
    mesh = checks.automatic(shapes.machined(1), 10)
    assert f"need {len(mesh.quads)} quads, more than the 10 asked for" in " ".join(mesh.notes)
    assert len(solves) <= 3


def test_the_short_dives_of_a_large_program_give_valid_quads(monkeypatch):
    monkeypatch.setattr(program, "MANY_ARCS", 0)
    monkeypatch.setattr(program, "FEW_DIVES", 1)
    monkeypatch.setattr(program, "FREE_ROUNDS", 1)
    mesh = checks.automatic(
        shapes.joined(shapes.blob(600), shapes.moved(shapes.drilled_plate(), 6)), 900
    )
    assert mesh.notes == ()
