"""The search for shorter face loops, against the loops of the grid itself."""

import numpy as np
import pytest

from conecut.core.quads import pipeline
from conecut.core.quads.counts.loop_search import LoopMeter
from conecut.core.quads.counts.quantiser import quantise
from conecut.tests.core import shapes
from conecut.tests.core.quads.checks import automatic


@pytest.fixture
def quantiser(monkeypatch):
    asked = []
    monkeypatch.setattr(
        pipeline, "quantise", lambda *given: asked.append(given) or quantise(*given)
    )
    automatic(shapes.blob(), 1500)
    return quantise(*asked[0])


def test_the_meter_agrees_with_the_grid_and_the_search_shortens_its_loops(quantiser):
    solver = quantiser.solver
    solver.keep_constraints(0)
    before = solver.valid_grid()
    assert not before.turns.any()
    tmesh = solver.tmesh
    meter = LoopMeter(tmesh, np.arange(len(tmesh.ends)), np.arange(tmesh.rectangle_count))
    logs, quads = meter.measure(np.stack([2 * before.counts, before.counts]))
    assert np.exp(logs) == pytest.approx([2 * before.loop_length, before.loop_length])
    assert quads.tolist() == [4 * len(before.quads), len(before.quads)]

    solver.shorten_loops((0.95, 1.05))
    sides = tmesh.by_rectangle(solver.counts)
    assert np.array_equal(sides[:, :2], sides[:, 2:])
    (log,), (count,) = meter.measure(solver.counts[None])
    assert np.exp(log) < before.loop_length and count == pytest.approx(quads[1], rel=0.05)
