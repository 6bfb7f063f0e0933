"""A library's materials, as a bake reads them. Where exporters differ, Blender's way counts."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from ....core.bake.images import FIRST_TILE, TILES_IN_A_ROW
from ....core.bake.look import Attribute, Channel, Material, Texture
from ....core.numerics.arrays import Array
from ..appearance import COLOR, UV, Appearance
from ..images import ImageStore
from ..text import words_of
from .libraries import Library, material_blocks
from .maps import Map, read_map

UDIM = "<UDIM>"
# The format gives bumps no unit. White stands this share of the mesh's size above black.
BUMP_HEIGHT = 0.002
# The lighting models that reflect. Blender writes a metal as one of these, with its share in Ka.
_REFLECTING = range(3, 8)


def mtl_materials(
    libraries: Iterable[Library], appearance: Appearance, size: float, store: ImageStore
) -> list[Material]:
    """One for each of the appearance's, or a default one. `size` is that of the mesh."""
    blocks = {name: (one, lines) for one in libraries for name, lines in material_blocks(one.lines)}
    used = [0] if appearance.material is None else np.unique(appearance.material).tolist()
    colors = Attribute(COLOR) if COLOR in appearance.corners else None
    plain = Material() if colors is None else Material(base_color=colors)
    return [
        _Block(*blocks[name], appearance, store).material(colors, size)
        if number in used and name in blocks
        else plain
        for number, name in enumerate(appearance.materials or ("",))
    ]


class _Block:
    """One material's statements, by their keywords in lower case."""

    def __init__(
        self, library: Library, lines: list[str], appearance: Appearance, store: ImageStore
    ) -> None:
        self._library = library
        self._uvs = appearance.corners.get(UV)
        self._store = store
        self._maps = {one.keyword.lower(): one for one in filter(None, map(read_map, lines))}
        self._values: dict[str, Array] = {}
        for keyword, *words in filter(None, map(words_of, lines)):
            with suppress(ValueError):
                if words and np.isfinite(values := np.array(words[:3], float)).all():
                    self._values[keyword.lower()] = values if len(values) == 3 else values[:1]

    def material(self, colors: Attribute | None, size: float) -> Material:
        """A map replaces its value, and so do the vertices' `colors` where there is no map."""
        shininess = np.clip(self._number("ns", 250), 0, 1000)
        roughness = self._number("pr", 1 - (shininess / 1000) ** 0.5)
        reflects = self._number("illum", 2) in _REFLECTING
        metallic = self._number("pm", self._number("ka", 0) * reflects)
        glow = self._values.get("ke", 0)
        return Material(
            base_color=self._texture("map_kd", is_srgb=True)
            or colors
            or self._values.get("kd", 0.8),
            # Exporters set these two to full under a map, which may be unreadable.
            metallic=self._texture("map_pm", "map_refl") or metallic * ("map_pm" not in self._maps),
            emission=self._texture("map_ke", is_srgb=True) or glow * ("map_ke" not in self._maps),
            roughness=self._texture("map_pr", "map_ns") or roughness,
            alpha=self._opacity() or self._number("d", 1 - self._number("tr", 0)),
            **self._relief(size),
        )

    def _number(self, keyword: str, default: float) -> float:
        return float(self._values[keyword].mean()) if keyword in self._values else default

    def _opacity(self) -> Texture | None:
        """A colour image often serves as its own map of opacity, and is opaque if its alpha is."""
        if (texture := self._texture("map_d")) is None:
            return None
        image = _first_tile(texture)
        has_alpha = image.shape[2] % 2 == 0 and image[..., -1].min() < image[..., -1].max()
        is_mask = _is_grey(image) and not has_alpha
        return texture if is_mask else self._texture("map_d", components="A")

    def _relief(self, size: float) -> dict[str, Any]:
        """Programs name normal maps as bump maps. Only a grey image holds heights."""
        relief: dict[str, Any] = {}
        for keyword in ("bump", "map_bump", "norm"):
            if texture := self._texture(keyword):
                strength = float(self._maps[keyword].options.get("-bm", ["1"])[0])
                if _is_grey(_first_tile(texture)):
                    relief["bump"] = Channel(strength * BUMP_HEIGHT * size, [texture])
                else:
                    relief |= {"normal_map": texture, "normal_strength": strength}
        return relief

    def _texture(self, *keywords: str, components: str = "RGB", is_srgb: bool = False) -> Any:
        statement = next((self._maps[one] for one in keywords if one in self._maps), None)
        if statement is None:
            return None
        image = self._tiles(statement) if UDIM in statement.name else self._image(statement.name)
        return None if image is None else statement.mapping.texture(image, components, is_srgb)

    def _image(self, name: str) -> Array | None:
        path = self._library.find_image(name)
        return self._store.image(path or name, name, path.read_bytes if path else lambda: None)

    def _tiles(self, statement: Map) -> dict[int, Array] | None:
        """Those that are there, of the tiles that the UVs reach."""
        uvs = np.zeros((1, 2)) if self._uvs is None else self._uvs
        column, row = np.floor(uvs.clip(0, (TILES_IN_A_ROW - 1, 99))).astype(np.int64).T
        numbers = np.unique(FIRST_TILE + column + TILES_IN_A_ROW * row).tolist()
        names = {number: statement.name.replace(UDIM, str(number)) for number in numbers}
        found = {number: name for number, name in names.items() if self._library.find_image(name)}
        images = {number: self._image(name) for number, name in (found or names).items()}
        return {number: image for number, image in images.items() if image is not None} or None


def _first_tile(texture: Texture) -> Array:
    return next(iter(texture.image.values())) if isinstance(texture.image, dict) else texture.image


def _is_grey(image: Array) -> bool:
    """A JPEG's grey is off by a few steps."""
    return image.shape[2] < 3 or bool(np.ptp(image[::8, ::8, :3], axis=2).mean() < 4)
