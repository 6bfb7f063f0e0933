"""Checks that Blender's side also makes, before anything has imported scipy."""

import numpy as np

from .errors import ConeCutError


def check_finite(points: np.ndarray) -> None:
    if not np.isfinite(points).all():
        raise ConeCutError(
            "The mesh has non-finite coordinates: "
            f"vertex {np.isfinite(points).all(1).argmin()} is not finite (NaN or infinity)."
        )
