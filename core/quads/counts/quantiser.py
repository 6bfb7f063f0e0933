"""Whole numbers of quads along the arcs of a T-mesh, such that they make a valid mesh."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
import scipy.sparse as sp

from ...numerics.arrays import Array, groups
from ..records.failure import NoMeshError
from ..trace.tmesh import TMesh
from ..trace.tracks import at_places, over_spans
from .faults import arcs_to_lengthen
from .grid import Grid
from .loop_closing import MOST_ARCS, Closing, Floors, close_loops
from .program import TURN_SIDES, Program
from .targets import arc_weights, fewest_on_curves, reconciled, separating_rows

# Parts share a program up to this many arcs: a call costs more than a few rows, and many rows
# cost more than their share.
BATCH = 700
# The price of one row's turn, against squared errors of about one edge; more where it is cramped.
TURN_PRICE, CRAMPED_TURN_PRICE = 120.0, 300.0
ROOMY = 2.0
# The edge length is adjusted until the count is this close; the promise is looser.
COUNT_TOLERANCE = 0.04
MOST_ADJUSTMENTS = 5
# The share of the closed loops that is kept after each miss of the count.
KEPT_WISHES = (0.7, 0.0, 0.0)
# Where detail takes most of the quads, the rest gets no edges longer than this many times its due.
LONGEST_EDGE = 1.8
# Other edge lengths that are tried, unless a typical loop is under this many √area long.
NEARBY_EDGES, SHORT_LOOP = (1.015, 0.985, 1.0, 1.025, 0.975), 7.0
# Where no edge length meets the count, arcs along one axis are this many times as long.
STAGGER = 1.2
# Once detail needs this much more than the count at any edge length, no other length is tried.
OVERFULL = 0.3
MOST_REPAIRS = 40


@dataclass(frozen=True, eq=False)
class Batch:
    """The program of some parts, their arcs and rectangles, and sums that have a least value."""

    program: Program
    arcs: Array
    rectangles: Array
    rows: sp.csr_matrix
    least: Array


class Quantiser:
    """Keeps the programs warm while the edge length and the lower bounds change."""

    def __init__(self, tmesh: TMesh, edge: float, may_turn: bool) -> None:
        self.tmesh, self._longest_edge = tmesh, LONGEST_EDGE * edge
        self.counts, self.turns = (
            np.zeros(len(tmesh.ends), np.int64),
            np.zeros((tmesh.rectangles, 4), np.int64),
        )
        self.edge, self.totals = (
            edge,
            tmesh.tracks.edge_counts(edge, tmesh.poles.size, tmesh.poles.adaptive),
        )
        self.ideal = reconciled(
            tmesh, np.diff(at_places(self.totals, tmesh.spans))[:, 0].clip(min=0)
        )
        self._weights = arc_weights(tmesh, self.ideal)
        is_roomy = (tmesh.side_sums @ self.ideal).reshape(-1, 4).min(1) > ROOMY
        prices = np.where(is_roomy, TURN_PRICE, CRAMPED_TURN_PRICE) * (1 if may_turn else np.inf)
        rows, least = separating_rows(tmesh, self.ideal)
        fewest = fewest_on_curves(tmesh, edge, self.ideal)
        batch = (np.cumsum(np.bincount(tmesh.part)) // BATCH)[tmesh.part]
        self.batches: list[Batch] = []
        self._is_overfull = False
        self._closings: dict[Batch, list[Closing]] = {}
        for arcs, rectangles in zip(groups(batch), groups(batch[tmesh.first_arcs]), strict=True):
            sides = (4 * rectangles[:, None] + np.arange(4)).ravel()
            program, own = (
                Program(tmesh.side_sums[sides][:, arcs], prices[rectangles]),
                rows[:, arcs],
            )
            program.least[: len(arcs)] = fewest[arcs]
            used = np.flatnonzero(np.diff(own.indptr))
            program.add_rows(own[used], least[used], np.inf)
            self.batches.append(Batch(program, arcs, rectangles, own[used], least[used]))
        self.set_edge(edge)

    def set_edge(self, edge: float) -> None:
        self.ideal, self.edge = self.ideal * self.edge / edge, edge
        for batch in self.batches:
            batch.program.aim_at(self.ideal[batch.arcs], self._weights[batch.arcs])
        self._stale = list(self.batches)

    @property
    def quad_count(self) -> int:
        self._solve()
        sides = (self.tmesh.side_sums @ self.counts).reshape(-1, 4)
        return int(((sides[:, 0] + sides[:, 2]) * (sides[:, 1] + sides[:, 3])).sum() / 4)

    def fit_count(self, quads: float) -> bool:
        """Set the edge length whose grid comes closest. True if the count jumps over `quads`."""
        if self._is_overfull:
            return False
        tries, shortest, longest = [], 0.0, np.inf
        for _ in range(MOST_ADJUSTMENTS):
            ratio = max(self.quad_count, 1) / quads
            tries.append((abs(ratio - 1), self.edge, self.counts.copy(), self.turns.copy()))
            shortest, longest = (self.edge, longest) if ratio > 1 else (shortest, self.edge)
            if abs(ratio - 1) <= COUNT_TOLERANCE:
                return False
            edge = self.edge * min(max(ratio, 0.25), 4) ** 0.55
            edge = min(edge, self._longest_edge)
            if edge == self.edge:
                break
            self.set_edge(edge if shortest < edge < longest else (shortest * longest) ** 0.5)
        # Where the count hardly falls any more, a longer edge only makes the mesh uneven.
        best = min(one[0] for one in tries)
        self._is_overfull = best > OVERFULL and longest == np.inf and not self._closings
        self._restore(
            *min((one[1:] for one in tries if one[0] <= 1.1 * best), key=lambda one: one[0])
        )
        return best > 2 * COUNT_TOLERANCE and shortest > 0 and longest < np.inf

    def stagger(self) -> None:
        """Stretch the arcs by their direction. Equal arcs all gain an edge at once otherwise."""
        tracks, spans = self.tmesh.tracks, self.tmesh.spans
        total, length = (over_spans(tracks.lengths * one, spans) for one in (tracks.leaning, 1))
        self.ideal = self.ideal * STAGGER ** (total / np.maximum(length, 1e-300))
        self.set_edge(self.edge)

    def close_loops(self) -> None:
        """From now on, make the rings close and the poles line up that can do so cheaply."""
        self._solve()
        for batch in self.batches:
            parts = [own for own in groups(self.tmesh.part[batch.arcs]) if len(own) <= MOST_ARCS]
            self._closings[batch] = [
                Closing(
                    batch.program.balance[:, own], batch.arcs[own], self._weights[batch.arcs[own]]
                )
                for own in parts
            ]
        work = [
            (closing, self._floors(batch, closing))
            for batch, closings in self._closings.items()
            for closing in closings
        ]
        close_loops(self.tmesh, self.counts, self.turns.any(1), self.ideal, work)
        self._stale = list(self.batches)

    def _floors(self, batch: Batch, closing: Closing) -> Floors:
        """The closing's arcs and all sums of them that have a least value, and those values."""
        own, turning = (
            np.searchsorted(batch.arcs, closing.arcs),
            batch.rectangles[self.turns[batch.rectangles].any(1)],
        )
        sides = (4 * turning[:, None] + np.arange(4)).ravel()
        blocks = (
            sp.identity(len(own)),
            batch.rows[:, own],
            self.tmesh.side_sums[sides][:, closing.arcs],
        )
        rows, turned = sp.vstack(blocks, format="csr"), (self.turns[turning] @ TURN_SIDES.T).ravel()
        used = np.diff(rows.indptr) > 0
        return rows[used], np.concatenate([batch.program.least[own], batch.least, turned + 2])[used]

    def grid_of(self, quads: float) -> Grid:
        """A valid grid of about that many quads. Closed loops give way to the count."""
        for kept in KEPT_WISHES:
            self.fit_count(quads)
            grid = self._shortest_looped(quads) if self._closings else self.grid()
            if self._is_overfull or abs(len(grid.quads) / quads - 1) < 2 * COUNT_TOLERANCE:
                break
            for closing in chain.from_iterable(self._closings.values()):
                del closing.granted[int(kept * len(closing.granted)) :]
            self._stale = list(self.batches)
        return grid

    def _shortest_looped(self, quads: float) -> Grid:
        """How long the open loops get is a matter of chance, so try a few edge lengths."""
        tries = [(self.grid(), self.edge)]
        fitting = self.edge * (len(tries[0][0].quads) / quads) ** 0.5
        for factor in NEARBY_EDGES if abs(fitting / self.edge - 1) < COUNT_TOLERANCE else ():
            if min(grid.loop_length for grid, _ in tries) < SHORT_LOOP * quads**0.5:
                break
            self.set_edge(factor * fitting)
            grid = self.grid()
            if abs(len(grid.quads) / quads - 1) < 1.5 * COUNT_TOLERANCE:
                tries.append((grid, self.edge))
        grid, edge = min(tries, key=lambda one: one[0].loop_length)
        self._restore(edge, grid.counts, grid.turns)
        return grid

    def _restore(self, edge: float, counts: Array, turns: Array) -> None:
        self.set_edge(edge)
        self.counts, self.turns, self._stale = counts.copy(), turns.copy(), []

    def grid(self) -> Grid:
        """A valid grid, finer than the edge length only where cones or thin parts need it."""
        for _ in range(MOST_REPAIRS):
            self._solve()
            grid = Grid(self.tmesh, self.counts.copy(), self.turns.copy())
            faults = grid.faults()
            if not faults.any():
                return grid
            longer = arcs_to_lengthen(grid, faults, self.ideal)
            self.lengthen(longer)
        raise self.tmesh.failure("the cones admit no grid", longer)

    def lengthen(self, arcs: Array, more: int = 1) -> None:
        """From now on, these arcs get `more` edges than they have."""
        for batch in self.batches:
            if len(own := np.flatnonzero(np.isin(batch.arcs, arcs))):
                batch.program.least[own] = self.counts[batch.arcs[own]] + more
                self._stale.append(batch)

    def _solve(self) -> None:
        while self._stale:
            batch = self._stale.pop()
            closings = [closing for closing in self._closings.get(batch, []) if closing.granted]
            is_covered = sum(len(closing.arcs) for closing in closings) == len(batch.arcs)
            if not (is_covered and self._round(batch, closings)):
                self._run_program(batch)
                self._round(batch, closings)

    def _round(self, batch: Batch, closings: list[Closing]) -> bool:
        """Replace the counts of the parts that have wishes. False if some had to give up all."""
        for closing in closings:
            arcs = closing.arcs
            self.counts[arcs] = closing.rounded(
                self.counts[arcs], self.ideal[arcs], *self._floors(batch, closing)
            )
        return all(closing.granted for closing in closings)

    def _run_program(self, batch: Batch) -> None:
        if (values := batch.program.solve()) is None:
            raise NoMeshError(
                "no whole numbers of quads fit between the cones", self.tmesh.part[batch.arcs]
            )
        self.counts[batch.arcs] = values[: len(batch.arcs)]
        self.turns[batch.rectangles] = values[len(batch.arcs) :].reshape(-1, 4)
