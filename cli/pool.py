"""Works on the meshes on all cores, so that a crashed process costs one row and no more."""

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
from .batch import BatchItem
from .pipeline import process_item

Row = dict[str, Any]
_CRASHED = {"status": "error", "message": "The process died, most likely for lack of memory."}


def run_all(items: list[BatchItem], cores: int) -> Generator[tuple[BatchItem, Row], None, None]:
    """Each item with its row, as they finish. Every worker is a pool of one process."""
    waiting = deque(items)
    workers = min(cores, len(items))
    running: dict[Future[Row], tuple[BatchItem, ProcessPoolExecutor]] = {}
    idle = [_new_worker() for _ in range(workers)]
    try:
        while waiting or running:
            while waiting and idle:
                item, worker = waiting.popleft(), idle.pop()
                with _environment(ONE_BLAS_THREAD):  # a worker's process starts with its first item
                    running[worker.submit(process_item, item, cores // workers)] = item, worker
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                item, worker = running.pop(future)
                crashed = isinstance(future.exception(), BrokenProcessPool)
                idle.append(_new_worker() if crashed else worker)
                yield item, _CRASHED if crashed else future.result()
    finally:
        for process in multiprocessing.active_children() if running else []:
            process.kill()
        for worker in idle + [worker for _, worker in running.values()]:
            worker.shutdown()


def _new_worker() -> ProcessPoolExecutor:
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
