"""Finds the ears of a face: a patch on each side of the head that faces every way but outwards."""

import numpy as np

from ..numerics.arrays import Array, dots, norms, unit
from .discs import Discs
from .noses import Frame

# In spans: the middle of a human head lies this far behind the tip of the nose.
HEAD_DEPTH = 1.7
# Ears are looked for this far to the side, and within this reach of the line through that middle.
ASIDE = 0.85, 2.4
REACH = 1.1
# A disc is turned away from the skull below this cosine.
TURNED = 0.45
# An ear fits into a ball of this radius, and its turned discs cover this many square spans.
RADIUS = 0.6
LEAST_AREA = 0.08


def find_ears(discs: Discs, frame: Frame, eye_height: float) -> Array:
    """(e, 4) the middle and the radius of each. The `frame` stands on the tip of the nose."""
    offsets = frame.into(discs.centres) - (0, eye_height / 2, -HEAD_DEPTH)
    normals = np.einsum("kj,ij->ki", discs.normals, frame.axes)
    is_turned = (dots(normals, unit(offsets)) < TURNED) & (norms(offsets[:, 1:]) < REACH)
    ears = []
    for side in (1, -1):
        is_beside = (side * offsets[:, 0] > ASIDE[0]) & (side * offsets[:, 0] < ASIDE[1])
        points = discs.centres[is_turned & is_beside]
        if len(points) * discs.spacing**2 > LEAST_AREA * frame.span**2:
            middle = np.median(points, axis=0)
            distances = norms(points - middle)
            # Curls or a hood are turned all over.
            if np.median(distances) < RADIUS * frame.span:
                ears.append([*middle, min(np.quantile(distances, 0.9), RADIUS * frame.span)])
    return np.array(ears).reshape(-1, 4)
