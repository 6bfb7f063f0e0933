"""Reports within long steps. Here every step counts as long, so that no test depends on a clock."""

import numpy as np
import pytest

from conecut.core import compute_cones, progress, remesh
from conecut.tests.core import shapes

BLOB = shapes.blob(400)


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(progress, "LONGEST_SILENCE", 0.0)


def test_long_steps_report_again_and_the_result_is_the_same(monkeypatch):
    runs = []
    for silence in (np.inf, 0.0):
        monkeypatch.setattr(progress, "LONGEST_SILENCE", silence)
        moments = []
        runs.append((remesh(*BLOB, None, 100, poles="AUTO", progress=moments.append), moments))
    (plain, few), (paced, many) = runs
    assert np.array_equal(plain.quads, paced.quads)
    assert {one.stage for one in few} == {one.stage for one in many}
    fractions = [one.fraction for one in many]
    assert fractions == sorted(fractions)
    assert fractions[-1] <= 1
    assert len(set(fractions)) > 5 * len(few)


def test_a_wish_to_stop_is_kept_until_the_search_listens(impatient):
    moments = []
    result = compute_cones(
        *BLOB, 0.01, progress=lambda one: moments.append(one) or len(moments) == 2
    )
    assert moments[1].stage == "Preparing the surface"
    assert result.stop_reason == "STOPPED"


def test_a_callback_may_cancel_within_a_step_and_is_then_forgotten(impatient):
    stages = []

    def cancel(moment):
        stages.append(moment.stage)
        if len(stages) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compute_cones(*BLOB, progress=cancel)
    compute_cones(*BLOB)
    assert stages == ["Preparing the surface"] * 2
