"""Cones, seamless UVs and quad meshes on numpy arrays. Nothing here imports bpy.

The names load on first use, so that registering the add-on does not import scipy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import ConeCutError

if TYPE_CHECKING:
    from .cache import Cache
    from .compute import balance_cones, compute_cones, evaluate_cones
    from .progress import Progress
    from .remeshing import QuadMesh, remesh
    from .result import ConeResult
    from .uvs import Atlas, unwrap

__all__ = [
    "Atlas",
    "Cache",
    "ConeCutError",
    "ConeResult",
    "Progress",
    "QuadMesh",
    "balance_cones",
    "compute_cones",
    "evaluate_cones",
    "remesh",
    "unwrap",
]

_HOMES = {
    "Atlas": ".uvs",
    "Cache": ".cache",
    "ConeResult": ".result",
    "Progress": ".progress",
    "QuadMesh": ".remeshing",
    "balance_cones": ".compute",
    "compute_cones": ".compute",
    "evaluate_cones": ".compute",
    "remesh": ".remeshing",
    "unwrap": ".uvs",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
