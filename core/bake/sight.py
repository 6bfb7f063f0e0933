"""What each texel sees of the source: its samples, through all layers, in the quads' own frame."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from ..numerics.bulk import in_chunks
from .choosing import Chooser
from .facets import Facets, Texels, batches
from .look import CHANNELS
from .shading import Shader
from .shells import Hits, Shells
from .source import Source
from .tangents import directions
from .vectors import blended, cross, dot, gathered, normalised, transformed

# Samples and triangles that are handled at a time. Their arrays then stay in the cache.
BATCH = 60_000
# How many see-through layers are looked through.
MOST_LAYERS = 4
# Half a step of a byte: less alpha than this is none.
LEAST_ALPHA = 0.5 / 255
# A normal map cannot point into its surface. Engines that store two components rebuild z as ≥ 0.
LEAST_UPRIGHT = 0.02
# A normal opposes its face's winding if it is within 60° of the way that the face's back looks.
OPPOSED = 0.5


@dataclass(frozen=True, eq=False)
class TexelView:
    """For k texels.

    channels: values (d, k) by name. "normal" is in tangent space.
    coverage: (k,) the share of each one's samples that met the source.
    places: (2, 3, k) the points and the normals there, if they were asked for.
    """

    channels: dict[str, Array]
    coverage: Array
    places: Array | None


class Sight:
    """Bakes the normals and the `channels`, with `rate`² samples to a texel."""

    def __init__(
        self,
        source: Source,
        facets: Facets,
        texels: Texels,
        shader: Shader,
        chooser: Chooser,
        channels: list[str],
        rate: int,
    ) -> None:
        self._source = source
        self._facets = facets
        self._texels = texels
        self._shader = shader
        self._chooser = chooser
        self._channels = channels
        self._rate = rate
        self._outward = directions(facets.frames[..., :3].sum(1))
        # Where `Shader.shade` puts each channel.
        self._rows = {"normal": slice(0, 3)}
        self._depth = 3
        for name in channels:
            self._rows[name] = slice(self._depth, self._depth + CHANNELS[name])
            self._depth += CHANNELS[name]

    def look(self, with_places: bool, report: Callable[[float], object]) -> TexelView:
        starts = self._texels.starts
        values = np.zeros((self._depth, starts[-1]), np.float16)
        coverage = np.zeros(starts[-1], np.float16)
        places = np.zeros((2, 3, starts[-1]), np.float32) if with_places else None
        per_texel = self._rate**2

        shells = Shells(self._facets, self._texels, self._source)
        numbers = np.arange(len(starts) - 1)
        triangles = in_chunks(lambda some: shells.estimate(numbers[some]), len(numbers))
        for some in batches(triangles / 2 + per_texel * np.diff(starts), BATCH):
            report(some.start / len(numbers))
            own = slice(starts[some.start], starts[some.stop])
            count = own.stop - own.start
            if not count:
                continue
            hits = self._chooser.candidates(shells.hits(some, self._rate))
            top = self._chooser.outermost(hits, per_texel * count)
            seen = self._through_layers(hits, top, per_texel * count)
            texel = top.sample // per_texel
            means, coverage[own] = self._texel_means(texel, seen, count)
            if places is not None:
                places[0][:, own.start + texel] = self._source.points_at(top.face, top.weights)
                places[1][:, own] = normalised(
                    transformed(self._source.look.to_object.T, means[:3])
                )
            means[:3] = self._in_tangent_space(means[:3], some)
            values[:, own] = means
        channels = {name: values[rows] for name, rows in self._rows.items()}
        return TexelView(channels, coverage, places)

    def _shade(self, layer: Hits) -> Array:
        values = self._shader.shade(layer.face, layer.weights, self._channels)
        # The back of a face is shaded like a front, and so is a normal that opposes its face.
        facing = dot(values[:3], gathered(self._outward, layer.facet))
        is_inward = facing < np.where(layer.is_front, -OPPOSED, OPPOSED)
        values[:3, np.flatnonzero(is_inward)] *= -1
        return values

    def _through_layers(self, hits: Hits, top: Hits, count: int) -> Array:
        """(d, k) what shows at the `top` hits, over those beneath them where they are clear."""
        values = self._shade(top)
        if "alpha" not in self._rows:
            return values
        row = self._rows["alpha"].start
        layer = top
        at = np.arange(len(top.sample))
        for _ in range(MOST_LAYERS - 1):
            clear = np.flatnonzero(values[row, at] < 1 - LEAST_ALPHA)
            if not len(clear):
                break
            layer = self._chooser.beneath(hits, layer.select(clear), count)
            at = np.searchsorted(top.sample, layer.sample)
            lower = self._shade(layer)
            through = (1 - values[row, at]) * lower[row]
            alpha = values[row, at] + through
            values[:, at] += (lower - values[:, at]) * through / np.maximum(alpha, LEAST_ALPHA)
            values[row, at] = alpha
        return values

    def _texel_means(self, texel: Array, seen: Array, count: int) -> tuple[Array, Array]:
        """The mean (d, count) of each texel's samples, and the share of them that hit."""
        samples = np.bincount(texel, minlength=count)
        alpha = self._rows.get("alpha")
        # The colour of what is transparent must not tint what is not.
        shares = seen[alpha.start] + LEAST_ALPHA if alpha else np.ones(len(texel), np.float32)
        total = np.maximum(np.bincount(texel, shares, count), LEAST_ALPHA)
        means = np.stack([np.bincount(texel, shares * row, count) / total for row in seen])
        if alpha:
            means[alpha] = total / np.maximum(samples, 1) - LEAST_ALPHA
        return means.astype(np.float32), samples / self._rate**2

    def _in_tangent_space(self, normals: Array, some: slice) -> Array:
        """What a renderer must read at these facets' texels to arrive at the `normals` (3, k)."""
        texels = self._texels
        starts = texels.starts[some.start : some.stop + 1]
        facet = np.repeat(np.arange(some.start, some.stop), np.diff(starts))
        row, column = np.divmod(texels.place[starts[0] : starts[-1]], texels.size)
        frames = blended(self._facets.frames, facet, self._facets.weights_at(facet, column, row))
        upward = normalised(frames[:3])
        tangent = frames[3:6]
        sign = np.where(frames[6] < 0, np.float32(-1), np.float32(1))
        bitangent = sign * cross(upward, tangent)

        # Between corners the frame is skewed, so it is inverted and not transposed.
        duals = cross(bitangent, upward), cross(upward, tangent), cross(tangent, bitangent)
        read = normalised(sign * np.stack([dot(normals, dual) for dual in duals]))
        read[2] = np.maximum(read[2], LEAST_UPRIGHT)
        return read
