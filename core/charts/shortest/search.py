"""Searches for the cheapest tree of seams that leaves a plate no more than a given excess.

Darts grow greedily, by their gain for their cost. Then, trial after trial, a piece of the tree is
torn out and mended another way, and the better of the two trees is kept.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np

from ...numerics.arrays import Array
from .network import Network
from .plate import HeldPlate, Plate
from .tree import Tree

# The least seam grows about as the excess to the minus this power: by a quarter when that halves.
ELASTICITY = 0.35
# That only holds near the target, so a score rises by this times the squared log of its miss.
STRAYING = 0.3
# So many darts are weighed exactly in one step.
CANDIDATES = 6
# They end where φ² over the distance to some power is highest. A low one finds long darts.
REACH_POWERS = (1.5, 3.0)
# A dart into a saddle overlaps itself and must be cut on to the outline, so its gain counts less.
SADDLE_GAIN = 0.4
# A dart grows or shrinks as far as it keeps this share of its best merit, which saves steps.
NEARLY_BEST = 0.9
# Routes are drawn to curved places by up to this many times what those are worth at first sight.
MOST_LURE = 2.0
# Their costs are also shaken by this share, or each trial would find the same route.
NOISE = 0.1
# A trial tears out the nodes around one, up to this share of the tree's count away.
TORN_SHARE = 1 / 6
# It makes at most so many steps to get back to the target.
MENDING_STEPS = 4
# A step takes the cube of the tree's size. A larger one is cut for good, and a new search goes on.
MOST_NODES = 500
# Less excess than this is rounding.
NO_EXCESS = 1e-9


@dataclass(frozen=True, eq=False)
class Trial:
    """A tree, what it costs, and the plate that it holds."""

    tree: Tree
    cost: float
    held: HeldPlate

    @property
    def excess(self) -> float:
        return max(self.held.excess, NO_EXCESS)

    def score(self, target: float) -> float:
        """About what it would cost if it were grown or trimmed to the excess `target`."""
        miss = np.log(self.excess / target)
        return self.cost * float(np.exp(min(ELASTICITY * miss + STRAYING * miss**2, 100)))


class Search:
    """`best` is the tree so far. The same input always gives the same one.

    `report` is called at each step, so that the caller can cancel.
    """

    def __init__(self, network: Network, plate: Plate, report: Callable[[], object]) -> None:
        self._network = network
        self._plate = plate
        self._report = report
        self._random = np.random.default_rng(0)
        firsts = {network.start, *np.flatnonzero(network.is_required).tolist()}
        self.best = self._weigh(
            self._joined(Tree(dict.fromkeys(sorted(firsts), ())), network.costs)
        )

    @property
    def is_full(self) -> bool:
        """Whether the tree is too large to grow."""
        return len(self.best.tree.nodes) > MOST_NODES

    def aim_at(self, target: float) -> None:
        """Grow and trim the tree until its excess is just under `target`, or it is too large."""
        self.best = self._trimmed(self._grown(self.best, target, MOST_NODES), target, MOST_NODES)

    def improve(self, target: float, trials: int) -> None:
        """Rerouting succeeds most often, and so gets most of the `trials`."""
        moves = (self._reroute, self._add_dart, self._reroute, self._swap_dart, self._reroute)
        for move in islice(cycle(moves), trials):
            trial = move(self.best, target)
            if trial.score(target) < self.best.score(target) and self._network.admits(trial.tree):
                self.best = trial
        self.aim_at(target)

    # The moves. One that cannot be made returns the trial that it was given.

    def _reroute(self, trial: Trial, target: float) -> Trial:
        """Tear out a whole chain, or what is around a node, and join the pieces again."""
        tree = trial.tree
        centre = int(self._random.choice(tree.nodes))
        if self._random.random() < 1 / 2:
            chains = (tree.chain(centre, other)[1:-1] for other in tree.neighbours[centre])
            torn = [centre, *(node for chain in chains for node in chain)]
        else:
            steps = 1 + int(self._random.random() * TORN_SHARE * len(tree.nodes))
            torn = tree.around(centre, steps)
        is_kept = self._network.is_required
        tree = tree.without(n for n in torn if len(tree.neighbours[n]) > 1 and not is_kept[n])
        if len(tree.neighbours) in (0, len(trial.tree.nodes)):
            return trial
        return self._weigh(self._joined(tree, self._lured_costs(self._weigh(tree))))

    def _joined(self, tree: Tree, costs: Array) -> Tree:
        """From a random one of its pieces on, each joined to the nearest."""
        pieces = tree.pieces()
        joined = pieces.pop(int(self._random.integers(len(pieces))))
        while pieces:
            routes = self._network.routes(np.array(joined), costs)
            piece = pieces.pop(int(np.argmin([routes.distance[one].min() for one in pieces])))
            path = routes.back_from(piece[routes.distance[piece].argmin()])
            tree = tree.with_path(path)
            joined += piece + path[1:-1]
        return tree

    def _add_dart(self, trial: Trial, target: float) -> Trial:
        """Add one of the best darts, and shorten others for it."""
        grown = self._grow(trial, rank=int(self._random.integers(CANDIDATES // 2)))
        return self._trimmed(grown, target, MENDING_STEPS)

    def _swap_dart(self, trial: Trial, target: float) -> Trial:
        """Close a dart or its end, and grow what then serves best."""
        darts = self._closable_darts(trial.tree)
        if not darts:
            return trial
        dart = darts[self._random.integers(len(darts))][:-1]
        closed = self._weigh(trial.tree.without(dart[: 1 + self._random.integers(2 * len(dart))]))
        return self._trimmed(self._grown(closed, target, MENDING_STEPS), target, MENDING_STEPS)

    # Growing and trimming.

    def _grown(self, trial: Trial, target: float, steps: int) -> Trial:
        for _ in range(steps):
            is_enough = trial.excess <= target and self._network.admits(trial.tree)
            if is_enough or len(trial.tree.nodes) > MOST_NODES:
                break
            if (grown := self._grow(trial)) is trial:
                break
            trial = grown
        return trial

    def _trimmed(self, trial: Trial, target: float, steps: int) -> Trial:
        for _ in range(steps):
            if (trimmed := self._trim(trial, room=target - trial.excess)) is trial:
                break
            trial = trimmed
        return trial

    def _grow(self, trial: Trial, rank: int = 0) -> Trial:
        """Add the dart that gains most for its cost, or the one of that `rank`."""
        routes = self._network.routes(trial.tree.nodes, self._lured_costs(trial))
        sag = trial.held.sag
        worth = np.where(sag > 0, 1, SADDLE_GAIN)
        distance = np.where(routes.parent < 0, np.inf, routes.distance)
        promise = worth * sag**2 / distance ** self._random.uniform(*REACH_POWERS)
        darts = [routes.back_from(tip)[::-1] for tip in self._network.summits(promise)[:CANDIDATES]]
        if not darts:
            return trial
        gains = trial.held.gains([np.array(dart[1:]) for dart in darts])
        merits = [
            worth[dart[1:]] * gain / self._network.costs_along(dart)
            for dart, gain in zip(darts, gains, strict=True)
        ]
        chosen, links = _choose(merits, rank)
        return self._weigh(trial.tree.with_path(darts[chosen][: links + 1]))

    def _trim(self, trial: Trial, room: float) -> Trial:
        """Shorten the dart that saves most for its loss, by no more than `room` in excess."""
        darts = self._closable_darts(trial.tree)
        if room <= 0 or not darts:
            return trial
        losses = trial.held.losses([np.array(dart[:-1]) for dart in darts])
        merits = [
            (loss <= room) * self._network.costs_along(dart) / (loss + NO_EXCESS)
            for dart, loss in zip(darts, losses, strict=True)
        ]
        if not any(merit.any() for merit in merits):
            return trial
        chosen, links = _choose(merits)
        return self._weigh(trial.tree.without(darts[chosen][:links]))

    def _closable_darts(self, tree: Tree) -> list[list[int]]:
        """From each tip, the nodes that may go, and the one at which the dart would then end."""
        is_anchor = self._network.is_anchor
        anchors = is_anchor[tree.nodes].sum()
        spare_nodes = max(len(tree.nodes) - self._network.fewest_nodes, 0)
        darts = []
        for dart in tree.darts():
            may_go = np.cumsum(is_anchor[dart[:-1]]) < anchors
            may_go &= np.cumsum(self._network.is_required[dart[:-1]]) == 0
            if count := min(may_go.sum(), spare_nodes):
                darts.append(dart[: count + 1])
        return darts

    def _weigh(self, tree: Tree) -> Trial:
        self._report()
        cost = float(self._network.costs[self._network.links(*tree.pairs)].sum())
        return Trial(tree, cost, HeldPlate(self._plate, tree.nodes))

    def _lured_costs(self, trial: Trial) -> Array:
        """The links' costs, lowered by a random amount where the plate's load does most work."""
        network = self._network
        work = np.maximum(self._plate.load * trial.held.sag, 0)
        seam_per_excess = ELASTICITY * max(trial.cost, 1) / trial.excess
        lure = MOST_LURE * self._random.random() ** 2 * seam_per_excess * work
        noise = 1 + NOISE * self._random.random(network.size)
        lures = lure[network.tail] + lure[network.head]
        # As a share of the length, so that no lure leads into a region to avoid.
        return noise[network.tail] * network.costs / (1 + lures / network.lengths)


def _choose(merits: list[Array], rank: int = 0) -> tuple[int, int]:
    """The best dart and how many of its links, from each one's merit for its first 1, 2, ..."""
    order = np.argsort([-merit.max() for merit in merits], kind="stable")
    chosen = int(order[min(rank, len(order) - 1)])
    merit = merits[chosen]
    return chosen, int(np.flatnonzero(merit >= NEARLY_BEST * merit.max())[-1]) + 1
