"""The search for a face: likely noses, a portrait at each, and the reading most like a face."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import dots, norms
from ..surface.mesh import Surface
from .discs import Discs
from .features import half_head, nose_tip, noses
from .likeness import Reading
from .noses import Frame, nose_frames
from .portraits import Portrait, Studio
from .relief import Relief

# Below this likeness there is no face. Suzanne may have only 0.55, and a faceless shape 0.32.
SURE = 0.5
# Pixels to a span: for the outline of the head, and for its features.
ROUGH = 10
FINE = 24
# Half a human head is about this many spans wide.
HALF_HEAD = 1.15
# A tip may be a chin or a brow, so the nose is looked for this many spans above and below it.
NOSE_REACHES = 0.25, 1.2
# So many of the best readings are taken again, squarely from the front, if they have any likeness.
SECOND_LOOKS = 3
# The best is also taken at this many times its span, in case hair hid the head's width.
STEP_BACK = 1.35
# A muzzle would tilt the view too far, so it is levelled by no more than this slope.
MOST_TILT = 0.4


def best_reading(surface: Surface, discs: Discs) -> Reading | None:
    """That of the plainest face, if one is sure. The `discs` are the surface's outermost."""
    studio = Studio(surface)
    readings = sorted(
        _first_readings(studio, nose_frames(surface, discs)), key=lambda one: -one.plainness
    )
    finalists = [one for one in readings[:SECOND_LOOKS] if one.likeness > 0]
    frames = [_squarely(one) for one in finalists]
    frames += [replace(frame, span=STEP_BACK * frame.span) for frame in frames[:1]]
    again = sorted((_read(studio, frame) for frame in frames), key=lambda one: -one.plainness)
    again = [one for one in again if one.likeness >= SURE]
    sure = again + [one for one in readings if one.likeness >= SURE]
    best = max(sure, key=lambda one: one.plainness, default=None)
    # A square view places the features best, even where it shows them a little less plainly.
    return next((one for one in again if best and one.plainness > 0.8 * best.plainness), best)


def _first_readings(studio: Studio, guesses: list[Frame]) -> list[Reading]:
    frames: list[Frame] = []
    for guess in guesses:
        for frame in _at_noses(studio.portrait(guess, ROUGH)):
            if not any(_is_same(frame, other) for other in frames):
                frames.append(frame)
    return [_read(studio, frame) for frame in frames]


def _read(studio: Studio, frame: Frame) -> Reading:
    return Reading(Relief(studio.portrait(frame, FINE)))


def _at_noses(portrait: Portrait) -> list[Frame]:
    """Either way up: at the tip that was guessed, and at a better one above or below it."""
    return [
        frame
        for relief in (Relief(portrait), Relief(portrait.upside_down()))
        for nose in sorted({nose_tip(relief, reach) for reach in NOSE_REACHES})
        for frame in _at_nose(relief, nose)
    ]


def _at_nose(relief: Relief, nose: float) -> list[Frame]:
    """Frames at the tip, if there is one: of the same span, and of that which the head suggests."""
    out_of_profile, out_of_cheeks, _ = np.ravel(noses(relief, np.array([nose])))
    if out_of_profile < 0.03 or out_of_cheeks < 0.005:
        return []
    frame = _moved_to(relief, nose)
    span = half_head(relief, nose) / HALF_HEAD
    if span < 0.5:
        return []
    # Hair, a hood or a cartoon's ears may hide the head's own width.
    spans = [span] if span < 1.25 else [1.0, min(span, STEP_BACK**2)]
    return [replace(frame, span=one * frame.span) for one in spans]


def _moved_to(relief: Relief, y: float) -> Frame:
    frame = relief.portrait.frame
    return replace(frame, origin=frame.out_of(np.array([0, y, relief.sample(relief.depth, 0, y)])))


def _squarely(reading: Reading) -> Frame:
    """The frame in which the brow is as far forward as the chin, and the eyes a span apart."""
    relief = reading.relief
    lips = reading.mouth.line[0] - reading.mouth.half_height
    profile = relief.depth[:, relief.middle]
    brow = relief.at(reading.eye.y + 0.3)
    chins = relief.between(lips - 0.4, lips - 0.2)
    chin = chins[profile[chins].argmax()]
    slope = (profile[brow] - profile[chin]) / ((brow - chin) * relief.pixel)
    frame = _moved_to(relief, reading.nose)
    right, up, front = frame.axes
    front = front - np.clip(slope, -MOST_TILT, MOST_TILT) * up
    return Frame.facing(frame.origin, right, front, frame.span * (2 * reading.eye.x) ** 0.5)


def _is_same(first: Frame, second: Frame) -> bool:
    return bool(
        norms(first.origin - second.origin) < 0.15 * first.span
        and dots(first.axes[1], second.axes[1]) > 0.98
        and abs(np.log(first.span / second.span)) < 0.12
    )
