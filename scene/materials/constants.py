"""What a baked material takes over as it is: the inputs and settings that get no texture."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...core.bake.look import Look
from .looks import Usage
from .shaders import BAKED, surface_of
from .sockets import Socket

_SETTINGS = ("use_backface_culling", "surface_render_method", "pass_index")
# The value of an input that nodes feed.
_VARYING = None


@dataclass(frozen=True)
class Constants:
    """inputs: for each of the source's shaders, its area and its inputs that are not baked.

    settings: those of the material that covers the most.
    is_cut_out: whether alpha is meant to be 0 or 1 everywhere.
    """

    inputs: list[tuple[float, dict[str, Any]]]
    settings: dict[str, Any]
    is_cut_out: bool

    def apply(self, material: bpy.types.Material, shader: bpy.types.Node) -> list[str]:
        """Give each input the value that most of the source has. Returns those that vary."""
        for name, value in self.settings.items():
            setattr(material, name, value)
        varying = []
        for socket in shader.inputs:
            if socket.name in BAKED or not socket.enabled:
                continue
            default = _plain(socket.default_value)
            areas: dict[Any, float] = defaultdict(float)
            for area, inputs in self.inputs:
                value = inputs.get(socket.name, default)
                # A link may bring a number to a colour, or the other way round.
                areas[value if np.shape(value) == np.shape(default) else _VARYING] += area
            if len(areas) > 1 or _VARYING in areas:
                varying.append(socket.name)
            areas.pop(_VARYING, None)
            socket.default_value = max(areas, key=areas.__getitem__, default=default)
        return varying


def read_constants(usage: Usage, look: Look, unread: list[set[str]]) -> Constants:
    inputs = []
    for material, area in zip(usage.materials, usage.areas.tolist(), strict=True):
        surface = surface_of(material)
        shaders = [one for one in surface.shaders if one["Alpha"] != 0.0] if surface else [{}]
        inputs += [(area / len(shaders), _unbaked(shader)) for shader in shaders]
    largest = usage.materials[usage.areas.argmax()]
    settings = {name: getattr(largest, name) for name in _SETTINGS if hasattr(largest, name)}
    is_cut_out = all(
        "alpha" not in missed and (material.alpha_cutoff is not None or material.alpha == 1.0)
        for material, missed in zip(look.materials, unread, strict=True)
    )
    return Constants(inputs, settings, is_cut_out)


def _unbaked(shader: dict[str, Any]) -> dict[str, Any]:
    return {name: _value_of(given) for name, given in shader.items() if name not in BAKED}


def _value_of(given: Any) -> Any:
    if not isinstance(given, Socket):
        return given
    is_fixed = given.node_type in ("", "VALUE", "RGB")
    return _plain(given.socket.default_value) if is_fixed else _VARYING


def _plain(value: Any) -> Any:
    return tuple(value) if hasattr(value, "__len__") else value
