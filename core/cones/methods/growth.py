"""Adds cones, round by round, until the goal is met or more of them stop helping."""

import math

import numpy as np

from ..problem.branches import branch_peaks
from ..problem.layout import Layout
from ..problem.search import Search
from ..steps.angles import retune
from ..steps.curve import HIGHEST_FLOOR, Curve
from ..steps.exchange import exchange
from ..steps.insertion import insert_cones
from ..steps.relocation import relocate
from ..steps.removal import cheapest_removals, disjoint, without
from .pruning import MANY

# The most that one round adds, as a share of the cones; it shrinks as the target comes near.
GROWTH = 0.6
# Distortion falls about as 1 / count. A round adds this share of what that says is missing.
BOLDNESS = 0.5
# Beyond this factor over the target, the surface grows as if it had this many cones more, so that
# the first few do not take a round each. New cones then get one round of relocation and not two.
FAR = 2.2
HEAD_START = 8
# Near a floor, large steps add cones that get in each other's way. A round then adds this share.
CAUTIOUS_GROWTH = 0.06
# And this many times the last round's gain more.
GROWTH_PER_GAIN = 4
# Among many cones rounds are dear, so each adds at least this share.
LEAST_GROWTH_OF_MANY = 0.04
# It also aims below the goal, by this many times what is still missing: pruning takes back an
# overshoot in large batches.
OVERSHOOT = 2
# Within this factor of the target, positions are worth converging before more cones are added.
NEAR = 1.3
# When a round gains less than this share, the MIQP looks for changes of many angles at once.
SLOW_ROUND = 0.06
# It is offered the peaks of this many branches.
OFFERED_PEAKS = 4
# A cone is idle if it saves less than this share of the energy that falls to each cone.
IDLE_WORTH = 0.25
# Far from the goal, real gains look small beside the energy that is still there. So that energy
# counts up to twice the goal's, or up to this if it is more.
IDLE_ENERGY = 0.02
# And it is shared among this many cones more than there are, so that a few are not all idle.
IDLE_EXTRA_CONES = 40
# At a floor within this factor of the goal's energy, shakes may still get there.
WITHIN_REACH = 1.4
# That is tried this many times.
SECOND_WINDS = 3
# Each time with this many shakes.
LAST_SHAKES = 30
# The growth that follows them keeps cones that gain this share of the usual.
SECOND_WIND_THRIFT = 0.15


def grow(search: Search, layout: Layout, thrift: float = 1.0) -> Layout:
    """Add cones until the goal is met, the budget is spent or the distortion stops falling.

    Lower `thrift` keeps cones that gain less.
    """
    curve = Curve(layout)
    target = search.goal**0.5
    first = layout
    gain = 1.0
    while not search.meets(layout):
        search.report(layout, "Adding cones", _fraction_done(first, layout, target))
        if search.stopped or layout.count > search.budget:
            return curve.lowest()
        before = layout
        larger = _add_some(search, layout, gain)
        layout = _improve(search, larger, _gain(before, larger) < SLOW_ROUND, thrift)
        gain = _gain(before, layout)
        curve.add(layout)
        if not search.meets(layout) and (curve.has_stalled(target) or larger is before):
            return _settle(search, curve) if thrift == 1 else curve.lowest()
    return layout


def _fraction_done(first: Layout, layout: Layout, target: float) -> float:
    whole_way = math.log(max(first.distortion / target, 1.01))
    return 0.7 - 0.6 * min(math.log(layout.distortion / target) / whole_way, 1)


def _gain(before: Layout, after: Layout) -> float:
    return 1 - after.distortion / before.distortion


def _add_some(search: Search, layout: Layout, last_gain: float) -> Layout:
    """One round's new cones, roughly placed. The same layout if there is no room for any."""
    search.fit_sketch(layout)
    growth = min(GROWTH, (layout.distortion / search.goal**0.5 - 1) * BOLDNESS)
    aim = search.goal
    if layout.distortion <= HIGHEST_FLOOR:
        growth = min(growth, CAUTIOUS_GROWTH + GROWTH_PER_GAIN * max(last_gain, 0))
    if layout.count > MANY:
        growth = max(growth, LEAST_GROWTH_OF_MANY)
        aim = aim - OVERSHOOT * (layout.energy - aim)
    # Wide bounds ask for the fewest cones, and haste costs them 2%.
    is_narrow = max(-search.settings.bound_min, search.settings.bound_max) <= 1
    is_far = is_narrow and layout.distortion > FAR * search.goal**0.5
    index = insert_cones(search, layout, growth, aim, head_start=HEAD_START * is_far)
    added = np.flatnonzero(index != layout.index)
    if not len(added):
        return layout
    rounds = 1 if is_far else 2
    return relocate(search, layout.problem.layout(index), rounds, tolerance=0.01, near=added)


def _improve(search: Search, layout: Layout, is_slow: bool, thrift: float) -> Layout:
    """The dearer steps, which pay only near the target or after a round that gained little."""
    if is_slow or layout.problem.is_mirrored:
        layout = _offer_peaks(search, layout)
    if layout.distortion < NEAR * search.goal**0.5:
        layout = relocate(search, layout, rounds=12, goal=search.goal)
    elif is_slow:
        layout = relocate(search, layout, rounds=6, tolerance=0.01)
    return _drop_idle(search, layout, thrift) if is_slow else layout


def _drop_idle(search: Search, layout: Layout, thrift: float) -> Layout:
    """Near a floor, pairs that did not pay close up and linger. They only obstruct the others."""
    if search.meets(layout):
        return layout
    energy = min(layout.energy, max(2 * search.goal, IDLE_ENERGY))
    worth = thrift * IDLE_WORTH * energy / (layout.count + IDLE_EXTRA_CONES)
    idle = [one for one in cheapest_removals(search, layout) if one.cost < worth * one.saved]
    if not idle:
        return layout
    fewer, touched = without(layout, disjoint(idle))
    fewer = relocate(search, fewer, rounds=3, near=touched)
    return fewer if fewer.energy < layout.energy + worth * (layout.count - fewer.count) else layout


def _settle(search: Search, curve: Curve) -> Layout:
    """Growth has stalled. Try harder if the goal is close, and otherwise take the knee."""
    layout = curve.lowest()
    for _ in range(SECOND_WINDS):
        if not search.goal < layout.energy < WITHIN_REACH * search.goal or layout.count > MANY:
            break
        before = layout
        layout = exchange(search, layout, LAST_SHAKES)
        if not search.settings.max_cones:
            layout = grow(search, layout, SECOND_WIND_THRIFT)
        if before.energy - layout.energy < (layout.energy - search.goal) / 3:
            break
    if search.meets(layout) or search.settings.max_cones:
        return layout
    return relocate(search, curve.knee(), rounds=6)


def _offer_peaks(search: Search, layout: Layout) -> Layout:
    """Let the MIQP trade the cones around the worst branches against those branches' peaks."""
    if search.meets(layout):
        return layout
    peaks = branch_peaks(layout.problem, layout.u, layout.vacant)[:OFFERED_PEAKS]
    return retune(search, layout, peaks, peaks if len(peaks) else layout.movable[:1])
