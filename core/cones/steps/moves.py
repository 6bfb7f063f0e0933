"""Picks one move for each cone of a group, so that together they lower a quadratic cost."""

import numpy as np

from ...arrays import Array, dots, lowest
from ...dense import gram_matrix, product

# Single moves stall where only two cones together may move, as along a limb. Pairs are sought
# among this many of the cheapest moves; more found no fewer cones.
SHORTLIST = 160
PAIRS_PER_PASS = 8
PAIR_PASSES = 2


class Moves:
    """Cone i may go to targets[i, j], which costs cost[i, j] alone and shifts Φ by steps[i, j].

    Two moves in one block cost twice the product of their steps on top. Option 0 is to stay.
    Throughout, `cost` is the price of each option given what the other cones have chosen.
    """

    def __init__(self, targets: Array, cost: Array, steps: Array, block: Array) -> None:
        self._targets, self._cost, self._steps = targets, cost.astype(np.float32), steps
        self._flat_steps = steps.reshape(-1, steps.shape[2])
        self._apart = block[:, None] != block if block.min() < block.max() else None
        self._cones = np.arange(len(targets))
        self._taken: set[int] = set()
        self.choice = np.zeros(len(targets), int)
        self.gains = np.zeros(len(targets))

    def descend(self, least_gain: float) -> None:
        self._move_singles(least_gain)
        for _ in range(PAIR_PASSES):
            if not self._move_pairs(least_gain):
                break
            self._move_singles(least_gain)

    def _move(self, cone: int, option: int) -> None:
        cost, current = self._cost, self.choice[cone]
        self.gains[cone] -= cost[cone, option]
        shift = 2 * (self._steps[cone, option] - self._steps[cone, current])
        change = product(self._flat_steps, shift).reshape(cost.shape)
        change[cone] = 0
        if self._apart is not None:
            change[self._apart[cone]] = 0
        self._taken.discard(self._targets[cone, current])
        self._taken.add(self._targets[cone, option])
        self.choice[cone] = option
        cost += change
        cost -= cost[self._cones, self.choice][:, None]

    def _move_singles(self, least_gain: float) -> None:
        cost = self._cost
        for _ in range(4 * len(cost)):
            cone, option = divmod(int(cost.argmin()), cost.shape[1])
            if cost[cone, option] >= -least_gain:
                return
            if self._targets[cone, option] in self._taken:
                cost[cone, option] = np.inf
            else:
                self._move(cone, option)

    def _move_pairs(self, least_gain: float) -> bool:
        cost = self._cost.ravel()
        short = lowest(cost, SHORTLIST + len(self._cones))
        cone, option = np.divmod(short, self._cost.shape[1])
        keep = np.isfinite(cost[short]) & (option != self.choice[cone])
        short, cone, option = short[keep], cone[keep], option[keep]
        if len(short) < 2:
            return False
        shift = self._flat_steps[short] - self._steps[cone, self.choice[cone]]
        together, target = 2 * gram_matrix(shift), self._targets.ravel()[short]
        together[(cone[:, None] == cone) | (target[:, None] == target)] = np.inf
        if self._apart is not None:
            together[self._apart[cone][:, cone]] = np.inf
        rows, moved = np.arange(len(short)), False
        barred = np.zeros(len(short), np.float32)
        for _ in range(PAIRS_PER_PASS):
            alone = cost[short] + barred
            with_partner = together + alone
            partner = with_partner.argmin(1)
            total = with_partner[rows, partner] + alone
            first = total.argmin()
            second = partner[first]
            if total[first] >= -least_gain:
                break
            if target[first] not in self._taken and target[second] not in self._taken:
                self._move(cone[first], option[first])
                self._move(cone[second], option[second])
                moved = True
            barred[(cone == cone[first]) | (cone == cone[second])] = np.inf
        return moved


class CrowdMoves:
    """`Moves` for many small blocks, sorted by block: every block makes its best move at once."""

    def __init__(self, targets: Array, cost: Array, steps: Array, block: Array) -> None:
        self._targets, self._cost, self._steps = targets, cost.astype(np.float32), steps
        _, self._starts, self._block = np.unique(block, return_index=True, return_inverse=True)
        self.choice = np.zeros(len(targets), int)
        self.gains = np.zeros(len(targets))

    def descend(self, least_gain: float) -> None:
        cost, steps, block, cones = (
            self._cost,
            self._steps,
            self._block,
            np.arange(len(self._block)),
        )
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
