"""A portrait made symmetric, with the bends and hollows that features are read from."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array
from .portraits import FLOOR, Portrait

# Bends are measured between points this many spans apart, which is the thickness of a lid.
BEND_STEP = 0.06
# A fold of this many radians is as plain as any.
PLAIN_FOLD = 0.7


class Relief:
    """Images (rows, columns) like the portrait's. Places and depths are in spans."""

    def __init__(self, portrait: Portrait) -> None:
        self.portrait = portrait
        self.places = portrait.places
        self.pixel = portrait.pixel
        self.middle = len(self.places) // 2
        # Where hair hangs over one side, the deeper side is the skin.
        self.depth = np.minimum(portrait.depth, portrait.depth[:, ::-1])

    def at(self, place: float) -> int:
        """The nearest row or column."""
        return int(np.clip(self.middle + round(place / self.pixel), 0, 2 * self.middle))

    def between(self, low: float, high: float) -> Array:
        """The rows or columns from one place to another."""
        return np.arange(self.at(low), self.at(high) + 1)

    def sample(self, image: Array, x: Array | float, y: Array | float) -> Array:
        """The image between its pixels."""
        values = np.empty(np.broadcast(x, y).shape)
        places = np.empty((2, *values.shape))
        places[0] = y
        places[1] = x
        where = places.reshape(2, -1) / self.pixel + self.middle
        ndimage.map_coordinates(image, where, values.reshape(-1), order=1, mode="nearest")
        return values

    def lidded(self, height: float, width: float) -> Array:
        """The depth with every hollow filled that a flat lid of this size cannot enter."""
        size = [2 * round(side / self.pixel / 2) + 1 for side in (height, width)]
        return ndimage.grey_closing(self.depth, size, mode="nearest")

    def valleys(self, height: float, slope: float) -> Array:
        """How deep each pixel lies under a narrow lid of this height, which rises at a `slope`."""
        level = self.depth - slope * self.places[:, None]
        size = 2 * round(height / self.pixel / 2) + 1, 1
        return ndimage.grey_closing(level, size, mode="nearest") - level

    def blurred(self, image: Array, height: float, width: float) -> Array:
        return ndimage.gaussian_filter(image, np.array([height, width]) / self.pixel)

    @cached_property
    def bends(self) -> tuple[Array, Array]:
        """The angles by which the relief turns towards the viewer, going up and going across."""
        step = max(1, round(BEND_STEP / self.pixel))
        found = []
        for axis in (0, 1):
            rise = np.arctan((np.roll(self.depth, -step, axis) - self.depth) / (step * self.pixel))
            found.append((rise - np.roll(rise, step, axis)) * self.is_inside)
        return found[0], found[1]

    @cached_property
    def folds(self) -> list[Array]:
        """The `bends` from 0 to 1. The root lets the faint lids of a smoothed sculpt count."""
        plain = [np.sqrt((bend / PLAIN_FOLD).clip(0, 1)) for bend in self.bends]
        return [np.maximum(one, ndimage.maximum_filter(one, 3) / 2) for one in plain]

    @cached_property
    def is_inside(self) -> Array:
        """Mask of the pixels within the outline, and so also of the holes in it."""
        return ndimage.binary_fill_holes(self.depth > FLOOR / 2)
