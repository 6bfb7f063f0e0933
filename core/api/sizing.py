"""The public functions that say how many quads a mesh should get, and where neighbours meet."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..errors import ConeCutError
from ..numerics.arrays import Array, cross3, norms
from ..parts.neighbours import find_shared_borders
from ..surface.polygons import read_soup
from ..system.threads import single_threaded_blas
from .inputs import load_surface
from .quads import MOST_QUADS, QuadMesh
from .selection import read_selection

# A cube's. No closed mesh has fewer.
FEWEST_QUADS = 6
# A count that is off by this share gives edges that are off by a tenth.
NEAR_ENOUGH = 0.2


def quad_counts(
    meshes: Sequence[Mapping[str, Any]],
    *,
    total: int | None = None,
    edge_length: float | None = None,
    share: float | None = None,
) -> list[int]:
    """Say how many quads to ask for on each mesh. Give exactly one of the three sizes.

    Args:
        meshes: for each, the arguments of `retopologise` by name. Those that count are `vertices`,
            `faces`, `polygons` and `selection`.
        total: the count of all together, shared out so that all get the same size of quad.
        edge_length: the length of a quad's side, in the units of the vertices.
        share: of each mesh's own number of faces, such as 0.5 for half as many.

    Returns:
        A count for each mesh, of at least 6.

    Raises:
        ConeCutError: unless one size is given and above 0, or if a mesh would get over 2,000,000.

    Example:
        >>> square = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
        >>> meshes = [{"vertices": side * square, "faces": [[0, 1, 2, 3]]} for side in (1, 2)]
        >>> quad_counts(meshes, total=100), quad_counts(meshes, edge_length=0.25)
        ([20, 80], [16, 64])
    """
    sizes = [size for size in (total, edge_length, share) if size is not None]
    if len(sizes) != 1 or not (isinstance(sizes[0], Real) and 0 < float(sizes[0]) < np.inf):
        raise ConeCutError("Give one size above 0: a total, an edge length or a share.")
    size = float(sizes[0])
    areas, faces = np.array([_measure(mesh) for mesh in meshes]).reshape(-1, 2).T
    if total is not None:
        counts = size * areas / (areas.sum() or 1)
    else:
        counts = size * faces if edge_length is None else areas / size / size
    if (most := counts.max(initial=0)) > MOST_QUADS:
        raise ConeCutError(f"That size takes {most:,.0f} quads, and the most is {MOST_QUADS:,}.")
    return [max(round(count), FEWEST_QUADS) for count in counts.tolist()]


@single_threaded_blas()
def shared_borders(meshes: Sequence[Mapping[str, Any]]) -> list[list[Array]]:
    """Choose common vertices for meshes that meet along open borders.

    Args:
        meshes: for each, the arguments of `remesh` by name, all in one space. Those that count are
            `vertices`, `faces`, `quads`, `polygons` and `weld`.

    Returns:
        For each mesh, the `borders` to give to `remesh`. They take no triangles.

    Raises:
        ConeCutError: if a mesh has no area, or no `quads` of at least 1.

    Example:
        >>> square = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
        >>> left, right = shared_borders(
        ...     [{"vertices": square + (x, 0, 0), "faces": [[0, 1, 2, 3]], "quads": 16}
        ...      for x in (0, 1)]
        ... )
        >>> sorted(right[0][:, 1].round(2).tolist())
        [0.0, 0.25, 0.5, 0.75, 1.0]
    """
    surfaces = []
    lengths = []
    for mesh in meshes:
        if not (isinstance(quads := mesh.get("quads"), Integral) and int(quads) >= 1):
            raise ConeCutError(f"The number of quads must be at least 1, not {quads}.")
        source = mesh["vertices"], mesh["faces"], mesh.get("polygons"), mesh.get("weld", True)
        surfaces.append(load_surface(*source)[0])
        lengths.append(float(surfaces[-1].face_areas.sum() / int(quads)) ** 0.5)
    return [[one.points for one in own] for own in find_shared_borders(surfaces, lengths)]


def _measure(mesh: Mapping[str, Any]) -> tuple[float, int]:
    """The area and the number of the faces that get quads."""
    soup = read_soup(mesh["vertices"], mesh["faces"], mesh.get("polygons"))
    is_taken = np.ones(len(soup.triangles), bool)
    if mesh.get("selection") is not None:
        is_taken = read_selection(soup, mesh["selection"])
    a, b, c = soup.points[soup.triangles[is_taken].T]
    return float(norms(cross3(b - a, c - a)).sum() / 2), len(np.unique(soup.polygon[is_taken]))


def count_after_cleanup(mesh: QuadMesh, edge_length: float) -> int | None:
    """The count for the `edge_length` on what clean-up left, or None if the mesh is near enough."""
    a, b, c, d = mesh.points[mesh.quads.T]
    count = float(norms(cross3(c - a, d - b)).sum() / 2) / edge_length**2
    if not mesh.cleaned or abs(count / len(mesh.quads) - 1) < NEAR_ENOUGH:
        return None
    return min(max(round(count), FEWEST_QUADS), MOST_QUADS)
