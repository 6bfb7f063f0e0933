"""What either kind of cuts hands to the packer."""

from collections.abc import Callable
from dataclasses import dataclass

from ..surface.indices import CornerUVs, HalfedgeMask, PerHalfedge
from ..surface.paths import EdgePaths
from .outline import Outlines


@dataclass(frozen=True, eq=False)
class Flattened:
    """Islands at their true size, each valid by itself, which may still lie on one another.

    `paths` gives the paths for any further cuts, from a factor on their costs, if not the cheapest.
    `against_squashing` tells the user what to do about faces that are badly squashed.
    """

    is_cut: HalfedgeMask
    uv: CornerUVs
    outlines: Outlines
    promises_seamless: bool
    notes: tuple[str, ...] = ()
    paths: Callable[[PerHalfedge], EdgePaths] | None = None
    warnings: tuple[str, ...] = ()
    against_squashing: str = "Mark a seam around or through those faces."
