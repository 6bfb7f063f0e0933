"""Runs chains of the THOROUGH search in child processes, one for each core.

multiprocessing cannot import a Blender extension, so children run this file as a module. Only
plain data crosses, since the package has another name there. A child ends when its input closes.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import IO, Any, cast

import numpy as np

from ...arrays import Array
from ...conformal.yamabe import Yamabe
from ...limits import core_count, processes_that_fit
from ...settings import Settings
from ...surface.mesh import Surface
from ..problem.layout import Layout, Problem
from ..problem.search import Search
from ..steps.exchange import exchange

POLL_SECONDS = 0.1


def run_chain(search: Search, index: Array, goal: float, shakes: int, seed: list[int]) -> Array:
    layout = search.problem.layout(index)
    search.rng, search.goal = np.random.default_rng(seed), goal
    search.fit_sketch(layout, fineness=2)
    return exchange(search, layout, shakes).index


class Workers:
    """A context manager. Chains whose child cannot start, or dies, run in this process."""

    def __init__(self, search: Search, chains: int) -> None:
        self._search, self._chains = search, chains
        self._children: list[subprocess.Popen[bytes]] = []
        self._briefed: set[int] = set()
        room = processes_that_fit(len(search.problem.mirror))
        count = int(min(search.settings.workers or core_count(), chains, room))
        threads = {f"{name}_NUM_THREADS": "1" for name in ("OPENBLAS", "OMP", "MKL")}
        folders = [str(Path(__file__).resolve().parents[3]), *filter(None, sys.path)]
        for _ in range(count if count > 1 else 0):
            try:
                child = subprocess.Popen(
                    [sys.executable, "-s", "-B", "-P", "-m", "core.cones.methods.workers"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={**os.environ, **threads, "PYTHONPATH": os.pathsep.join(folders)},
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
            except OSError:
                break
            self._children.append(child)
        self._threads = ThreadPoolExecutor(max(len(self._children), 1))

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._children:
            child.kill()
        self._threads.shutdown()
        for child in self._children:
            with suppress(OSError):
                child.__exit__(None, None, None)

    def explore(self, layout: Layout, shakes: int, epoch: int, poll: Callable[[], None]) -> Layout:
        """The best result of one chain for each seed, all started from `layout`."""
        search, count = self._search, len(self._children)
        jobs = [
            (layout.index, search.goal, shakes, [search.settings.seed, epoch, chain])
            for chain in range(self._chains)
        ]
        futures = [self._threads.submit(self._ask, at, jobs[at::count]) for at in range(count)]
        while not search.stopped and wait(futures, POLL_SECONDS).not_done:
            poll()
        results = []
        for chain, job in enumerate(jobs):
            if search.stopped:
                return layout
            answers = futures[chain % count].result() if count else None
            index = answers[chain // count] if answers else run_chain(search, *job)
            results.append(search.problem.layout(index))
            poll()
        return min(results, key=lambda result: result.energy)

    def _ask(self, number: int, jobs: list[Any]) -> list[Array] | None:
        child = self._children[number]
        requests, answers = cast(IO[bytes], child.stdin), cast(IO[bytes], child.stdout)
        try:
            if number not in self._briefed:
                self._briefed.add(number)
                pickle.dump(_describe(self._search), requests)
            pickle.dump(jobs, requests)
            requests.flush()
            return cast(list[Array], pickle.load(answers))
        except (OSError, EOFError, pickle.UnpicklingError):
            return None


def _describe(search: Search) -> tuple[Any, ...]:
    problem, yamabe = search.problem, search.problem.yamabe
    surface = [getattr(yamabe.surface, field.name) for field in fields(Surface)]
    bounds = problem.lower, problem.upper, problem.mirror
    return surface, yamabe.importance, bounds, asdict(search.settings)


def _serve() -> None:
    inbox: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    Thread(target=listen, daemon=True).start()
    surface, importance, bounds, settings = inbox.get()
    yamabe = Yamabe(Surface(*surface), settings["boundary"], importance)
    search = Search(Problem(yamabe, *bounds), Settings(**settings))
    while True:
        pickle.dump([run_chain(search, *job) for job in inbox.get()], sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
