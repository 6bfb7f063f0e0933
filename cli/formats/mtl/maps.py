"""The statements of a material library that name an image."""

import re
from dataclasses import dataclass

import numpy as np

from ..textures import CLAMP, REPEAT, TextureMapping

_KEYWORD = re.compile(r"\s*(map_\w+|bump|disp|decal|refl|norm)\s+(\S.*)", re.IGNORECASE)
_NUMBER = r"\s+[-+]?(?:\d+[.,]?\d*|\.\d+)(?:e[-+]?\d+)?(?!\S)"
_OPTION = re.compile(
    rf"(?<!\S)-(?:(?:[ost]|mm|bm|boost|texres)(?:{_NUMBER}){{1,3}}"
    r"|(?:blend[uv]|cc|clamp|imfchan|type|colorspace)\s+\S+)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Map:
    """As in `map_Kd -s 2 2 brick.png`. `options` holds the words after each option's name."""

    keyword: str
    options: dict[str, list[str]]
    name: str

    def naming(self, name: str) -> str:
        """The statement for another file."""
        options = [word for option, words in self.options.items() for word in (option, *words)]
        return " ".join([self.keyword, *options, name])

    @property
    def mapping(self) -> TextureMapping:
        scale = [*map(float, self.options.get("-s", [])), 1, 1][:2]
        offset = [*map(float, self.options.get("-o", [])), 0, 0][:2]
        wrap = CLAMP if self.options.get("-clamp") == ["on"] else REPEAT
        transform = np.column_stack([np.diag(scale), offset])
        return TextureMapping(transform=transform, wraps=(wrap, wrap))


def read_map(statement: str) -> Map | None:
    found = _KEYWORD.fullmatch(statement)
    if not found or found[1].lower() == "map_aat":  # a switch, despite its name
        return None
    listed = (option.replace(",", ".").split() for option in _OPTION.findall(found[2]))
    options = {name: words for name, *words in listed}
    return Map(found[1], options, _OPTION.sub("", found[2]).strip())
