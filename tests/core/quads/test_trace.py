"""The field, the tracer and the T-mesh, each by what must hold whatever the shape."""

from collections import Counter, namedtuple

import numpy as np
import pytest

from conecut.core import remesh
from conecut.core.quads import pipeline
from conecut.core.quads.trace import motorcycles
from conecut.core.quads.trace.tmesh import arc_of, reverse
from conecut.core.quads.trace.tracks import over_spans
from conecut.tests.core import shapes, truths

Traced = namedtuple("Traced", "cut poles field tmesh")
SOURCES = {
    "blob": shapes.blob(400),
    "torus": shapes.torus(wobble=0.3),
    "cap": shapes.cap(2.2, 12),
    "machined": shapes.machined(1),
    "plate": shapes.drilled_plate(),
}


class Enough(Exception):
    pass


def trace(source):
    """What the pipeline has made by the time that it has a T-mesh."""

    def stop(cut, poles, field, *rest):
        raise Enough(Traced(cut, poles, field, trace_tmesh(cut, poles, field, *rest)))

    trace_tmesh = pipeline.trace_tmesh
    with pytest.MonkeyPatch.context() as patch, pytest.raises(Enough) as stopped:
        patch.setattr(pipeline, "trace_tmesh", stop)
        remesh(*source, None, 600, poles="AUTO")
    return stopped.value.args[0]


@pytest.fixture(scope="module", params=SOURCES)
def traced(request):
    return trace(SOURCES[request.param])


def corner_angles(field):
    """As the grid sees them, from 0 to 2π."""
    return (np.angle(-np.roll(field.sides, 1, 1) / field.sides) % (2 * np.pi)).ravel()


def test_the_field_sees_every_triangle_as_a_proper_one(traced):
    sides = traced.field.sides
    assert abs(sides.sum(1)).max() < 1e-9
    assert corner_angles(traced.field).reshape(-1, 3).sum(1) == pytest.approx(np.pi)


def test_the_field_turns_around_each_wedge_as_its_index_says(traced):
    patches = traced.cut.patches
    quarter_turns = np.bincount(patches.tail, corner_angles(traced.field)) / (np.pi / 2)
    assert quarter_turns == pytest.approx(4 - 2 * patches.on_boundary - traced.poles.index)


def test_only_curves_lie_on_the_fields_axes(traced):
    assert np.array_equal(traced.field.offset == 0, traced.cut.working.curve >= 0)


def test_each_track_is_unbroken_and_follows_the_field(traced):
    tmesh = traced.tmesh
    graph = motorcycles.trace_motorcycles(tmesh.chains, traced.field, tmesh.sources)
    corners = (np.cumsum(traced.field.sides, 1) - traced.field.sides).ravel()
    sides = traced.field.sides.ravel()
    last = {}
    for leg in graph.legs[len(tmesh.chains.halfedges) :]:
        entry = corners[leg.way_in] + leg.share_in * sides[leg.way_in]
        step = (corners[leg.way_out] + leg.share_out * sides[leg.way_out] - entry) / 1j**leg.axis
        assert step.real > -1e-9 and abs(step.imag) < 1e-9
        if before := last.get(leg.track):
            assert traced.cut.patches.twin[before.way_out] == leg.way_in
            assert before.share_out + leg.share_in == pytest.approx(1)
        last[leg.track] = leg
    assert last


def test_every_source_has_all_its_arcs_and_every_junction_is_a_t(traced):
    tmesh = traced.tmesh
    degree = np.bincount(tmesh.ends.ravel())
    count = len(tmesh.sources)
    assert np.array_equal(degree[:count], tmesh.slots[:count])
    assert set(degree[count:]) <= {3}
    assert set(traced.cut.vertex[traced.poles.index != 0]) <= set(tmesh.sources)


def test_the_rectangles_tile_the_surface(traced):
    tmesh = traced.tmesh
    euler = len(tmesh.slots) - len(tmesh.ends) + tmesh.rectangle_count
    assert euler == truths.euler(traced.cut.surface.triangles)
    assert np.array_equal(np.bincount(arc_of(tmesh.darts)), 2 - tmesh.on_boundary)
    assert set(tmesh.side) == set(range(4 * tmesh.rectangle_count))
    nodes = tmesh.ends.ravel()
    for rectangle in range(tmesh.rectangle_count):
        darts = tmesh.darts[tmesh.side // 4 == rectangle]
        assert np.array_equal(nodes[reverse(darts)], np.roll(nodes[darts], -1))


def test_lines_that_meet_head_on_in_a_flat_shape_enclose_true_rectangles():
    # A cross: its four inner corners aim exactly at each other.
    solid = np.zeros((3, 3, 1), bool)
    solid[1] = solid[:, 1] = True
    tmesh = trace(shapes.voxels(solid)).tmesh
    bottom, right, top, left = tmesh.by_rectangle(over_spans(tmesh.tracks.lengths, tmesh.spans)).T
    assert bottom == pytest.approx(top, abs=1e-4)
    assert right == pytest.approx(left, abs=1e-4)
    assert (bottom * right).sum() == pytest.approx(22, abs=1e-3)
    assert Counter(np.round(bottom * right, 2))[1] == 22
