"""How much a relief looks like a face. Any one sign is common, but all together are not."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .features import (
    Eye,
    Mouth,
    find_ball,
    find_eye,
    find_lone_eye,
    find_mouth,
    half_head,
    nose_tip,
    noses,
)
from .relief import Relief

# For each sign, the value at which it rules a face out, and that from which it raises no doubt.
SIGNS = {
    "nose out of the profile": (0.05, 0.11),
    "nose out of the cheeks": (0.0, 0.05),
    "nose above the lip": (-0.02, 0.06),
    "ridge of the nose": (0.04, 0.13),
    "no step in the nose": (1.2, 0.7),
    "jaw falls away": (0.05, 0.2),
    "bridge": (0.0, 0.05),
    "eye": (0.3, 0.65),
    "eye under the brow": (-0.04, 0.01),
    "eye above the nose": (0.24, 0.4),
    "head": (8.0, 3.0),
    "forehead": (-1.3, -0.8),
    "forehead behind the nose": (0.45, 0.15),
    "smooth cheek": (0.45, 0.2),
    "upper lip": (0.0, 0.2),
    "lips": (0.08, 0.3),
    "mouth wide enough": (0.1, 0.22),
    "mouth wider than high": (0.6, 0.4),
    "mouth, not two pits": (0.35, 0.2),
    "no mouth in the forehead": (0.1, 0.02),
    "chin": (-1.1, -0.7),
    "symmetry": (0.09, 0.04),
    "rounded": (0.6, 0.35),
}
# A bulge whose outline is plainer than this and than the best almond's is an eye.
PLAIN_BALL = 0.52
# Such balls make a cartoon, which need not have these.
ONLY_HUMAN = (
    "nose out of the cheeks",
    "ridge of the nose",
    "bridge",
    "eye under the brow",
    "forehead",
    "mouth, not two pits",
    "head",
)
# A human head is at most this many times as wide as the eyes are apart.
USUAL_HEAD = 2.5
# A furrowed brow makes an outline of up to 0.48 on the midline.
PLAIN_LONE_EYE = 0.55


@dataclass(frozen=True, eq=False)
class Reading:
    """The features that suit a `relief` best, whether or not it shows a face."""

    relief: Relief

    @cached_property
    def nose(self) -> float:
        return nose_tip(self.relief, 0.2)

    @cached_property
    def eye(self) -> Eye:
        ball = find_ball(self.relief, self.nose)
        almond = find_eye(self.relief, self.nose)
        return ball if ball.outline > max(PLAIN_BALL, almond.outline) else almond

    @cached_property
    def mouth(self) -> Mouth:
        return find_mouth(self.relief, self.nose)

    @cached_property
    def lone_eye(self) -> Eye | None:
        """A cyclops's, if it is much plainer than the pair."""
        lone = find_lone_eye(self.relief, self.nose)
        return lone if lone.outline > max(PLAIN_LONE_EYE, 1.5 * self.eye.outline) else None

    @cached_property
    def head_width(self) -> float:
        """In distances between the eyes. A head that does not end counts as twice the usual."""
        return min(half_head(self.relief, self.nose) / self.eye.x, 2 * USUAL_HEAD)

    @cached_property
    def plainness(self) -> float:
        """Ranks the readings that leave no doubt, such as one face at two sizes."""
        if not self.likeness:
            return 0.0
        eye = self.lone_eye or self.eye
        # Seen from too near, the inner corner of an eye passes for an eye on too wide a head.
        width = self.head_width / USUAL_HEAD
        return (
            self.likeness * eye.outline * min(self.mouth.strength, 0.5) ** 0.5 / max(width, 1) ** 2
        )

    @cached_property
    def likeness(self) -> float:
        """From 0 to 1."""
        likeness = 1.0
        for name, value in self.signs():
            if name in ONLY_HUMAN and self.eye.is_ball:
                continue
            no, yes = SIGNS[name]
            likeness *= min((value - no) / (yes - no), 1)
            if likeness <= 0:
                return 0.0
        return float(likeness)

    def signs(self) -> Iterator[tuple[str, float]]:
        """The value of each of the `SIGNS`. The cheap ones come first, as most readings fail."""
        relief = self.relief
        nose = self.nose
        tip = self._depth(0, nose)
        out_of_profile, out_of_cheeks, above_lip = np.ravel(noses(relief, np.array([nose])))
        yield "nose out of the profile", out_of_profile
        yield "nose above the lip", above_lip
        upward, across = relief.bends
        cheek = np.ix_(relief.between(nose - 0.15, nose + 0.15), relief.between(0.45, 0.7))
        yield "smooth cheek", float(np.maximum(upward, 0)[cheek].mean())

        mouth = self.mouth
        lips = float(mouth.line[0])
        upper_lip = relief.between(lips + mouth.half_height + 0.1, nose)
        yield "lips", mouth.strength
        yield "upper lip", upward[upper_lip, relief.middle].max(initial=0)
        yield "mouth wide enough", mouth.half_width
        yield "mouth wider than high", mouth.half_height / mouth.half_width
        jaw = relief.depth[relief.between(lips, nose)]
        yield "jaw falls away", (jaw[:, relief.middle] - jaw[:, relief.at(0.7)]).mean()
        yield "chin", self._highest(0, lips - mouth.half_height - 0.25, lips - 0.1) - tip

        eye = self.eye
        inner_eye = min(self._depth(share * eye.x, eye.y) for share in (0.3, 0.45, 0.6))
        top = eye.y + eye.half_height
        under_brow = relief.depth[relief.between(eye.y - eye.half_height, top), relief.at(eye.x)]
        yield "eye", eye.outline + 0.5 * eye.socket
        yield "eye above the nose", eye.y - nose
        yield "eye under the brow", self._highest(eye.x, top, top + 0.35) - under_brow.min()
        yield "nose out of the cheeks", out_of_cheeks
        halfway = (nose + eye.y) / 2
        back_of_nose = relief.between(nose + 0.15, max(eye.y, nose + 0.2))
        yield "ridge of the nose", self._depth(0, halfway) - self._depth(0.25, halfway)
        yield "no step in the nose", abs(upward[back_of_nose, relief.middle]).max()
        yield "bridge", self._depth(0, eye.y) - inner_eye
        yield "head", self.head_width
        yield "forehead", min(self._depth(x, eye.y + 0.5) for x in (0, eye.x)) - tip
        yield "forehead behind the nose", self._highest(0, eye.y, eye.y + 0.9) - tip

        face = np.ix_(relief.between(lips - 0.2, eye.y + 0.3), relief.between(0, 0.7))
        unlike = abs(relief.portrait.depth - relief.portrait.depth[:, ::-1])
        is_flat = (abs(upward) + abs(across))[face][relief.is_inside[face]] < 0.004
        yield "symmetry", float(np.minimum(unlike[face], 0.2).mean())
        yield "rounded", is_flat.sum() / max(len(is_flat), 1)

        pits = relief.valleys(0.8, 0)[relief.at(lips)]
        slits = relief.valleys(0.4, 0)[:, relief.between(0, 0.4)]
        slit = slits[relief.between(lips - 0.1, lips + 0.1), 0].max()
        slit_above = slits[relief.between(eye.y + 0.2, 1.9)].min(1).max()
        yield "mouth, not two pits", pits[relief.between(0.35, 0.6)].mean() - pits[relief.middle]
        yield "no mouth in the forehead", 0.0 if self.lone_eye else slit_above - 3 * slit

    def _depth(self, x: float, y: float) -> float:
        return float(self.relief.sample(self.relief.depth, x, y))

    def _highest(self, x: float, low: float, high: float) -> float:
        relief = self.relief
        return float(relief.depth[relief.between(low, high), relief.at(x)].max())
