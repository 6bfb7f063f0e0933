"""A bake from start to end: find the texels, look at the source from each, and write the images."""

from dataclasses import dataclass

import numpy as np

from ..errors import ConeCutError
from ..numerics.arrays import Array, norms
from ..numerics.bulk import chunks, in_chunks
from ..numerics.colors import linear_to_srgb
from ..progress import Report
from .choosing import Chooser
from .facets import Facets, Texels, batches, find_texels, make_facets
from .filling import fill_gaps, nearest_texels
from .look import CHANNELS
from .scanlines import doubled_areas
from .shading import Shader, texel_densities
from .shells import Hits, Shells
from .source import Source
from .target import Target
from .vectors import blended, cross, dot, normalised

# Samples and triangles that are handled at a time. Their arrays then stay in the cache.
BATCH = 60_000
# A texel has at most this many samples a side. Images that are finer still are shrunk first.
HIGHEST_RATE = 4
# Anti-aliasing stops short of this many samples in all: four to a texel at 2048.
MOST_SAMPLES = 4 * 2048**2
# Up to this many, samples are cheap enough to smooth every outline of a decal or a material.
CHEAP_SAMPLES = 4 * 1024**2
# A source counts as finer than the samples from this ratio on.
FINER = 1.25
# How many see-through layers are looked through.
MOST_LAYERS = 4
# Half a step of a byte: a channel that varies by less is a constant.
UNSEEN = 0.5 / 255
# A normal map cannot point into its surface. Engines that store two components rebuild z as ≥ 0.
LEAST_UPRIGHT = 0.02
_COLORS = ("base_color", "emission")


@dataclass(frozen=True, eq=False)
class Maps:
    """As the fields of `Baked`. `unseen` is the share of the islands where rays met nothing."""

    images: dict[str, Array]
    values: dict[str, tuple[float, ...]]
    emission_strength: float
    unseen: float


