"""Reading the nodes behind a shader's input as a channel that core can sample.

That covers what importers and most artists build: images and colour attributes, separated, tinted,
inverted or mapped. For any other node, `NotPlain` is raised.
"""

from typing import Any

import numpy as np
from mathutils import Euler, Matrix

from ...core.bake.look import Channel, Texture
from .layers import GREY, Layers, NotPlain
from .sockets import Socket

RGB = "RGB"
# What each way to read a colour takes of it. The luminance is that of Rec. 709, as in Cycles.
_WEIGHTS = dict(zip("RGB", np.eye(3), strict=True)) | {GREY: np.array([0.2126, 0.7152, 0.0722])}


def is_constant(value: Any) -> bool:
    return isinstance(value, float | np.ndarray)


class PlainReader:
    """Each method is given a value, or the `Socket` that an input gets its value from."""

    def __init__(self, layers: Layers) -> None:
        self._layers = layers

    def read(self, given: Any, part: str) -> Any:
        """A constant or a layer, for the `part` RGB, R, G, B or GREY of what is given."""
        if not isinstance(given, Socket):
            colour = np.array(given, float).ravel()[:3]
            if len(colour) == 1:
                return float(colour[0])
            return colour if part == RGB else float(_WEIGHTS[part] @ colour)
        if given.node_type in ("", "RGB", "VALUE"):
            return self.read(given.socket.default_value, part)
        if (reader := getattr(self, f"_{given.node_type.lower()}", None)) is None:
            raise NotPlain
        return reader(given, part)

    def number(self, given: Any) -> Any:
        """For an input that takes a number. There, core works out an image's luminance itself."""
        is_image = isinstance(given, Socket) and given.node_type == "TEX_IMAGE"
        return self.read(given, RGB if is_image else GREY)

    def emission(self, colour: Any, strength: Any) -> Any:
        scale = self.read(strength, GREY)
        return scale if is_constant(scale) and not scale else _times(self.read(colour, RGB), scale)

    def alpha(self, given: Any) -> dict[str, Any]:
        """The fields of a core material. A cut-out is known by the nodes that glTF uses for it."""
        if _is_math(given, "ROUND"):
            return {"alpha": self.read(given.input(0), GREY), "alpha_cutoff": 0.5}
        comparison = given if _is_math(given, "GREATER_THAN") else None
        if _is_math(given, "SUBTRACT") and _is_math(given.input(1), "LESS_THAN"):
            comparison = given.input(1) if self._constant(given.input(0)) == 1 else None
        if comparison is None:
            return {"alpha": self.number(given)}
        cutoff = self._constant(comparison.input(1))
        return {"alpha": self.read(comparison.input(0), GREY), "alpha_cutoff": cutoff}

    def normal(self, given: Socket | None) -> dict[str, Any]:
        """The fields of a core material, for a Normal Map node, a Bump node, or both."""
        if given is None or not given.node_type:
            return {}
        if given.node_type == "NORMAL_MAP":
            return self._normal_fields(given)
        if given.node_type != "BUMP" or given.input("Normal").node_type == "BUMP":
            raise NotPlain
        fields = self.normal(given.input("Normal"))
        if is_constant(height := self.number(given.input("Height"))):
            return fields
        distance = self._constant(given.input("Distance")) * (-1 if given.node.invert else 1)
        if not 0 <= (strength := self._constant(given.input("Strength"))) <= 1:
            raise NotPlain
        return fields | {"bump": _times(distance, height), "bump_strength": strength}

    def _normal_fields(self, given: Socket) -> dict[str, Any]:
        node = given.node
        if not given.input("Color").node_type:
            return {}
        texture = self.read(given.input("Color"), RGB)
        if node.space not in ("TANGENT", "OBJECT") or not isinstance(texture, Texture):
            raise NotPlain
        # Core takes the tangents from the texture's own UV map.
        if node.space == "TANGENT" and texture.uv_map != self._layers.uv_map(node.uv_map):
            raise NotPlain
        if getattr(node, "convention", "OPENGL") != "OPENGL":
            raise NotPlain
        strength = max(self._constant(given.input("Strength")), 0.0)
        return {"normal_map": texture, "normal_space": node.space, "normal_strength": strength}

    def _constant(self, given: Socket, part: str = GREY) -> Any:
        if not is_constant(value := self.read(given, part)):
            raise NotPlain
        return value

    def _coordinates(self, vector: Socket) -> tuple[str, Matrix]:
        """The UV map, and what Mapping nodes do to it."""
        if (vector.node_type, vector.socket.name) == ("TEX_COORD", "UV"):
            return "", Matrix()
        if vector.node_type == "UVMAP":
            return vector.node.uv_map, Matrix()
        if vector.node_type != "MAPPING" or vector.node.vector_type != "POINT":
            raise NotPlain
        uv_map, earlier = self._coordinates(vector.input("Vector"))
        place, turn, scale = (np.resize(self._constant(one, RGB), 3) for one in vector.inputs()[1:])
        return uv_map, Matrix.LocRotScale(place, Euler(turn), scale) @ earlier

    # One method for each type of node, by its name.

    def _tex_image(self, output: Socket, part: str) -> Any:
        if output.node.projection != "FLAT":
            raise NotPlain
        vector = output.input("Vector")
        uv_map, matrix = self._coordinates(vector) if vector.node_type else ("", Matrix())
        transform = None if matrix == Matrix() else np.array(matrix)[:2, [0, 1, 3]]
        return self._layers.texture(output.node, _components(output, part), uv_map, transform)

    def _vertex_color(self, output: Socket, part: str) -> Any:
        return self._layers.attribute(output.node.layer_name, _components(output, part))

    def _attribute(self, output: Socket, part: str) -> Any:
        node = output.node
        is_colour = output.socket.name in ("Color", "Alpha")
        if not (is_colour and node.attribute_type == "GEOMETRY" and node.attribute_name):
            raise NotPlain
        return self._layers.attribute(node.attribute_name, _components(output, part))

    def _separate_color(self, output: Socket, part: str) -> Any:
        if output.node.mode != "RGB":
            raise NotPlain
        return self.read(output.input(0), output.socket.name[0])

    def _invert(self, output: Socket, part: str) -> Any:
        share = self._constant(output.input(0))
        return _plus(_times(1 - 2 * share, self.read(output.input(1), part)), share)

    def _math(self, output: Socket, part: str) -> Any:
        operation = output.node.operation
        if operation not in ("MULTIPLY", "ADD", "SUBTRACT") or output.node.use_clamp:
            raise NotPlain
        first, second = (self.read(output.input(number), GREY) for number in (0, 1))
        if operation == "MULTIPLY":
            return _times(first, second)
        return _plus(first, second if operation == "ADD" else _times(-1.0, second))

    def _mix(self, output: Socket, part: str) -> Any:
        node = output.node
        is_clamped = node.clamp_result if node.type == "MIX" else node.use_clamp
        is_product = output.socket.type == "RGBA" and node.blend_type == "MULTIPLY"
        # The luminance of a product is not the product of the luminances.
        if is_clamped or not is_product or part == GREY:
            raise NotPlain
        factor, first, second = output.inputs()
        if not 0 <= (share := self._constant(factor)) <= 1:
            raise NotPlain
        tint = _plus(_times(share, self.read(second, part)), 1 - share)
        return _times(self.read(first, part), tint)

    _mix_rgb = _mix


def _components(output: Socket, part: str) -> str:
    return "A" if output.socket.name == "Alpha" else part


def _is_math(given: Any, operation: str) -> bool:
    is_math = isinstance(given, Socket) and given.node_type == "MATH"
    return is_math and given.node.operation == operation


def _times(first: Any, second: Any) -> Any:
    if is_constant(second):
        first, second = second, first
    if not is_constant(first):
        return Channel(layers=(first, second))
    if is_constant(second):
        return first * second
    if not np.any(first):
        return first
    return second if np.all(first == 1) else Channel(first, (second,))


def _plus(first: Any, second: Any) -> Any:
    if is_constant(second):
        first, second = second, first
    if not is_constant(first):
        raise NotPlain
    if is_constant(second):
        return first + second
    return Channel(layers=(second,), offset=first) if np.any(first) else second
