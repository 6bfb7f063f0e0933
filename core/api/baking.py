"""The public function that unwraps quads and bakes their source's look onto them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..bake.cages import subdivided
from ..bake.look import Look
from ..bake.pipeline import Maps, bake_maps
from ..bake.source import Source
from ..bake.target import is_steep, make_target, split_quads
from ..carry.quadmesh import Quads
from ..checks import DEFAULT_BAKE_SIZE, check_bake_size
from ..errors import ConeCutError
from ..numerics.arrays import Array
from ..progress import Callback, announce, keeps_reporting, within
from ..surface.polygons import read_soup
from ..system.threads import single_threaded_blas
from .inputs import triangle_owners
from .look_inputs import read_look
from .quads import QuadMesh
from .uvs import unwrap

# Islands are this share of the texture apart, so they keep apart down to the mipmap of 128 texels.
MARGIN = 1 / 128
# And at least this many texels: one for each island's rim, and one for filtering.
LEAST_MARGIN = 4
# From this share of the surface on, what no ray met is worth a note.
NOTED_UNSEEN = 0.02
# About the share of the time that unwrapping takes.
UNWRAP_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Baked:
    """The result of `bake_textures`, on q quads: one UV map and one material.

    Attributes:
        uvs: (q, 4, 2) in the unit square, without overlaps.
        images: bytes (size, size, 3 or 1) by channel, with the bottom row first. "normal" is always
            there, in MikkTSpace with green for +v. "base_color" and "emission" are in sRGB, and
            "metallic", "roughness", "alpha" and "occlusion" are linear.
        values: the linear constant, as a tuple, of each of those six channels that has no image.
        emission_strength: what the emission must be multiplied by. It is at least 1.
        sharp_edges: (k, 2) vertex pairs. The normal map is for quads that are smooth but for these.
        normals, tangents: (q, 4, 3) and (q, 4, 4), which Blender works out from those edges and
            UVs, in the object's space. A tangent ends with the sign of its bitangent.
        triangles: (2q, 3) how the quads are split. 4k + i stands for corner i of quad k.
        islands: the number of UV islands.
        notes: sentences for the user.

    Example:
        >>> from conecut.core import remesh
        >>> square, faces = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2, 3]]
        >>> mesh = remesh(square, faces, None, 16, poles="AUTO")
        >>> baked = bake_textures(mesh, square, faces, None, 64)
        >>> list(baked.images), baked.values["roughness"]
        (['normal'], (0.5,))
    """

    uvs: Array
    images: dict[str, Array]
    values: dict[str, tuple[float, ...]]
    emission_strength: float
    sharp_edges: Array
    normals: Array
    tangents: Array
    triangles: Array
    islands: int
    notes: tuple[str, ...]


@single_threaded_blas()
@keeps_reporting
def bake_textures(
    mesh: QuadMesh,
    vertices: Any,
    faces: Any,
    look: Look | None = None,
    texture_size: int = 0,
    *,
    occlusion: bool = False,
    up: str = "Z",
    progress: Callback | None = None,
    is_cage: bool = False,
) -> Baked:
    """Unwrap the quads, and give each texel what a viewer sees of the source there.

    Args:
        mesh: what `remesh` made of this source.
        vertices, faces: the same as `remesh` was given.
        look: the source's materials and normals. Without it, only its shape is baked.
        texture_size: in texels a side, from 16 to 8,192. 0 stands for 2,048.
        occlusion: whether to work out ambient occlusion from the source's shape.
        up: as for `unwrap`, which hides the seams.
        progress: called with a `Progress` now and then. It may raise to cancel.
        is_cage: whether the quads will be shown subdivided, with their `creases` and `corners`.
            The images then suit that surface, and the cage gets its `normals`, with which it
            shades nearly alike if it is not subdivided.

    Returns:
        A `Baked`. Show its `notes` to the user.

    Raises:
        ConeCutError: if an argument has the wrong shape or range, a material names values that
            `look` does not have, or `mesh` was not made from this source.

    Example:
        >>> from conecut.core import Attribute, Material, remesh
        >>> square, faces = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2, 3]]
        >>> paint = {"paint": [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]}
        >>> look = Look([Material(base_color=Attribute("paint"))], corner_values=paint)
        >>> mesh = remesh(square, faces, None, 16, poles="AUTO")
        >>> bake_textures(mesh, square, faces, look, 64).images["base_color"].shape
        (64, 64, 3)
    """
    check_bake_size(texture_size)
    size = int(texture_size) or DEFAULT_BAKE_SIZE
    source, centre, scale = _read_source(vertices, faces, look)
    under = np.asarray(mesh.source_faces)
    if under.max() >= len(source.triangles):
        raise ConeCutError("The quad mesh was not made from these vertices and faces.")
    quads = Quads((mesh.points - centre) / scale, np.asarray(mesh.quads, np.int64))

    uvs, islands = _unwrapped(quads, size, up, within(progress, 0, UNWRAP_SHARE, "Unwrapping"))
    target = make_target(quads, uvs, source.look.to_object)
    report = partial(announce, within(progress, UNWRAP_SHARE, 1))
    shown = target
    if is_cage:
        target, shown = subdivided(target, mesh.creases, mesh.corners, source.look.to_object)
    maps = bake_maps(source, shown, under.repeat(shown.cuts**2), size, bool(occlusion), report)
    return Baked(
        uvs=uvs,
        images=maps.images,
        values=maps.values,
        emission_strength=maps.emission_strength,
        sharp_edges=quads.pairs_of(target.is_hard),
        normals=target.normals.reshape(-1, 4, 3),
        tangents=target.tangents.reshape(-1, 4, 4),
        triangles=target.triangles,
        islands=islands,
        notes=tuple(_notes(maps)),
    )


def _notes(maps: Maps) -> Iterator[str]:
    if maps.cut_out:
        yield (
            f"{maps.cut_out:.0%} of the quads' area spans gaps that one sees through in the "
            "source, as between spokes. The baked alpha cuts them out."
        )
    if maps.blended >= NOTED_UNSEEN:
        yield (
            f"{maps.blended:.0%} of the quads' area has no source near it, as where a hole was "
            "closed. Its texels blend those around them."
        )


def _read_source(vertices: Any, faces: Any, look: Any) -> tuple[Source, Array, float]:
    """The source around the origin and at a size near 1, for float32; its centre and size."""
    soup = read_soup(vertices, faces)
    is_used = np.zeros(len(soup.points), bool)
    is_used[soup.triangles] = True
    used = soup.points[is_used]
    centre = (used.min(0) + used.max(0)) / 2
    scale = float(abs(used - centre).max()) or 1.0
    points = (np.where(is_used[:, None], soup.points - centre, 0) / scale).astype(np.float32)
    checked = read_look(look, triangle_owners(vertices, faces, soup.triangles))
    return Source(points, soup.triangles.astype(np.int32), checked, scale), centre, scale


def _unwrapped(quads: Quads, size: int, up: str, progress: Callback | None) -> tuple[Array, int]:
    """The UVs (q, 4, 2), and the number of their islands."""
    triangles = split_quads(quads)
    atlas = unwrap(
        quads.points,
        quads.tail[triangles],
        None,
        cuts="AUTO",
        margin=max(MARGIN, LEAST_MARGIN / size),
        polygons=triangles[:, 0] // 4,
        weld=False,
        preferred_edges=quads.pairs_of(is_steep(quads)),
        up=up,
        progress=progress,
    )
    uvs = np.zeros((len(quads.tail), 2))
    uvs[triangles] = atlas.uv
    return uvs.reshape(-1, 4, 2), atlas.islands
