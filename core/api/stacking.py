"""Lets equal parts share their islands: the replicas of a part take its UVs, corner by corner."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..numerics.arrays import Array, signed_areas
from ..packing.replicas import find_replicas
from ..surface.mesh import Surface
from ..surface.origin import Origin
from .atlas import Atlas, as_complex, measured_again
from .inputs import read_regions

# The note on stacks begins so, which lets a later one take its place.
STACKED = "Stacked: "


@dataclass(frozen=True, eq=False)
class Stacks:
    """Which parts of some meshes repeat others. Their triangles are numbered one after another.

    repeated: for each corner (t, 3), the one whose UV it takes, as 3t + i.
    part: that of each triangle.
    """

    meshes: Sequence[tuple[Surface, Origin]]
    repeated: Array
    part: Array

    @cached_property
    def is_original(self) -> Array:
        """Mask of the triangles that need UVs of their own."""
        return self.repeated[:, 0] // 3 == np.arange(len(self.repeated))

    def spread(self, uv: Array, island: Array) -> tuple[Array, Array]:
        """The complex `uv` (t, 3) and the `island` (t,), with the originals' on the replicas."""
        return uv.ravel()[self.repeated], island[self.repeated[:, 0] // 3]

    def described(self, atlases: Sequence[Atlas]) -> list[Atlas]:
        """The meshes' stacked maps, with the seams, the figures and a note to match."""
        stops = np.cumsum([len(atlas.uv) for atlas in atlases])[:-1]
        parts, masks = np.split(self.part, stops), np.split(self.is_original, stops)
        return [
            measured_again(_with_note(atlas, part, is_original), *mesh)
            for atlas, part, is_original, mesh in zip(
                atlases, parts, masks, self.meshes, strict=True
            )
        ]


def find_stacks(meshes: Sequence[tuple[Surface, Origin]], regions: Sequence[Any]) -> Stacks | None:
    """None if no two parts are equal. Each mesh has None or a number for each polygon."""
    columns = []
    vertices = parts = 0
    for (surface, origin), own in zip(meshes, regions, strict=True):
        soup = origin.soup
        face = origin.corner[:, 0] // 3
        region = np.zeros(len(face)) if own is None else read_regions(surface, origin, own)[face]
        part = surface.face_part[face] + parts
        columns.append((soup.points, soup.triangles + vertices, soup.polygon, part, region))
        vertices += len(soup.points)
        parts += len(surface.part_sizes)
    if parts == 1:
        return None
    points, triangles, polygon, part, region = map(np.concatenate, zip(*columns, strict=True))
    stacks = Stacks(meshes, find_replicas(points, triangles, polygon, part, region), part)
    return None if stacks.is_original.all() else stacks


def _with_note(atlas: Atlas, part: Array, is_original: Array) -> Atlas:
    replicas = np.unique(part[~is_original])
    if not len(replicas):
        return atlas
    mirrored = int((np.bincount(part, signed_areas(as_complex(atlas.uv)))[replicas] < 0).sum())
    note = "1 part shares" if len(replicas) == 1 else f"{len(replicas):,} parts share"
    note += " the islands of an equal one" + (f", {mirrored:,} in mirror image" if mirrored else "")
    others = tuple(text for text in atlas.notes if not text.startswith(STACKED))
    return replace(atlas, notes=(*others, f"{STACKED}{note}."))
