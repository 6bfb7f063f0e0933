"""Reads the head's width, the nose, an eye and the mouth from a relief. All sizes are in spans."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array
from .relief import Relief

# The head ends where it lies this many times as far behind the nose as it is beside it.
FALL_AT_OUTLINE = 1.45
# Half the width and height of the outlines that are tried, in shares of the eye's distance from
# the midline: from a human's almond to a cartoon's ball.
EYE_SHAPES = np.array([(0.44, 0.16), (0.52, 0.25), (0.45, 0.45), (0.6, 0.42), (0.65, 0.65)])
LONE_EYE_SIZES = np.array(
    [(w, w * share) for w in (0.35, 0.45, 0.55, 0.68) for share in (0.4, 0.55, 1)]
)
BALL_RADII = np.array([0.2, 0.26, 0.33, 0.41])
# A plain ball stands this share of its radius above its rim.
PLAIN_BULGE = 0.3
# And nowhere more than this share, which is half a ball on a slope.
STEEPEST_BALL = 1.6
# Where a human's eye is, beside and above the tip of the nose.
USUAL_EYE = 0.48, 0.58
# And how far below it the mouth is.
USUAL_MOUTH = 0.53
# The cheeks are looked for this far above the tip of the nose, and its flanks this far beside it.
CHEEKS = 0.0, 0.2, 0.35
FLANKS = 0.15, 0.22, 0.3, 0.38
# A socket of this depth is as plain as any.
PLAIN_SOCKET = 0.12
# The lips part by at least this depth on a plain mouth.
PLAIN_LIPS = 0.04
# Lips may lie on a slope like this, down to a weak chin.
RECEDING_CHIN = 0.45
# A lower lip may be set back by the first of these, but not by the second.
SET_BACK = 0.2, 0.45
# So much of a narrow eye's width goes unseen at its outer corner.
OUTER_CORNER = 0.13
# The mouth ends where its valley has faded to this share.
FADED = 0.35


@dataclass(frozen=True)
class Eye:
    """The one on the right. `outline` and `socket`, from 0 to 1, say how plainly each shows."""

    x: float
    y: float
    half_width: float
    half_height: float
    outline: float
    socket: float
    is_ball: bool = False


@dataclass(frozen=True, eq=False)
class Mouth:
    """The heights `line` (k,) of its valley, a pixel apart from the midline to the corner."""

    line: Array
    half_width: float
    half_height: float
    strength: float


def half_head(relief: Relief, nose: float) -> float:
    """Half the width of the head, between the nose and the brows. Infinite if it does not end."""
    columns = relief.between(0.45, relief.places[-1])
    depth = relief.lidded(0, 0.7)[relief.between(nose, nose + 0.6)][:, columns]
    is_beyond = (
        depth - relief.sample(relief.depth, 0, nose) < -FALL_AT_OUTLINE * relief.places[columns]
    )
    widths = np.where(is_beyond.any(1), relief.places[columns[is_beyond.argmax(1)]], np.inf)
    return float(np.sort(widths)[2 * len(widths) // 3])


def noses(
    relief: Relief, y: Array, cheeks: tuple[float, ...] = CHEEKS
) -> tuple[Array, Array, Array]:
    """How far the midline at the heights `y` stands out of the profile, the cheeks and the lip."""
    tip, above, lip = relief.sample(relief.depth, 0, y + np.array([[0], [0.3], [-0.25]]))
    # Beside a nose the cheek flattens out again, which it does not beside a chin or a knee.
    # On a muzzle it does so only further up.
    across = np.outer([0, 1, 2], FLANKS)[..., None, None]
    middle, flank, cheek = relief.sample(relief.depth, across, y + np.array(cheeks)[:, None])
    return tip - (above + lip) / 2, ((middle + cheek) / 2 - flank).max((0, 1)), tip - lip


def nose_tip(relief: Relief, reach: float) -> float:
    """The height within `reach` of the origin at which the midline is most like a nose's tip."""
    y = relief.places[relief.between(-reach, reach)]
    out_of_profile, out_of_cheeks, _ = noses(relief, y, CHEEKS[:1])
    tip = relief.sample(relief.depth, 0, y)
    return float(
        y[(tip + out_of_profile.clip(max=0.2) + 2 * out_of_cheeks.clip(-0.1, 0.05)).argmax()]
    )


