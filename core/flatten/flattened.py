"""What either kind of cuts hands to the packer."""

from dataclasses import dataclass

from ..surface.indices import CornerUVs, HalfedgeMask
from .outline import Outlines


@dataclass(frozen=True, eq=False)
class Flattened:
    """Islands at their true size, each valid by itself, which may still lie on one another."""

    is_cut: HalfedgeMask
    uv: CornerUVs
    outlines: Outlines
    promises_seamless: bool
    notes: tuple[str, ...] = ()
