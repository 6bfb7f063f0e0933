import multiprocessing
import os
import sys
from contextlib import closing
from pathlib import Path

import pytest

from conecut.cli.batch import find_items
from conecut.cli.options import parse_options
from conecut.cli.pool import run_all


@pytest.mark.skipif(sys.platform != "linux", reason="reads a process's environment from /proc")
def test_workers_start_with_one_blas_thread_and_the_caller_keeps_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    (tmp_path / "a.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    items = find_items(parse_options([str(tmp_path / "a.obj"), "-o", str(tmp_path / "out")]))
    with closing(run_all(items, 1)) as results:
        next(results)
        (worker,) = multiprocessing.active_children()
        assert b"OPENBLAS_NUM_THREADS=1" in Path(f"/proc/{worker.pid}/environ").read_bytes()
    assert os.environ["OPENBLAS_NUM_THREADS"] == "2"
