"""What happens where no grid fits. Real failures are rare and move, so these are provoked."""

import numpy as np
import pytest

from conecut.core.quads import pipeline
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
