"""Checks the arguments of `remesh` that steer clean-up, and puts them on the surface."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..checks import CLEANUPS, check_detail_size
from ..clean.records.motion import Motion, motion_of
from ..clean.records.request import CleanRequest
from ..errors import ConeCutError
from ..surface.mesh import Surface
from ..surface.origin import Origin
from .inputs import check_choice, per_vertex


@dataclass(frozen=True)
class CleanupArguments:
    """As the caller gave them. See `remesh` for their meaning."""

    cleanup: str
    detail_size: float
    bone_weights: Any
    shape_offsets: Any

    def __post_init__(self) -> None:
        check_choice("cleanup", self.cleanup, CLEANUPS)
        check_detail_size(self.detail_size)

    def on_surface(
        self, surface: Surface, origin: Origin, quads: int, crease_angle: float, weld: bool
    ) -> CleanRequest:
        is_solid = self.cleanup == "SOLID"
        return CleanRequest(
            quads=quads,
            detail_size=float(self.detail_size),
            crease_angle=crease_angle,
            is_solid=is_solid,
            stitches=bool(weld) or is_solid,
            is_reversed=origin.is_reversed,
            motion=None if is_solid else self._motion(surface, origin, quads),
        )

    def _motion(self, surface: Surface, origin: Origin, quads: int) -> Motion | None:
        weights = _read_weights(self.bone_weights, len(origin.home))[origin.vertex]
        offsets = [
            sp.csr_matrix(per_vertex(origin, _dense(key), "shape_offsets", (3,))[origin.vertex])
            for key in (() if self.shape_offsets is None else self.shape_offsets)
        ]
        return motion_of(weights, offsets, float(surface.face_areas.sum() / quads) ** 0.5)


def _dense(values: Any) -> Any:
    return values.toarray() if sp.issparse(values) else values


def _read_weights(values: Any, count: int) -> sp.csr_matrix:
    complaint = (
        f"`bone_weights` must hold finite weights for the {count:,} vertices: a row for each, or "
        "for each bone its vertices and their weights."
    )
    try:
        if values is None or isinstance(values, Mapping):
            columns = [
                sp.csc_matrix((weights, (vertices, np.zeros(len(vertices), int))), (count, 1))
                for vertices, weights in (values or {}).values()
            ]
            values = sp.hstack([sp.csc_matrix((count, 1)), *columns])
        matrix = sp.csr_matrix(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ConeCutError(complaint) from error
    if matrix.shape[0] != count or not np.isfinite(matrix.data).all():
        raise ConeCutError(complaint)
    return matrix