def find_eye(relief: Relief, nose: float) -> Eye:
    """The outline above the `nose` that runs most along folds, and lies deepest under the brow."""
    x, y = _places(relief, (0.33, 0.7), (nose + 0.25, nose + 1.05))
    outline = _outlines(relief, x, y, EYE_SHAPES[:, None] * x[:, None])
    hollow = ((relief.lidded(1.0, 0) - relief.depth) / PLAIN_SOCKET).clip(0, 1) * relief.is_inside
    socket = relief.sample(relief.blurred(hollow, 0.07, 0.12), x, y)

    # A large outline is less often matched by chance. Where lids are faint, proportions decide.
    usual = -(((x - USUAL_EYE[0]) / 0.35) ** 2) - (y - nose - USUAL_EYE[1]) ** 2
    score = outline * (1 + 0.4 * EYE_SHAPES[:, 1:]) + 0.4 * socket + usual
    shape, best = np.unravel_index(score.argmax(), score.shape)
    half_width, half_height = EYE_SHAPES[shape] * x[best]
    plainness = float(outline[shape, best]), float(socket[best])
    return Eye(float(x[best]), float(y[best]), half_width, half_height, *plainness)


def find_ball(relief: Relief, nose: float) -> Eye:
    """The plainest round bulge with a fold all round it, wherever a cartoon may have its eyes."""
    x, y = _places(relief, (0.3, 0.9), (nose + 0.2, nose + 1.2))
    radii = BALL_RADII[:, None]
    outline = _outlines(relief, x, y, np.stack([radii, radii], -1))
    rim = radii[..., None] * np.exp(2j * np.pi * np.arange(8) / 8)
    around = relief.sample(relief.depth, x[:, None] + rim.real, y[:, None] + rim.imag)
    drops = (relief.sample(relief.depth, x, y)[:, None] - around) / radii[..., None]
    # Opposite drops are averaged, so that a ball may sit on a slope. But a lid or a cheekbone
    # also bulges, between a hole or the head's outline and the rest of the face.
    bulge = (drops[..., :4] + drops[..., 4:]).min(-1) / 2
    is_ball = (drops.min(-1) > 0) & (drops.max(-1) < STEEPEST_BALL) & (x - radii > 0.05)
    score = outline * (bulge / PLAIN_BULGE).clip(0, 1) * is_ball
    size, best = np.unravel_index(score.argmax(), score.shape)
    radius = float(BALL_RADII[size])
    plainness = float(score[size, best])
    return Eye(float(x[best]), float(y[best]), radius, radius, plainness, 1.0, is_ball=True)


def _places(
    relief: Relief, across: tuple[float, float], up: tuple[float, float]
) -> tuple[Array, Array]:
    """x and y (k,) of the pixels within these bounds."""
    x, y = np.meshgrid(*(relief.places[relief.between(*bounds)] for bounds in (across, up)))
    return x.ravel(), y.ravel()


def with_outer_corner(eye: Eye) -> Eye:
    """An almond's outer corner lies where the head curves away, and makes no fold to be seen."""
    half = OUTER_CORNER / 2 * (1 - eye.half_height / eye.half_width)
    return replace(eye, x=eye.x + half, half_width=eye.half_width + half)


def find_lone_eye(relief: Relief, nose: float) -> Eye:
    """The plainest outline on the midline, as a cyclops has."""
    y = relief.places[relief.between(nose + 0.5, nose + 1.5)]
    outline = _outlines(relief, 0 * y, y, LONE_EYE_SIZES[:, None])
    size, best = np.unravel_index(outline.argmax(), outline.shape)
    half_width, half_height = LONE_EYE_SIZES[size]
    return Eye(0.0, float(y[best]), half_width, half_height, float(outline[size, best]), 0.0)


