"""A material library for a result that has lost its UVs: each texture becomes its average."""

from collections.abc import Sequence

import numpy as np

from ....core.numerics.arrays import Array
from ....core.numerics.colors import srgb_to_linear
from ..text import quoted, words_of
from ..textures import TextureSampler
from .libraries import Library, material_blocks
from .maps import Map, read_map

# The value that a map stands for. As in Blender, it replaces the value and is not multiplied by it.
_VALUE_OF = {
    "map_kd": "Kd",
    "map_ke": "Ke",
    "map_ks": "Ks",
    "map_d": "d",
    "map_pr": "Pr",
    "map_pm": "Pm",
    "map_ps": "Ps",
}
# Exporters set these to full under a map. Without the map they would make all glow or shine.
_WITHOUT_IMAGE = {"Ke": "Ke 0 0 0", "Pm": "Pm 0"}


def with_average_textures(
    library: Library, materials: Sequence[str], sampler: TextureSampler
) -> tuple[list[str], list[str]]:
    """The library's lines without maps, and notes. `materials` are the mesh's, by their places."""
    lines, notes = [], []
    for name, block in material_blocks(library.lines):
        places = [place for place, one in enumerate(materials) if one == name]
        values = {}
        for texture in filter(None, map(read_map, block)):
            if not (places and (value := _VALUE_OF.get(texture.keyword.lower()))):
                continue
            texels = _texels(library, texture, places, sampler)
            if texels is not None:
                values[value] = f"{value} {_average(value, texels)}"
                continue
            notes.append(f"The texture {quoted(texture.name)} cannot be read for its average.")
            if value in _WITHOUT_IMAGE:
                values[value] = _WITHOUT_IMAGE[value]
        for line in block:
            if (words := words_of(line)) and not read_map(line) and words[0] not in values:
                lines.append(line)
        lines += [*values.values(), ""]
    return lines, notes


def _texels(
    library: Library, texture: Map, materials: list[int], sampler: TextureSampler
) -> Array | None:
    path = library.find_image(texture.name)
    image = sampler.image(path, path.read_bytes) if path else None
    return None if image is None else sampler.texels(image, materials, texture.mapping)


def _average(value: str, texels: Array) -> str:
    alpha = texels[:, 3]
    if value.startswith("K"):
        mean = np.average(srgb_to_linear(texels[:, :3]), 0, alpha if alpha.any() else None)
        return " ".join(f"{channel:.6g}" for channel in mean)
    # A colour image often serves as its own map of opacity, and is opaque if its alpha is.
    is_mask = (alpha == 1).all() and not np.ptp(texels[:, :3], axis=1).any()
    return f"{alpha.mean() if value == 'd' and not is_mask else texels[:, :3].mean():.6g}"