def bake_maps(source: Source, target: Target, under: Array, size: int, report: Report) -> Maps:
    """`under` (q,) is the source's triangle under each quad."""
    # Give each texel its facet, and decide how densely to sample.
    report("Baking", 0.0)
    facets = make_facets(target, size)
    texels = find_texels(facets, size)
    texel_side = _texel_side(target, facets)
    rate = _sampling_rate(source, texel_side, size)
    shader = Shader(source, texel_side / rate)
    constants = {name: shader.constant(name) for name in CHANNELS}
    channels = [name for name in CHANNELS if constants[name] is None]

    # Look at the source from each texel, a batch of facets at a time.
    report("Baking", 0.05)
    shells = Shells(facets, texels, source)
    chooser = Chooser(source, target, facets, under)
    rows = _rows(channels)
    values = np.zeros((max(row.stop for row in rows.values()), len(texels.place)), np.float16)
    is_hit = np.zeros(len(texels.place), bool)
    numbers = np.arange(len(facets.quad))
    costs = in_chunks(lambda some: shells.estimate(numbers[some]), len(numbers)) / 2
    for some in batches(costs + rate**2 * np.diff(texels.starts), BATCH):
        report("Baking", 0.1 + 0.8 * some.start / len(numbers))
        own = slice(texels.starts[some.start], texels.starts[some.stop])
        count = rate**2 * (own.stop - own.start)
        hits = chooser.candidates(shells.hits(some, rate))
        sample, seen = _seen(shader, chooser, hits, channels, count)
        means, is_hit[own] = _texel_means(sample // rate**2, seen, rows, own.stop - own.start)
        means[:3] = _in_tangent_space(means[:3], facets, texels, own)
        values[:, own] = means
    if not is_hit.any():
        raise ConeCutError("Nothing was baked: no texel of the quads lies near the source.")

    # Fill what met nothing, and pad the islands.
    report("Padding", 0.9)
    fill_gaps(values, is_hit, facets, texels, chooser.piece)
    unseen = float((texels.is_inside & ~is_hit).sum() / max(texels.is_inside.sum(), 1))
    report("Padding", 0.95)
    baked = {name: values[row] for name, row in rows.items()}
    fixed = {name: value[:, None] for name, value in constants.items() if value is not None}
    return _maps(baked | fixed, texels, unseen)


def _texel_side(target: Target, facets: Facets) -> float:
    """The mean length of a texel on the surface."""
    covered = abs(doubled_areas(*facets.texels.T)).sum()
    return float(norms(target.quads.area_normals).sum() / max(covered, 1)) ** 0.5


def _sampling_rate(source: Source, texel_side: float, size: int) -> int:
    """Samples along a texel's side: enough for the source's images and its vertices."""
    some = slice(None, None, len(source.triangles) // BATCH + 1)
    vertex_spacing = float(norms(source.area_normals(some)).mean()) ** 0.5
    densities = [np.quantile(one, 0.75) for one in texel_densities(source).values()]
    wanted = np.ceil(texel_side * max([1 / max(vertex_spacing, 1e-30), *densities]) / FINER)
    if 4 * size**2 <= CHEAP_SAMPLES or len(source.look.materials) > 1:
        wanted = max(wanted, 2)
    return max(int(min(wanted, HIGHEST_RATE, MOST_SAMPLES**0.5 / size)), 1)


def _rows(channels: list[str]) -> dict[str, slice]:
    """Where `Shader.shade` puts each channel."""
    rows = {"normal": slice(0, 3)}
    start = 3
    for name in channels:
        rows[name] = slice(start, start + CHANNELS[name])
        start += CHANNELS[name]
    return rows


def _seen(
    shader: Shader, chooser: Chooser, hits: Hits, channels: list[str], count: int
) -> tuple[Array, Array]:
    """The samples that see the source, and (d, k) what they see through all of its layers."""

    def shade(layer: Hits) -> Array:
        values = shader.shade(layer.face, layer.weights, channels)
        values[:3] *= np.where(layer.is_front, np.float32(1), np.float32(-1))
        return values

    layer = chooser.outermost(hits, count)
    sample = layer.sample
    values = shade(layer)
    if "alpha" not in channels:
        return sample, values
    row = _rows(channels)["alpha"].start
    for _ in range(MOST_LAYERS - 1):
        is_clear = values[row, np.searchsorted(sample, layer.sample)] < 1 - UNSEEN
        layer = chooser.beneath(hits, layer.select(np.flatnonzero(is_clear)), count)
        if not len(layer.sample):
            break
        at = np.searchsorted(sample, layer.sample)
        lower = shade(layer)
        through = (1 - values[row, at]) * lower[row]
        alpha = values[row, at] + through
        values[:, at] += (lower - values[:, at]) * through / np.maximum(alpha, UNSEEN)
        values[row, at] = alpha
    return sample, values


def _texel_means(
    texel: Array, seen: Array, rows: dict[str, slice], count: int
) -> tuple[Array, Array]:
    """The mean (d, count) of each texel's samples, and whether it has any."""
    samples = np.bincount(texel, minlength=count)
    # The colour of what is transparent must not tint what is not.
    shares = seen[rows["alpha"].start] + UNSEEN if "alpha" in rows else np.ones(len(texel))
    total = np.maximum(np.bincount(texel, shares, count), UNSEEN)
    means = np.stack([np.bincount(texel, shares * row, count) / total for row in seen])
    if "alpha" in rows:
        means[rows["alpha"]] = total / np.maximum(samples, 1) - UNSEEN
    return means.astype(np.float32), samples > 0


def _in_tangent_space(normals: Array, facets: Facets, texels: Texels, own: slice) -> Array:
    """What a renderer must read at these texels to arrive at the `normals` (3, k)."""
    facet = texels.facet_of(np.arange(own.start, own.stop))
    row, column = np.divmod(texels.place[own], texels.size)
    frames = blended(facets.frames, facet, facets.weights_at(facet, column, row))
    upward = normalised(frames[:3])
    tangent = frames[3:6]
    sign = np.where(frames[6] < 0, np.float32(-1), np.float32(1))
    bitangent = sign * cross(upward, tangent)

    # Between corners the frame is skewed, so it is inverted and not transposed.
    duals = cross(bitangent, upward), cross(upward, tangent), cross(tangent, bitangent)
    read = normalised(sign * np.stack([dot(normals, dual) for dual in duals]))
    read[2] = np.maximum(read[2], LEAST_UPRIGHT)
    return read


def _maps(channels: dict[str, Array], texels: Texels, unseen: float) -> Maps:
    """From the values (d, k) of the texels, or (d, 1) of the whole surface."""
    strength = max(float(channels["emission"].max()), 1.0)
    nearest = nearest_texels(texels)
    images, values = {}, {}
    for name, own in channels.items():
        stored = np.empty(own.shape[::-1], np.uint8)
        scale = strength if name == "emission" else 1.0
        for some in chunks(len(stored)):
            stored[some] = _as_bytes(name, own[:, some].astype(np.float32) / scale).T
        if name != "normal" and all(column.min() == column.max() for column in stored.T):
            values[name] = tuple((own.mean(1, dtype=float) / scale).tolist())
        else:
            images[name] = stored.take(nearest, 0)
    return Maps(images, values, strength, unseen)


def _as_bytes(name: str, values: Array) -> Array:
    if name == "normal":
        values = (normalised(values) + 1) / 2
    elif name in _COLORS:
        values = linear_to_srgb(values)
    return (255 * values.clip(0, 1) + 0.5).astype(np.uint8)
