"""The run that is in progress, if any, and the child that stays warm between runs."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .jobs import Job, Results
from .worker import Worker

# About the share of the time that a job's preparation takes, if it has one.
PREPARATION_SHARE = 0.3


@dataclass(frozen=True)
class Assignment:
    """A job, and what the viewport needs to show its progress.

    preparation: steps that complete the job, and that Blender takes itself, one to an `advance`.
    """

    job: Job
    name: str
    object_uid: int
    local_vertices: np.ndarray
    preparation: Iterator[Any] | None = None


@dataclass
class Run:
    """Jobs that are done one after another. `advance` never waits for the child."""

    label: str
    assignments: list[Assignment]
    can_keep: bool
    results: list[Results] = field(default_factory=list)
    progress: Any = None  # core's latest Progress
    cones: Any = None  # the latest Progress that had cones
    is_stopping: bool = False
    is_cancelled: bool = False
    is_preparing: bool = False

    @property
    def assignment(self) -> Assignment:
        return self.assignments[min(len(self.results), len(self.assignments) - 1)]

    @property
    def fraction(self) -> float:
        of_job = self.progress.fraction if self.progress else 0.0
        if self.is_preparing:
            of_job *= PREPARATION_SHARE
        elif self.assignment.preparation:
            of_job = PREPARATION_SHARE + (1 - PREPARATION_SHARE) * of_job
        return min((len(self.results) + of_job) / len(self.assignments), 1.0)

    @property
    def is_done(self) -> bool:
        """After a stop, the meshes that were still waiting are left as they are."""
        return len(self.results) == len(self.assignments)

    def advance(self) -> None:
        """Take in what the child has sent. Raises ConeCutError if the job failed."""
        if self.is_done or _worker is None:
            return
        if self.is_preparing:
            self.prepare(_worker)
            return
        for progress in _worker.take_progress():
            self.progress = progress
            self.cones = progress if len(progress.vertices) else self.cones
        if (results := _worker.take_results()) is None:
            return
        self.results.append(results)
        if self.is_stopping:
            del self.assignments[len(self.results) :]
        if not self.is_done:
            self.cones = None
            self.prepare(_worker)

    def prepare(self, worker: Worker) -> None:
        """Take the next step of the job's preparation, and submit the job after the last."""
        self.progress = next(self.assignment.preparation or iter(()), None)
        self.is_preparing = self.progress is not None
        if not self.is_preparing:
            worker.submit(self.assignment.job)

    def stop_and_keep(self) -> None:
        if _worker and not self.is_done:
            self.is_stopping = True
            _worker.ask_to_stop()


_run: Run | None = None
_worker: Worker | None = None


def current() -> Run | None:
    return _run


def warm_up() -> None:
    """Start the child ahead of any run, as it takes about a second to load scipy and core."""
    global _worker
    if _worker is None:
        _worker = Worker()
        _worker.load()


def begin(run: Run) -> None:
    global _run, _worker
    if _worker is None or not _worker.is_alive:
        end_worker()
        _worker = Worker()
    run.prepare(_worker)
    _run = run


def finish() -> None:
    """Forget the run, and keep the child for the next one."""
    global _run
    _run = None


def end_worker() -> None:
    """End the child at once, and with it any run."""
    global _worker
    if _run:
        _run.is_cancelled = True
    finish()
    if _worker:
        _worker.end()
    _worker = None
