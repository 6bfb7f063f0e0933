"""Checks and defaults that Blender's side also needs, before anything has imported scipy."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from .errors import ConeCutError

# Unless the caller says otherwise.
DEFAULT_QUADS = 4000
DEFAULT_CREASE_ANGLE = math.radians(35)
# The size below which clean-up lets detail go, as a share of a quad's side. Its time and memory
# grow as the inverse square.
DEFAULT_DETAIL = 0.75
SMALLEST_DETAIL = 0.25
LARGEST_DETAIL = 4.0
CLEANUPS = ("NONE", "AUTO", "SOLID")
FITS = ("VERTICES", "SURFACE", "SUBDIVISION")
DEFAULT_BAKE_SIZE = 2048
# Below the first, the margins fill a baked texture. Above the second, it takes many gigabytes.
BAKE_SIZES = (16, 8192)
# The last of these has a 256th of the faces.
MOST_LODS = 8
# Past this the margins alone would fill the texture.
MAX_MARGIN = 0.25
# Ten rows of UDIM tiles, which are 1001 to 1100.
MOST_TILES = 100
# A texture is at most this many times as wide as it is high, or as high as it is wide.
MOST_ASPECT = 64
DEFAULT_RESOLUTION = 2048
# On the mean symmetric Dirichlet energy, which is 4 at best.
DEFAULT_BOUND = 4.1
# Lengths are then off by about 1%, and a curved surface is cut to ribbons.
TIGHTEST_BOUND = 4.001


def check_finite(points: np.ndarray) -> None:
    if not np.isfinite(points).all():
        raise ConeCutError(
            "The mesh has non-finite coordinates: "
            f"vertex {np.isfinite(points).all(1).argmin()} is not finite (NaN or infinity)."
        )


def check_bake_size(size: Any) -> None:
    least, most = BAKE_SIZES
    if not (isinstance(size, Integral) and (size == 0 or least <= int(size) <= most)):
        raise ConeCutError(f"A baked texture must be {least} to {most:,} texels wide, not {size}.")


def check_lods(lods: Any) -> None:
    if not (isinstance(lods, Integral) and 0 <= int(lods) <= MOST_LODS):
        raise ConeCutError(f"The levels of detail must be from 0 to {MOST_LODS}, not {lods}.")


def check_margin(margin: Any) -> None:
    if not (isinstance(margin, Real) and 0 <= float(margin) <= MAX_MARGIN):
        raise ConeCutError(f"The margin must be between 0 and {MAX_MARGIN} of the texture's width.")


def check_layout(aspect: Any, tiles: Any, texel_density: Any, resolution: Any) -> None:
    if not (isinstance(aspect, Real) and 1 / MOST_ASPECT <= float(aspect) <= MOST_ASPECT):
        raise ConeCutError(
            f"The aspect, a texture's width over its height, must be from 1/{MOST_ASPECT} to "
            f"{MOST_ASPECT}, not {aspect}."
        )
    if not (isinstance(texel_density, Real) and 0 <= float(texel_density) < math.inf):
        raise ConeCutError(f"The texel density must be 0 or more, not {texel_density}.")
    if not (isinstance(tiles, Integral) and 0 <= int(tiles) <= MOST_TILES):
        raise ConeCutError(f"The number of tiles must be from 0 to {MOST_TILES}, not {tiles}.")
    if not (tiles or texel_density):
        raise ConeCutError("0 tiles stands for as many as the texel density needs, so give one.")
    if not (isinstance(resolution, Integral) and int(resolution) > 0):
        raise ConeCutError(f"The texture size must be above 0, not {resolution}.")


def check_distortion_bound(bound: Any) -> None:
    # Blender's 32-bit floats round the limit itself down.
    if not (isinstance(bound, Real) and TIGHTEST_BOUND <= round(float(bound), 6) < math.inf):
        raise ConeCutError(
            f"The distortion bound must be {TIGHTEST_BOUND} or more, not {bound}. "
            "A map without any distortion has 4."
        )


def percent_of_energy(energy: float) -> float:
    """By how much lengths are off in a map that has this symmetric Dirichlet energy all over."""
    return 100 * math.expm1(math.acosh(max(energy / 4, 1)) / 2)


def energy_of_percent(percent: float) -> float:
    return 4 * math.cosh(2 * math.log1p(percent / 100))


def margin_of_pixels(pixels: int, texture_size: int) -> float:
    """The margin as a share of the texture's width."""
    if texture_size <= 0:
        raise ConeCutError(f"The texture size must be above 0, not {texture_size}.")
    if not 0 <= pixels <= MAX_MARGIN * texture_size:
        raise ConeCutError(
            f"On a texture of {texture_size} pixels the margin must be from 0 to "
            f"{int(MAX_MARGIN * texture_size)} pixels, not {pixels}."
        )
    return pixels / texture_size


def check_detail_size(size: Any) -> None:
    if not (isinstance(size, Real) and SMALLEST_DETAIL <= float(size) <= LARGEST_DETAIL):
        raise ConeCutError(
            f"The detail size must be from {SMALLEST_DETAIL} to {LARGEST_DETAIL:g} quad sides, "
            f"not {size}."
        )
