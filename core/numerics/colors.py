"""The sRGB curve, in which images and most mesh files store their colours."""

import numpy as np

from .arrays import Array


def srgb_to_linear(srgb: Array) -> Array:
    return np.where(srgb <= 0.04045, srgb / 12.92, (abs(srgb + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(linear: Array) -> Array:
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * abs(linear) ** (1 / 2.4) - 0.055)
