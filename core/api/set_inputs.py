"""Turns face sets into arguments of `remesh`, and finds the set of each finished quad."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import ConeCutError
from ..numerics.arrays import Array
from ..parts.face_sets import find_set_borders, sets_of_quads
from ..surface.polygons import read_soup
from .inputs import load_surface
from .quads import QuadMesh

TOO_MANY = "There are too many face sets for this number of faces, so they were not followed."


@dataclass(frozen=True, eq=False)
class FaceSets:
    """The set of each of the input's triangles, the `options` that follow them, and any `notes`."""

    of_triangles: Array
    options: dict[str, Any]
    notes: tuple[str, ...] = ()

    def on_quads(self, mesh: QuadMesh) -> Array:
        return sets_of_quads(mesh.quads, mesh.curve_edges, self.of_triangles[mesh.source_faces])


def read_face_sets(
    source: dict[str, Any], values: Any, quads: int, options: dict[str, Any], follow: bool
) -> FaceSets:
    """`source` and `options` are the arguments of `remesh` so far."""
    polygon = read_soup(source["vertices"], source["faces"], source["polygons"]).polygon
    if np.shape(values) != (polygon.max() + 1,) or np.asarray(values).dtype.kind not in "iub":
        raise ConeCutError("`face_sets` must hold one whole number for each polygon.")
    sets = np.asarray(values)[polygon]
    if not follow or (sets == sets[0]).all():
        return FaceSets(sets, {})
    surface, origin = load_surface(**source)
    edge_length = float(surface.face_areas.sum() / max(quads, 1)) ** 0.5
    may_mirror = options.get("symmetry", "NONE") != "NONE"
    borders = find_set_borders(surface, sets[origin.face], edge_length, may_mirror)
    if borders is None:
        return FaceSets(sets, {}, (TOO_MANY,))

    # Add them to the caller's own marks and guides.
    marks = options.get("sharp_edges")
    marks = np.reshape([] if marks is None else marks, (-1, 2))
    guides = options.get("guides")
    guides = dict(
        guides if isinstance(guides, dict) else enumerate(() if guides is None else guides, 1)
    )
    guides |= {f"{n} between face sets": line for n, line in enumerate(borders.guides, 1)}
    edges = np.concatenate([marks, origin.vertex[borders.edges]])
    return FaceSets(sets, {"sharp_edges": edges, "guides": guides})
