"""Cones, seamless UVs and quad meshes on numpy arrays. Nothing here imports bpy.

The names load on first use, so that registering the add-on does not import scipy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import ConeCutError

if TYPE_CHECKING:
    from .api.atlas import Atlas
    from .api.baking import Baked, bake_textures
    from .api.carrying import Carried, carry_data, grid_uvs, island_borders
    from .api.cones import balance_cones, compute_cones, evaluate_cones
    from .api.exploration import Exploration
    from .api.exploring import explore_cones, retarget_cones
    from .api.faces import find_face
    from .api.levels import Level, detail_levels
    from .api.packing import pack_together
    from .api.quads import QuadMesh, remesh
    from .api.result import ConeResult
    from .api.retopology import Retopology, retopologise
    from .api.selection import Sewn, sew_selection
    from .api.shortfalls import most_distorted
    from .api.sizing import quad_counts, shared_borders
    from .api.uvs import unwrap
    from .bake.look import Attribute, Channel, Look, Material, Texture
    from .cache import Cache
    from .carry.grid import GridMap
    from .progress import Progress
    from .recognition.faces import Face

__all__ = [
    "Atlas",
    "Attribute",
    "Baked",
    "Cache",
    "Carried",
    "Channel",
    "ConeCutError",
    "ConeResult",
    "Exploration",
    "Face",
    "GridMap",
    "Level",
    "Look",
    "Material",
    "Progress",
    "QuadMesh",
    "Retopology",
    "Sewn",
    "Texture",
    "bake_textures",
    "balance_cones",
    "carry_data",
    "compute_cones",
    "detail_levels",
    "evaluate_cones",
    "explore_cones",
    "find_face",
    "grid_uvs",
    "island_borders",
    "most_distorted",
    "pack_together",
    "quad_counts",
    "remesh",
    "retarget_cones",
    "retopologise",
    "sew_selection",
    "shared_borders",
    "unwrap",
]

_HOMES = {
    "Atlas": ".api.atlas",
    "Attribute": ".bake.look",
    "Baked": ".api.baking",
    "Cache": ".cache",
    "Carried": ".api.carrying",
    "Channel": ".bake.look",
    "ConeResult": ".api.result",
    "Exploration": ".api.exploration",
    "Face": ".recognition.faces",
    "GridMap": ".carry.grid",
    "Level": ".api.levels",
    "Look": ".bake.look",
    "Material": ".bake.look",
    "Progress": ".progress",
    "QuadMesh": ".api.quads",
    "Retopology": ".api.retopology",
    "Sewn": ".api.selection",
    "Texture": ".bake.look",
    "bake_textures": ".api.baking",
    "balance_cones": ".api.cones",
    "carry_data": ".api.carrying",
    "compute_cones": ".api.cones",
    "detail_levels": ".api.levels",
    "evaluate_cones": ".api.cones",
    "explore_cones": ".api.exploring",
    "find_face": ".api.faces",
    "grid_uvs": ".api.carrying",
    "island_borders": ".api.carrying",
    "pack_together": ".api.packing",
    "quad_counts": ".api.sizing",
    "remesh": ".api.quads",
    "most_distorted": ".api.shortfalls",
    "retarget_cones": ".api.exploring",
    "retopologise": ".api.retopology",
    "sew_selection": ".api.selection",
    "shared_borders": ".api.sizing",
    "unwrap": ".api.uvs",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)
