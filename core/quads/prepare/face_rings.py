"""Gives a request the rings of a face as guides, and smaller quads there, on its nose and ears."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, norms
from ...recognition.faces import Face
from ...recognition.rings import OUTER
from ..records.request import QuadRequest

# An eye's inner ring gets about 26 edges of this many spans.
RING_EDGE = 0.055
# Edges on a face are between these shares of the others. Any finer, and the grid needs so many
# poles to get there that they crowd the face.
FINEST = 0.3
COARSEST = 0.6
# With edges of more spans than this, an eye's ring would have fewer than ten.
LONGEST_RING_EDGE = 0.17
# With edges of more spans than this, the band between two rings would hold only slivers.
LONGEST_IN_BAND = 0.12
# Small quads reach this many spans beyond the rings.
BEYOND = 0.1
# In spans: a ring this near to the middle of a face belongs to it.
FACE_RADIUS = 1.5
# A ring of the artist's gets this many edges if it can.
EDGES_PER_RING = 24

NO_FACE = "No face was found, so there are no rings round eyes or a mouth."
TOO_FEW = "A face was found, but it needs about {:,} faces in all for rings."


def with_face(
    request: QuadRequest, face: Face | None, drawn: list[Array], edge_length: float
) -> tuple[QuadRequest, dict[object, Array]]:
    """The request with its sizes, and the rings to add. The `drawn` guides go before ours."""
    drawn_rings = [line for line in drawn if _is_ring(line)]
    for ring in drawn_rings:
        # They may be a face's that was pointed at, and are too small for plain quads.
        size = norms(np.diff(ring, axis=0)).sum() / EDGES_PER_RING / edge_length
        request = _finer_within(request, ring.mean(0), _radius(ring), max(size, FINEST))
    if face is None:
        return request if drawn_rings else request.with_remark(NO_FACE), {}

    size = float(np.clip(RING_EDGE * face.span / edge_length, FINEST, COARSEST))
    excess = size * edge_length / (LONGEST_RING_EDGE * face.span)
    if excess > 1:
        needed = int(np.ceil(request.quad_count * excess**2 / 100)) * 100
        return request.with_remark(TOO_FEW.format(needed)), {}

    for ring in face.rings.values():
        request = _finer_near(request, ring, BEYOND * face.span, size)
    for *middle, radius in face.details:
        request = _finer_within(request, np.array(middle), radius, size)

    # One ring of the artist's replaces ours there. Several are the whole face as they want it.
    middle = (face.eyes.mean(0) + face.mouth) / 2
    if sum(norms(ring.mean(0) - middle) < FACE_RADIUS * face.span for ring in drawn_rings) > 1:
        return request.with_remark("A face was found, and your guides are its rings."), {}
    has_bands = size * edge_length < LONGEST_IN_BAND * face.span
    rings: dict[object, Array] = {
        f"round the {name}": ring
        for name, ring in face.rings.items()
        if (has_bands or not name.endswith(OUTER))
        and not any(_overlap(ring, line) for line in drawn)
    }
    return request.with_remark(f"A face was found: {face.features}, ringed."), rings


def _is_ring(line: Array) -> bool:
    return bool(norms(line[0] - line[-1]) < _radius(line) / 4)


def _radius(line: Array) -> float:
    return float(norms(line - line.mean(0)).max())


def _overlap(ring: Array, line: Array) -> bool:
    """Whether the `line` goes round the same feature as the `ring`, or runs into it."""
    middle = ring.mean(0)
    if _is_ring(line):
        return bool(norms(line.mean(0) - middle) < _radius(ring) > _radius(line) / 3)
    return bool(cKDTree(ring).query(line)[0].min() < _radius(ring) / 4)


def _finer_near(request: QuadRequest, ring: Array, reach: float, size: float) -> QuadRequest:
    """At most this `size` within the `ring`, and up to `reach` outside it."""
    middle = ring.mean(0)
    points = request.surface.points
    near = np.flatnonzero(norms(points - middle) < _radius(ring) + reach)
    disc = middle + np.linspace(0, 1, 8)[:, None, None] * (ring - middle)
    gaps = cKDTree(disc.reshape(-1, 3)).query(points[near])[0]
    return _finer_at(request, near[gaps < 1.5 * reach], size)


def _finer_within(request: QuadRequest, middle: Array, radius: float, size: float) -> QuadRequest:
    return _finer_at(request, norms(request.surface.points - middle) < 1.1 * radius, size)


def _finer_at(request: QuadRequest, vertices: Array, size: float) -> QuadRequest:
    quad_size = request.quad_size.copy()
    quad_size[vertices] = np.minimum(quad_size[vertices], size)
    return replace(request, quad_size=quad_size)
