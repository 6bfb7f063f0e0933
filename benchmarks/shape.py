"""How well a quad mesh follows the shape of its source. Lengths are in mean quad edges."""

import bpy  # noqa: F401 (mathutils exists only after it)
import numpy as np
from mathutils.bvhtree import BVHTree
from scipy.spatial import cKDTree

from ..core.api.inputs import load_surface
from ..core.guidance.creases import dihedral_angles
from ..core.numerics.arrays import Array, components, dots, norms, pair_keys, ranges, unit
from ..core.quads.records.part_quads import rim_mask
from ..core.surface.mesh import Surface
from .study import Mesh, Row

# A crease is this sharp and this long, and is kept where an edge passes this close and parallel.
CREASE_ANGLE, SHORTEST_CREASE = np.radians(40), 3.0
ON_CREASE, PARALLEL = 0.1, np.cos(np.radians(30))
# Curvature is gathered this far round each quad, and counts in full from this radius down.
GATHERED, TIGHT_RADIUS = 1.5, 4.0
# A corner is looked at this share of the way to its quad's centre, to be on its side of a crease.
INSIDE_CORNER = 0.02
# Faces within this share of the model's size are equally near, as the tree has single precision.
HAIR = 1e-5


def measure_quads(source: Mesh, result: Mesh) -> Row:
    points, quads = result
    surface = load_surface(*source, None, True)[0]
    edge = float(surface.face_areas.sum() / len(quads)) ** 0.5
    sides = np.roll(points[quads], -1, 1) - points[quads]
    along, normals = (
        unit(sides),
        unit(np.cross(sides[:, 0] + sides[:, 1], sides[:, 1] + sides[:, 2])),
    )
    angles = np.degrees(np.arccos(-dots(along, np.roll(along, 1, 1)).clip(-1, 1)))
    turns = dots(np.cross(np.roll(along, 1, 1), along), normals[:, None])
    is_concave = turns.min(1) < -1e-3
    valence = np.bincount(quads.ravel(), minlength=len(points))
    gap = max(_furthest(points[valence > 0], source), _furthest(source[0], result))
    return {
        "quads": len(quads),
        "poles": int(((valence % 4 > 0) & ~rim_mask(quads, len(points))).sum()),
        "folded": int((is_concave | _faces_against(surface, points[quads], normals)).sum()),
        "creases kept": _creases_kept(
            surface, points[quads].reshape(-1, 3), sides.reshape(-1, 3), edge
        ),
        "flow": _flow(surface, points[quads].mean(1), sides, normals, edge),
        "loop": _loop(quads, sides) / float(surface.face_areas.sum()) ** 0.5,
        "angle deviation": float(angles.std()),
        "edge variation": float(norms(sides).std() / norms(sides).mean()),
        "distance %": float(100 * gap / norms(np.ptp(source[0], axis=0))),
    }


def _faces_against(surface: Surface, corners: Array, normals: Array) -> Array:
    """Mask of the quads that the source faces against, under their centre and all their corners.

    The centre alone would not do: on a thin curved wall it is nearer to the other side.
    """
    tree = BVHTree.FromPolygons(surface.points.tolist(), surface.triangles.tolist())
    hair = HAIR * float(np.ptp(surface.points, axis=0).max())
    centres = corners.mean(1, keepdims=True)
    samples = np.concatenate([centres, corners + INSIDE_CORNER * (centres - corners)], 1)

    def is_against(sample: list[float], normal: Array) -> bool:
        nearest = tree.find_nearest_range(sample, tree.find_nearest(sample)[3] + hair)
        return all(normal @ surface.area_normals[face] < 0 for _, _, face, _ in nearest)

    pairs = zip(samples.tolist(), normals, strict=True)
    return np.array([all(is_against(sample, normal) for sample in own) for own, normal in pairs])


def _furthest(samples: Array, mesh: Mesh) -> float:
    tree = BVHTree.FromPolygons(mesh[0].tolist(), mesh[1].tolist())
    return float(max(tree.find_nearest(sample)[3] for sample in samples.tolist()))


