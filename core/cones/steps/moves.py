"""Picks one move for each cone of a group, so that together they lower a quadratic cost."""

import numpy as np

from ...numerics.arrays import Array, dots, lowest
from ...numerics.blas import product

# Single moves stall where only two cones together may move, as along a limb. Pairs are sought
# among this many of the cheapest moves; more found no fewer cones.
SHORTLIST = 160
# One move of a good pair is nearly always among this many of the cheapest.
LEADERS = 96
PAIRS_PER_PASS = 8


class Moves:
    """Cone i may go to targets[i, j], which costs cost[i, j] alone and shifts Φ by steps[i, j].

    Two moves in one block cost twice the product of their steps on top. Option 0 is to stay.
    Throughout, `cost` is the price of each option given what the other cones have chosen.
    """

    def __init__(self, targets: Array, cost: Array, steps: Array, block: Array) -> None:
        self._cost = cost.astype(np.float32)
        self._options = targets.shape[1]
        # Below, a move is its place in the flattened (cones, options).
        self._targets = targets.ravel().tolist()
        self._steps = steps.reshape(-1, steps.shape[2])
        self._flat_cost = self._cost.ravel()
        self._apart = block[:, None] != block if block.min() < block.max() else None
        self._chosen = np.arange(0, cost.size, self._options, dtype=np.intp)
        self._taken: set[int] = set()
        self.gains = np.zeros(len(targets))

    @property
    def choice(self) -> Array:
        return self._chosen % self._options

    def descend(self, least_gain: float) -> None:
        self._move_singles(least_gain)
        if self._move_pairs(least_gain):
            self._move_singles(least_gain)

    def _move(self, move: int) -> None:
        cone = move // self._options
        cost = self._flat_cost
        current = self._chosen.item(cone)
        self.gains[cone] -= cost.item(move)
        shift = self._steps[move] - self._steps[current]
        change = product(self._steps, shift + shift).reshape(self._cost.shape)
        change[cone] = 0
        if self._apart is not None:
            change[self._apart[cone]] = 0
        self._taken.discard(self._targets[current])
        self._taken.add(self._targets[move])
        self._chosen[cone] = move
        self._cost += change
        self._cost -= cost.take(self._chosen)[:, None]

    def _move_singles(self, least_gain: float) -> None:
        cost = self._flat_cost
        for _ in range(4 * len(self._chosen)):
            move = int(cost.argmin())
            if cost.item(move) >= -least_gain:
                return
            if self._targets[move] in self._taken:
                cost[move] = np.inf
            else:
                self._move(move)

    def _move_pairs(self, least_gain: float) -> bool:
        cost = self._flat_cost
        open_cost = cost.copy()
        open_cost[self._chosen] = np.inf
        short = lowest(open_cost, SHORTLIST)
        short = short[np.isfinite(open_cost[short])]
        if len(short) < 2:
            return False
        cone = (short // self._options).astype(np.int16)
        shift = self._steps[short] - self._steps[self._chosen[cone]]
        together = product(2 * shift[:LEADERS], shift.T)
        leaders = cone[:LEADERS]
        together[leaders[:, None] == cone] = np.inf
        if self._apart is not None:
            together[self._apart[leaders][:, cone]] = np.inf
        barred = np.zeros(len(short), np.float32)
        moved = False
        for _ in range(PAIRS_PER_PASS):
            alone = cost.take(short) + barred
            total = together + alone
            total += alone[:LEADERS, None]
            first, second = divmod(int(total.argmin()), len(short))
            if total.item(first, second) >= -least_gain:
                break
            pair = short.item(first), short.item(second)
            targets = {self._targets[move] for move in pair}
            if len(targets) == 2 and targets.isdisjoint(self._taken):
                self._move(pair[0])
                self._move(pair[1])
                moved = True
            barred[(cone == cone[first]) | (cone == cone[second])] = np.inf
        return moved


class CrowdMoves:
    """`Moves` for many small blocks, sorted by block: every block makes its best move at once."""

    def __init__(self, targets: Array, cost: Array, steps: Array, block: Array) -> None:
        self._targets = targets
        self._cost = cost.astype(np.float32)
        self._steps = steps
        _, self._starts, self._block = np.unique(block, return_index=True, return_inverse=True)
        self.choice = np.zeros(len(targets), int)
        self.gains = np.zeros(len(targets))

    def descend(self, least_gain: float) -> None:
        cost = self._cost
        steps = self._steps
        block = self._block
        cones = np.arange(len(self._block))
        for _ in range(np.bincount(block).max()):
            option = cost.argmin(1)
            best = cost[cones, option]
            mover = np.lexsort((best, block))[self._starts]
            mover = mover[best[mover] < -least_gain]
            if not len(mover):
                return
            shift = np.zeros((len(self._starts), steps.shape[2]), np.float32)
            shift[block[mover]] = steps[mover, option[mover]] - steps[mover, self.choice[mover]]
            change = dots(steps, (2 * shift)[block, None])
            change[mover] = 0
            self.gains[mover] -= best[mover]
            self.choice[mover] = option[mover]
            taken = np.full(len(self._starts), -1)
            taken[block[mover]] = self._targets[mover, option[mover]]
            barred = self._targets == taken[block, None]
            barred[mover] = False
            cost += change
            cost[barred] = np.inf
            cost -= cost[cones, self.choice][:, None]
