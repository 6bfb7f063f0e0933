import gc
import subprocess
import sys

import numpy as np

from conecut.core import compute_cones
from conecut.core.system import threads
from conecut.core.system.files import patiently
from conecut.core.system.processes import ChildProcess
from conecut.tests.core import shapes

HOLD_A_FILE = """
import sys, time
with open(sys.argv[1]):
    print(flush=True)
    time.sleep(0.2)
"""


def thorough(on_children):
    """A search that shows its child processes to `on_children` each time that it reports."""
    children = []

    def watch(progress):
        if progress.stage == "Trying fewer cones":
            if not children:
                found = (item for item in gc.get_objects() if type(item) is ChildProcess)
                children.extend(child.process for child in found if child.process.poll() is None)
            on_children(children)

    result = compute_cones(*shapes.blob(500), 0.2, method="THOROUGH", workers=2, progress=watch)
    assert len(children) == 2
    assert all(child.poll() is not None for child in children)
    return result.index


def test_thorough_works_in_its_children_and_takes_over_from_one_that_dies():
    def all_live(children):
        assert all(child.poll() is None for child in children)

    assert np.array_equal(thorough(all_live), thorough(lambda children: children[0].kill()))


def test_blas_keeps_to_one_thread_while_core_works():
    def counts():
        return [read() for read, _ in threads._controls()]

    before = counts()
    with threads.single_threaded_blas():
        assert set(counts()) == {1}
    assert counts() == before


def test_a_file_that_another_process_holds_for_a_moment_is_replaced(tmp_path):
    held, draft = tmp_path / "held", tmp_path / "draft"
    held.write_text("old")
    draft.write_text("new")
    command = [sys.executable, "-c", HOLD_A_FILE, held]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        patiently(draft.replace, held)
    assert held.read_text() == "new"
