"""Runs tasks on all cores, in such a way that a crashed process costs one row and no more."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from ..core.system.processes import ONE_BLAS_THREAD
from .tasks import Task, run_task

Row = dict[str, Any]
_CRASHED = {"status": "error", "message": "The process died, most likely for lack of memory."}


def run_all(tasks: list[Task], cores: int) -> Generator[tuple[Task, Row], None, None]:
    """Each task with its row, as they finish. Every lane is a pool of one process."""
    waiting, lanes = deque(tasks), min(cores, len(tasks))
    running: dict[Future[Row], tuple[Task, ProcessPoolExecutor]] = {}
    idle = [_new_lane() for _ in range(lanes)]
    try:
        while waiting or running:
            while waiting and idle:
                task, lane = waiting.popleft(), idle.pop()
                with _environment(ONE_BLAS_THREAD):  # a lane's process starts with its first task
                    running[lane.submit(run_task, task, cores // lanes)] = task, lane
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, lane = running.pop(future)
                crashed = isinstance(future.exception(), BrokenProcessPool)
                idle.append(_new_lane() if crashed else lane)
                yield task, _CRASHED if crashed else future.result()
    finally:
        for process in multiprocessing.active_children() if running else []:
            process.kill()
        for lane in idle + [lane for _, lane in running.values()]:
            lane.shutdown()


def _new_lane() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)


@contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    """multiprocessing gives a child this process's environment, and takes no other."""
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
