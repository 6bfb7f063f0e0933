"""The child process, driven as the modal operator drives it."""

import os
import signal
import subprocess
import tempfile
import time

import numpy as np
import pytest

from conecut.background import jobs, runs
from conecut.core import ConeCutError
from conecut.core.system.processes import ChildProcess
from conecut.tests import scenes

# Only so that a broken child fails the test instead of hanging it.
PATIENCE_SECONDS = 120


@pytest.fixture
def surface(blob):
    return {"vertices": scenes.points(blob), "faces": scenes.triangles(blob)}


@pytest.fixture
def slow_job(blender):
    obj = scenes.add_blob(subdivisions=6)
    surface = {"vertices": scenes.points(obj), "faces": scenes.triangles(obj)}
    return {"compute_cones": surface | {"eps": 0.01, "method": "PAPER"}}


def begin(*job_list):
    assignments = [runs.Assignment(job, "Blob", 0, np.empty((0, 3))) for job in job_list]
    run = runs.Run("Test", assignments, can_keep=True)
    runs.begin(run)
    return run


def advance(run, until=lambda run: run.is_done):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not until(run):
        assert time.monotonic() < deadline
        run.advance()
        time.sleep(0.01)
    return run


def test_a_child_that_was_started_ahead_takes_the_first_job(surface):
    runs.warm_up()
    child = runs._worker.process
    runs.warm_up()
    assert advance(begin({"compute_cones": surface})).results[0]["compute_cones"].reached
    assert runs._worker.process is child


def test_a_warm_child_gives_the_same_results_as_a_script(surface):
    job_list = [{"compute_cones": surface | {"eps": eps}} for eps in (0.2, 0.1, 0.2)]
    results = advance(begin(*job_list[:2])).results
    runs.finish()
    child = runs._worker.process
    results += advance(begin(job_list[2])).results
    assert runs._worker.process is child
    for job, result in zip(job_list, results, strict=True):
        expected = jobs.run_job(job)["compute_cones"]
        assert np.array_equal(result["compute_cones"].index, expected.index)


def test_stop_keeps_the_best_so_far_and_skips_the_rest(slow_job, surface):
    run = advance(begin(slow_job, slow_job), until=lambda run: run.cones)
    assert run.cones.distortion > 0
    run.stop_and_keep()
    (results,) = advance(run).results
    assert results["compute_cones"].stop_reason == "STOPPED"
    assert results["compute_cones"].index.sum() == 8
    (results,) = advance(begin({"compute_cones": surface})).results
    assert results["compute_cones"].stop_reason == "TARGET"


def test_a_refusal_arrives_with_its_message(surface):
    with pytest.raises(ConeCutError) as directly:
        jobs.run_job({"compute_cones": surface | {"eps": -1}})
    with pytest.raises(ConeCutError) as from_child:
        advance(begin({"compute_cones": surface | {"eps": -1}}))
    assert str(from_child.value) == str(directly.value)


def test_a_bug_in_the_child_is_reported(surface, capsys):
    with pytest.raises(ConeCutError, match=r"nonsense.*a fault in ConeCut") as refusal:
        advance(begin({"compute_cones": surface | {"nonsense": 1}}))
    assert "TypeError" not in str(refusal.value)
    assert "TypeError" in capsys.readouterr().err


def test_a_child_that_dies_gives_a_message_and_is_replaced(slow_job, surface):
    run = advance(begin(slow_job), until=lambda run: run.progress)
    os.kill(runs._worker.process.pid, signal.SIGTERM)
    with pytest.raises(ConeCutError, match="ended unexpectedly"):
        advance(run)
    assert advance(begin({"compute_cones": surface})).results


@pytest.mark.parametrize("ending", ["cancel", "Blender dies"])
def test_nothing_is_left_behind(surface, ending, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    job = {"compute_cones": surface | {"eps": 0.1, "method": "THOROUGH", "workers": 2}}
    advance(begin(job), until=lambda run: run.cones and run.cones.stage == "Trying fewer cones")
    worker = runs._worker
    if ending == "Blender dies":
        worker.process.stdin.close()
        worker.process.wait(PATIENCE_SECONDS)
        assert not worker.folder.exists()
    runs.end_worker()
    assert not worker.is_alive
    assert not list(tmp_path.iterdir())


def test_ending_a_child_ends_the_processes_that_it_started():
    child = ChildProcess(
        "tests.background.family",
        output=subprocess.PIPE,
        errors=subprocess.STDOUT,
        ends_its_children=True,
    )
    # The grandchild shares this pipe, which ends only when both are gone.
    with os.fdopen(os.dup(child.process.stdout.fileno()), "rb", buffering=0) as output:
        assert output.readline().strip() == b"started"
        child.end()
        assert output.read() == b""
