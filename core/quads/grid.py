"""The quad mesh that whole arc lengths define, and where its vertices first lie on the surface."""

import numpy as np

from ..arrays import Array, components, pair_keys, ranges, ranks
from .tmesh import TMesh
from .walking import Walker


class Grid:
    """Every patch becomes a block of quads. A patch of no width merges the vertices beside it."""

    def __init__(self, tmesh: TMesh, counts: Array) -> None:
        self.tmesh, self.counts = tmesh, counts
        # Points are numbered: the nodes, then those along each arc, then those of each patch.
        self.arc_of_point = np.repeat(np.arange(len(counts)), counts + 1)
        first = tmesh.node_count + np.cumsum(counts + 1) - (counts + 1)
        same = [(first, tmesh.ends[:, 0]), (first + counts, tmesh.ends[:, 1])]
        total = tmesh.node_count + len(self.arc_of_point)
        self._blocks, quads = [], []
        for patch in tmesh.patches:
            width, height = (sum(counts[dart // 2] for dart in side) for side in patch[:2])
            block = total + np.arange((width + 1) * (height + 1)).reshape(width + 1, height + 1)
            total += block.size
            borders = block[:, 0], block[-1], block[::-1, -1], block[0, ::-1]
            for side, border in zip(patch, borders, strict=True):
                done = 0
                for dart in side:
                    points = first[dart // 2] + np.arange(counts[dart // 2] + 1)
                    same.append((points[:: 1 - 2 * (dart % 2)], border[done : done + len(points)]))
                    done += len(points) - 1
            corners = block[:-1, :-1], block[1:, :-1], block[1:, 1:], block[:-1, 1:]
            quads.append(np.stack(corners, -1).reshape(-1, 4))
            self._blocks.append(block)
        self._vertex = components(total, *map(np.concatenate, zip(*same, strict=True)))
        self.size = int(self._vertex.max()) + 1
        self.quads = self._vertex[np.concatenate(quads)]
        self.patch_of_quad = np.repeat(np.arange(len(quads)), [len(block) for block in quads])
        self.source_vertices = self._vertex[: len(tmesh.sources)]
        self.arc_vertices = self._vertex[tmesh.node_count :][: len(self.arc_of_point)]
        self.on_boundary = np.zeros(self.size, bool)
        self.on_boundary[self.arc_vertices[tmesh.on_boundary[self.arc_of_point]]] = True

    def faults(self) -> Array:
        """Mask of the vertices at which this is not a manifold whose poles are the cones."""
        part = self.tmesh.aligned.part
        tail, head = self.quads.ravel(), np.roll(self.quads, -1, 1).ravel()
        wanted = 4 - 2 * self.on_boundary
        wanted[self.source_vertices] -= part.index[self.tmesh.sources]
        faulty = np.bincount(tail, minlength=self.size) != wanted
        faulty |= np.bincount(self.source_vertices, minlength=self.size) > 1
        faulty[self.quads[(np.diff(np.sort(self.quads, axis=1)) == 0).any(1)]] = True

        _, edge, uses = np.unique(pair_keys(tail, head, self.size), False, True, True)
        # An inner edge is used once each way; boundary edges form simple loops.
        wrong = (uses[edge] > 2) | ((uses == 2) & (np.bincount(edge, tail < head) != 1))[edge]
        faulty[tail[wrong]] = faulty[head[wrong]] = True
        faulty |= np.bincount(tail[uses[edge] == 1], minlength=self.size) != self.on_boundary
        if not faulty.any() and self.size - len(uses) + len(self.quads) != part.surface.euler[0]:
            faulty[:] = True
        return faulty

    def first_places(self) -> tuple[Array, Array]:
        """The triangle (m,) and barycentric coordinates (m, 3) of each vertex."""
        tmesh = self.tmesh
        rows = [self._offsets(*pair) for pair in zip(tmesh.patches, self._blocks, strict=True)]
        rim = np.flatnonzero(tmesh.on_boundary[self.arc_of_point])
        arc = self.arc_of_point[rim]
        step = rim - np.searchsorted(self.arc_of_point, arc)
        along = tmesh.lengths[arc] * step / np.maximum(self.counts[arc], 1)
        rows.append((tmesh.node_count + rim, 2 * arc, along, 0 * along, np.inf + along))
        point, dart, along, inward, trust = map(np.concatenate, zip(*rows, strict=True))
        best = np.flatnonzero(ranks(self._vertex[point], -trust) == 0)
        best = best[np.argsort(self._vertex[point[best]])]

        walker = Walker(tmesh.aligned.part.surface, tmesh.aligned.uv)
        face, place, direction = tmesh.locate(dart[best], along[best])
        face, place = walker.walk(face, place, 1j * direction * inward[best])
        return face, walker.barycentric(face, place)

    def _offsets(self, patch: list[list[int]], block: Array) -> tuple[Array, ...]:
        """For each point of a patch: a place on its first side, and how far inward from there."""
        bottom, right, top, left = (self._shares(side) for side in patch)
        up = np.linspace(0, 1, block.shape[1])
        across = np.linspace(0, 1, block.shape[0])[:, None]
        x = (1 - up) * bottom[:, None] + up * (1 - top[::-1, None])
        y = across * right + (1 - across) * (1 - left[::-1])
        darts = np.array(patch[0])
        lengths = self.tmesh.lengths[darts // 2]
        width, height = lengths.sum(), self.tmesh.lengths[np.array(patch[1]) // 2].sum()
        # Just inside the patch, a walk cannot pass a cone on the wrong side.
        along, ends = x.clip(1e-3, 1 - 1e-3).ravel() * width, np.cumsum(lengths)
        which = np.searchsorted(ends, along).clip(max=len(darts) - 1)
        trust = np.full(block.size, width * height * (min(block.shape) > 1))
        inward = y.clip(1e-3, 1 - 1e-3).ravel() * height
        return block.ravel(), darts[which], along - (ends - lengths)[which], inward, trust

    def _shares(self, side: list[int]) -> Array:
        """How far along a side, from 0 to 1, each of its grid points lies."""
        arcs = np.array(side) // 2
        lengths, counts = self.tmesh.lengths[arcs], self.counts[arcs]
        arc = np.repeat(np.arange(len(arcs)), counts)
        along = np.cumsum(lengths)[arc] - lengths[arc] * (
            1 - ranges(0 * counts, counts) / counts[arc]
        )
        return np.append(along / max(lengths.sum(), 1e-300), 1)