def _outlines(relief: Relief, x: Array, y: Array, sizes: Array) -> Array:
    """(s, k) from 0 to 1: how folded the ellipses round k places are, of half `sizes` (s, k, 2)."""
    turn = np.exp(2j * np.pi * (np.arange(16) + 0.5) / 16)
    half_width = sizes[..., :1]
    half_height = sizes[..., 1:]
    places = x[:, None] + half_width * turn.real, y[:, None] + half_height * turn.imag
    level, upright = (relief.sample(folds, *places) for folds in relief.folds)
    # An upright fold counts only at the ends, where the outline runs along it.
    is_end = 2 * abs(turn.real) * half_height > abs(turn.imag) * half_width
    along = np.sort(np.where(is_end, np.maximum(level, upright), level), axis=-1)
    # The faintest third counts again, so that one long fold does not pass for an outline.
    return (along.mean(-1) + along[..., :6].mean(-1)) / 2


def find_mouth(relief: Relief, nose: float) -> Mouth:
    """The plainest valley across the midline, below the fold at the base of the nose."""
    valleys = np.maximum(relief.valleys(0.3, 0), relief.valleys(0.3, RECEDING_CHIN))
    valleys = (valleys / PLAIN_LIPS).clip(0, 1)
    strength = relief.blurred(valleys * relief.bends[0].clip(0, 2), 0.02, 0.03)
    rows = relief.between(nose - 1.45, _nose_base(relief, nose) - 0.1)

    # Follow the valley outwards from each row.
    columns = relief.between(0, 1.0)
    steps = [rows]
    for column in columns[1:]:
        choices = steps[-1] + np.array([0, -1, 1])[:, None]
        choices = choices.clip(0, len(strength) - 1)
        steps.append(choices[strength[choices, column].argmax(0), np.arange(len(rows))])
    paths = np.stack(steps, 1)
    along = strength[paths, columns]

    # The fold under the chin may be as deep, but is further down than most mouths. A mouth may
    # well be lower than usual, but hardly higher.
    inner = relief.places[columns] <= 0.22
    plainness = np.sqrt(along[:, inner].mean(1) * along[:, inner].min(1))
    # And there is no lower lip beneath it.
    profile = relief.depth[:, relief.middle]
    lower_lip = profile[(rows[:, None] - np.arange(round(0.35 / relief.pixel))).clip(min=0)].max(1)
    upper_lip = profile[rows + round(0.12 / relief.pixel)]
    plainness *= np.interp(upper_lip - lower_lip, SET_BACK, (1, 0))
    drop = np.log((nose - relief.places[rows]) / USUAL_MOUTH)
    usual = np.exp(-np.where(drop < 0, 5, 1) * drop**2)
    best = (plainness * usual).argmax()
    is_on = np.logical_and.accumulate(along[best] >= FADED * np.median(along[best, inner]))
    line = relief.places[paths[best, : max(is_on.sum(), 1)]]

    # Open lips leave a gap, whose middle is the line.
    is_gap = (relief.lidded(0.7, 0) - relief.depth)[:, relief.middle] > 0.2
    gaps = ndimage.label(is_gap)[0]
    gap = relief.places[
        is_gap & (gaps == gaps[relief.between(line[0] - 0.05, line[0] + 0.05)].max())
    ]
    half_width = len(line) * relief.pixel
    if len(gap):
        line = line + (gap.mean() - line[0]) * np.sqrt(1 - (np.arange(len(line)) / len(line)) ** 2)
    return Mouth(line, half_width, len(gap) * relief.pixel / 2, float(plainness[best]))


def _nose_base(relief: Relief, nose: float) -> float:
    """The height at which the profile below the tip first turns forwards again."""
    rows = relief.between(nose - 0.45, nose - 0.08)[::-1]
    bend = relief.bends[0][rows, relief.middle]
    is_fold = (bend > 0.2) & (bend >= np.append(bend[1:], 0))
    return float(relief.places[rows[is_fold.argmax() if is_fold.any() else len(rows) // 3]])