def _pieces(starts: Array, sides: Array, longest: float) -> tuple[Array, Array, Array]:
    """Segments cut into pieces: the middle of each, its vector, and its segment."""
    counts = (norms(sides) / longest).astype(np.int64) + 1
    owner = np.repeat(np.arange(len(counts)), counts)
    steps = sides[owner] / counts[owner, None]
    return starts[owner] + (ranges(0 * counts, counts) + 0.5)[:, None] * steps, steps, owner


def _edge_pieces(surface: Surface, edges: Array, longest: float) -> tuple[Array, Array, Array]:
    tails = surface.points[surface.tail[edges]]
    return _pieces(tails, surface.points[surface.head[edges]] - tails, longest)


def _creases_kept(surface: Surface, starts: Array, sides: Array, edge: float) -> float:
    """The share by length; 1 if there are none."""
    sharp = surface.edges[abs(dihedral_angles(surface)[surface.edges]) > CREASE_ANGLE]
    net = components(surface.size, surface.tail[sharp], surface.head[sharp])[surface.tail[sharp]]
    sharp = sharp[np.bincount(net, surface.lengths[sharp])[net] > SHORTEST_CREASE * edge]
    if not len(sharp):
        return 1.0
    wanted, crease, _ = _edge_pieces(surface, sharp, edge / 4)
    present, direction, _ = _pieces(starts, sides, edge / 16)
    gap, near = cKDTree(present).query(wanted, 12)
    is_parallel = abs(dots(unit(direction)[near], unit(crease)[:, None])) > PARALLEL
    return float(np.average((is_parallel & (gap < ON_CREASE * edge)).any(1), weights=norms(crease)))


def _flow(surface: Surface, centres: Array, sides: Array, normals: Array, edge: float) -> float:
    """Mean degrees between the quads and the directions of curvature, where those are clear."""
    middles, steps, owner = _edge_pieces(surface, surface.edges, edge / 2)
    near = cKDTree(centres).sparse_distance_matrix(
        cKDTree(middles), GATHERED * edge, output_type="ndarray"
    )
    quad, piece = near["i"], near["j"]
    kernel = 2 * (1 - (near["v"] / (GATHERED * edge)) ** 2) / (np.pi * (GATHERED * edge) ** 2)
    bend = kernel * (dihedral_angles(surface)[surface.edges][owner] * norms(steps))[piece]
    first = unit(
        unit(sides[:, 0] - sides[:, 2]) + np.cross(unit(sides[:, 1] - sides[:, 3]), normals)
    )
    seen = dots(unit(steps)[piece], (first + 1j * np.cross(normals, first))[quad])
    total, real, imaginary = (
        np.bincount(quad, bend * part, len(centres))
        for part in (abs(seen) ** 2, (seen**2).real, (seen**2).imag)
    )
    lean = real + 1j * imaginary
    weights = (abs(lean) / np.maximum(abs(lean), abs(total)).clip(min=1e-300)) ** 2
    weights *= np.minimum(TIGHT_RADIUS * edge * abs(lean), 1) * norms(
        np.cross(sides[:, 0], sides[:, 1])
    )
    return float(np.degrees(dots(weights, abs(np.angle(lean**2))) / 4 / max(weights.sum(), 1e-300)))


def _loop(quads: Array, sides: Array) -> float:
    """The geometric mean, along all face loops, of their length."""
    keys = pair_keys(quads, np.roll(quads, -1, 1), quads.max() + 1)
    edges = np.unique(keys.ravel(), return_inverse=True)[1].reshape(-1, 4)
    loop = components(edges.max() + 1, edges[:, :2].ravel(), edges[:, 2:].ravel())[
        edges[:, :2]
    ].ravel()
    steps = norms(sides[:, [1, 0]] - sides[:, [3, 2]]).ravel() / 2 + 1e-300
    return float(np.exp(np.average(np.log(np.bincount(loop, steps)[loop]), weights=steps)))
