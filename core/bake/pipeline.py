"""A bake from start to end: find the texels, look at the source from each, and write the images."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import ConeCutError
from ..numerics.arrays import Array, norms
from ..numerics.bulk import chunks
from ..numerics.colors import linear_to_srgb
from ..progress import Report
from .choosing import Chooser
from .facets import Facets, Texels, find_texels, make_facets
from .filling import fill_gaps, nearest_texels
from .look import CHANNELS
from .occlusion import ambient_occlusion
from .openings import find_openings
from .scanlines import doubled_areas
from .shading import MEASURED_FACES, Shader, texel_densities
from .sight import Sight
from .source import Source
from .target import Target
from .vectors import normalised

# A texel has at most this many samples a side. Images that are finer still are shrunk first.
HIGHEST_RATE = 4
# Anti-aliasing stops short of this many samples in all: four to a texel at 2048.
MOST_SAMPLES = 4 * 2048**2
# Up to this many, samples are cheap enough to smooth every outline of a decal or a material.
CHEAP_SAMPLES = 4 * 1024**2
# A source counts as finer than the samples from this ratio on.
FINER = 1.25
_COLORS = ("base_color", "emission")


@dataclass(frozen=True, eq=False)
class Maps:
    """As the fields of `Baked`, and the shares of the islands where rays met nothing.

    cut_out, blended: the share that became transparent, and the rest.
    """

    images: dict[str, Array]
    values: dict[str, tuple[float, ...]]
    emission_strength: float
    cut_out: float
    blended: float


def bake_maps(
    source: Source, target: Target, under: Array, size: int, occlusion: bool, report: Report
) -> Maps:
    """`under` (q,) is the source's triangle under each quad."""
    # Give each texel its facet, and decide how densely to sample.
    report("Baking", 0.0)
    facets = make_facets(target, size)
    texels = find_texels(facets, size)
    texel_side = _texel_side(target, facets)
    rate = _sampling_rate(source, texel_side, size)
    shader = Shader(source, texel_side / rate)
    constants = {name: shader.constant(name) for name in CHANNELS}
    varying = [name for name in CHANNELS if constants[name] is None]

    # Look at the source from each texel.
    looked_at = 0.4 if occlusion else 0.8
    chooser = Chooser(source, target, facets, under)
    sight = Sight(source, facets, texels, shader, chooser, varying, rate)
    view = sight.look(occlusion, _stage(report, "Baking", 0.02, looked_at))
    is_hit = view.coverage > 0
    if not is_hit.any():
        raise ConeCutError("Nothing was baked: no texel of the quads lies near the source.")
    channels = {name: value[:, None] for name, value in constants.items() if value is not None}
    channels |= view.channels

    # The source's own occlusion knows finer detail, and ours knows the shape. The darker counts.
    if view.places is not None:
        step = _stage(report, "Occlusion", 0.4, 0.8)
        light = ambient_occlusion(source, texels, view.places, step)
        channels["occlusion"] = np.minimum(channels["occlusion"], light).astype(np.float16)

    # Fill what met nothing.
    baked = [values for values in channels.values() if values.shape[1] == len(is_hit)]
    piece = target.piece[facets.quad]
    fill_gaps(baked, is_hit, facets, texels, piece, _stage(report, "Filling", 0.8, 0.85))

    # Cut out the gaps that a viewer sees through.
    step = _stage(report, "Filling", 0.85, 0.9)
    is_open = find_openings(view.coverage, target, facets, texels, step)
    if is_open.any():
        solid = np.where(is_open, view.coverage, 1)
        channels["alpha"] = channels["alpha"].astype(np.float16) * solid
    is_missed = texels.is_inside & ~is_hit
    area = max(int(texels.is_inside.sum()), 1)
    cut_out = float((is_missed & is_open).sum() / area)
    blended = float((is_missed & ~is_open).sum() / area)

    # Write the images, and pad the islands.
    return Maps(*_images(channels, texels, _stage(report, "Padding", 0.9, 1)), cut_out, blended)


def _stage(report: Report, name: str, start: float, stop: float) -> Callable[[float], object]:
    return lambda share: report(name, start + share * (stop - start))


def _texel_side(target: Target, facets: Facets) -> float:
    """The mean length of a texel on the surface."""
    covered = abs(doubled_areas(*facets.texels.T)).sum()
    return float(norms(target.quads.area_normals).sum() / max(covered, 1)) ** 0.5


def _sampling_rate(source: Source, texel_side: float, size: int) -> int:
    """Samples along a texel's side: enough for the source's images and its vertices."""
    some = slice(None, None, len(source.triangles) // MEASURED_FACES + 1)
    vertex_spacing = float(norms(source.area_normals(some)).mean()) ** 0.5
    densities = [np.quantile(one, 0.75) for one in texel_densities(source).values()]
    wanted = np.ceil(texel_side * max([1 / max(vertex_spacing, 1e-30), *densities]) / FINER)
    if 4 * size**2 <= CHEAP_SAMPLES or len(source.look.materials) > 1:
        wanted = max(wanted, 2)
    return max(int(min(wanted, HIGHEST_RATE, MOST_SAMPLES**0.5 / size)), 1)


def _images(
    channels: dict[str, Array], texels: Texels, report: Callable[[float], object]
) -> tuple[dict[str, Array], dict[str, tuple[float, ...]], float]:
    """The first fields of `Maps`, from the texels' values (d, k) or the whole surface's (d, 1)."""
    report(0.0)
    strength = max(float(channels["emission"].max()), 1.0)
    nearest = nearest_texels(texels)
    images, values = {}, {}
    for done, (name, own) in enumerate(channels.items(), 1):
        report(done / (len(channels) + 1))
        stored = np.empty(own.shape[::-1], np.uint8)
        scale = strength if name == "emission" else 1.0
        for some in chunks(len(stored)):
            stored[some] = _as_bytes(name, own[:, some].astype(np.float32) / scale).T
        if name != "normal" and all(column.min() == column.max() for column in stored.T):
            values[name] = tuple((own.mean(1, dtype=float) / scale).tolist())
        else:
            images[name] = stored.take(nearest, 0)
    return images, values, strength


def _as_bytes(name: str, values: Array) -> Array:
    if name == "normal":
        values = (normalised(values) + 1) / 2
    elif name in _COLORS:
        values = linear_to_srgb(values)
    return (255 * values.clip(0, 1) + 0.5).astype(np.uint8)
