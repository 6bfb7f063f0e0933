"""Lets `unwrap` leave out the replicas of a mesh's parts, and gives them their UVs afterwards."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..numerics.arrays import Array, pair_keys
from ..packing.canvas import Canvas
from ..surface.mesh import Surface
from ..surface.origin import Origin
from .atlas import Atlas, as_complex, as_pairs
from .inputs import load_surface, per_vertex, read_edges
from .packing import repack
from .stacking import Stacks


class Originals:
    """One mesh without its replicas, which is all that must be unwrapped, and their marks on it."""

    def __init__(self, stacks: Stacks) -> None:
        self._stacks = stacks
        self._surface, self._origin = stacks.meshes[0]
        self._soup = self._origin.soup
        # The vertex that each corner repeats.
        self._repeated = self._soup.triangles.ravel()[stacks.repeated]

    def vertices(self, mask: Any, name: str) -> Array | None:
        """The user's `mask` (n,), with each replica's marks on its original too."""
        if mask is None:
            return None
        is_marked = per_vertex(self._origin, mask, name) > 0
        is_marked[self._repeated[is_marked[self._soup.triangles]]] = True
        return is_marked

    def edges(self, pairs: Any, name: str) -> Array | None:
        """The same for vertex pairs (k, 2)."""
        if not read_edges(self._surface, self._origin, pairs, name).any():
            return None
        pairs = np.asarray(pairs).astype(np.int64)
        triangles = self._soup.triangles
        count = len(self._soup.points)
        sides = pair_keys(triangles, np.roll(triangles, -1, 1), count)
        is_marked = np.isin(sides, pair_keys(pairs[:, 0], pairs[:, 1], count))
        images = np.stack([self._repeated, np.roll(self._repeated, -1, 1)], 2)[is_marked]
        return np.concatenate([pairs, images])

    def load(self, regions: Any, weld: bool) -> tuple[Surface, Origin, Array | None]:
        """The surface, on the same vertex numbers, and the `regions` of its polygons."""
        soup = self._soup
        triangles, polygons = (
            one[self._stacks.is_original] for one in (soup.triangles, soup.polygon)
        )
        own = None if regions is None else np.asarray(regions)[np.unique(polygons)]
        return *load_surface(soup.points, triangles, polygons, weld), own

    def stacked(self, atlas: Atlas, canvas: Canvas, resolution: int) -> Atlas:
        """The whole mesh's map, from that of the surface which `load` gave or of all parts."""
        if len(atlas.uv) == len(self._soup.triangles):
            return repack([atlas], canvas, resolution, self._stacks)[0]
        row = np.cumsum(self._stacks.is_original) - 1
        uv, island = self._stacks.spread(as_complex(atlas.uv)[row], atlas.island[row])
        whole = replace(
            atlas,
            triangles=self._soup.triangles,
            uv=as_pairs(uv),
            island=island,
            repairs=self._origin.summary,
            repaired=self._origin.repaired,
        )
        return self._stacks.described([whole])[0]
