"""Runs chains of the THOROUGH search in child processes, one for each core.

multiprocessing cannot import a Blender extension, so each child runs `main` below. Only plain data
crosses, since the package has another name there. A child ends when its input closes.
"""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from ...conformal.yamabe import Yamabe
from ...numerics.arrays import Array
from ...settings import Settings
from ...surface.mesh import Surface
from ...system.limits import core_count, processes_that_fit
from ...system.processes import ChildProcess, has_input
from ..problem.layout import Layout, Problem
from ..problem.search import Search
from ..steps.exchange import exchange

# How often the caller hears from a search that waits, and can stop it.
POLL_SECONDS = 0.1
# How often that search looks for an answer.
LOOK_SECONDS = 0.005
_THIS_MODULE = "core.cones.methods.workers"


def run_chain(search: Search, index: Array, goal: float, shakes: int, seed: list[int]) -> Array:
    layout = search.problem.layout(index)
    search.rng = np.random.default_rng(seed)
    search.goal = goal
    search.fit_sketch(layout, fineness=2)
    return exchange(search, layout, shakes).index


class Workers:
    """A context manager. Chains whose child cannot start, or dies, run in this process."""

    def __init__(self, search: Search, chains: int) -> None:
        self._search = search
        self._chains = chains
        self._children: list[ChildProcess] = []
        self._are_briefed = False
        room = processes_that_fit(len(search.problem.mirror))
        count = int(min(search.settings.workers or core_count(), chains, room))
        with suppress(OSError):
            for _ in range(count if count > 1 else 0):
                self._children.append(
                    ChildProcess(_THIS_MODULE, output=subprocess.PIPE, errors=subprocess.DEVNULL)
                )

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._children:
            child.end()

    def explore(self, layout: Layout, shakes: int, epoch: int, poll: Callable[[], None]) -> Layout:
        """The best result of one chain for each seed, all started from `layout`."""
        search = self._search
        count = len(self._children)
        jobs = [
            (layout.index, search.goal, shakes, [search.settings.seed, epoch, chain])
            for chain in range(self._chains)
        ]
        brief = None if self._are_briefed else _describe(search)
        self._are_briefed = True
        for number, child in enumerate(self._children):
            child.send(pickle.dumps((brief, jobs[number::count]), pickle.HIGHEST_PROTOCOL))
        answers = [self._await_answer(child, poll) for child in self._children]
        results = []
        for chain, job in enumerate(jobs):
            if search.stopped:
                return layout
            answer = answers[chain % count] if count else None
            index = answer[chain // count] if answer else run_chain(search, *job)
            results.append(search.problem.layout(index))
            poll()
        return min(results, key=lambda result: result.energy)

    def _await_answer(self, child: ChildProcess, poll: Callable[[], None]) -> list[Array] | None:
        """None if the child has died, or the search was stopped."""
        pipe = child.process.stdout
        polled_at = time.monotonic()
        assert pipe
        while not (self._search.stopped or has_input(pipe)):
            time.sleep(LOOK_SECONDS)
            if time.monotonic() - polled_at >= POLL_SECONDS:
                poll()
                polled_at = time.monotonic()
        try:
            return None if self._search.stopped else pickle.load(pipe)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None


def _describe(search: Search) -> tuple[Any, ...]:
    problem = search.problem
    yamabe = search.problem.yamabe
    surface = [getattr(yamabe.surface, field.name) for field in fields(Surface)]
    bounds = problem.lower, problem.upper, problem.mirror
    return surface, yamabe.importance, yamabe.defect, bounds, asdict(search.settings)


class _ChildSearch(Search):
    """Stops once the parent is gone. Nothing else makes the input readable during a chain."""

    @property
    def stopped(self) -> bool:
        return has_input(sys.stdin.buffer)

    @stopped.setter
    def stopped(self, _: bool) -> None:
        pass


def main() -> None:
    # What a library prints must not land among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    (surface, importance, defect, bounds, settings), jobs = pickle.load(sys.stdin.buffer)
    yamabe = Yamabe(Surface(*surface), settings["boundary"], importance).with_defect(defect)
    search = _ChildSearch(Problem(yamabe, *bounds), Settings(**settings))
    with answers, suppress(EOFError):
        while True:
            pickle.dump([run_chain(search, *job) for job in jobs], answers)
            answers.flush()
            _, jobs = pickle.load(sys.stdin.buffer)
