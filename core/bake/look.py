"""Plain records that say what a source looks like. Blender's side loads them without scipy."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

# What a material can say of a place, and how many numbers that takes.
CHANNELS = {
    "base_color": 3,
    "metallic": 1,
    "roughness": 1,
    "emission": 3,
    "alpha": 1,
    "occlusion": 1,
}
WRAPS = ("REPEAT", "CLAMP", "MIRROR", "CLIP")
FILTERS = ("LINEAR", "NEAREST")
COMPONENTS = ("RGB", "R", "G", "B", "A")
NORMAL_SPACES = ("TANGENT", "OBJECT")


@dataclass(frozen=True, eq=False)
class Texture:
    """An image on one of the source's UV maps.

    Attributes:
        image: (rows, columns, 1 to 4) grey, grey and alpha, RGB or RGBA, with the bottom row first.
            Bytes and 16-bit integers are shares of their largest value, and floats are as they
            are. For UDIM tiles, a mapping from their numbers, such as 1001, to such arrays.
        uv_map: a name in `Look.corner_values`.
        components: RGB, or one of R, G, B and A.
        is_srgb: whether the colours are stored in sRGB. Alpha never is.
        transform: (2, 3) an affine map that the UVs go through first, if any.
        wrap: what lies outside the unit square, along u and v: REPEAT, CLAMP, MIRROR, or CLIP for
            transparent black.
        filter: LINEAR or NEAREST.
        may_shrink: whether an image that is far finer than the bake may be averaged beforehand.
            That would mix up islands which have no margin between them.

    Example:
        >>> Texture([[[0.0, 0.5, 1.0]]], "UVMap", components="G").wrap
        ('REPEAT', 'REPEAT')
    """

    image: Any
    uv_map: Any
    components: str = "RGB"
    is_srgb: bool = False
    transform: Any = None
    wrap: tuple[str, str] = ("REPEAT", "REPEAT")
    filter: str = "LINEAR"
    may_shrink: bool = True


@dataclass(frozen=True, eq=False)
class Attribute:
    """Linear colours or numbers on the source's corners.

    Attributes:
        name: that of an array (corners, 1 to 4) in `Look.corner_values`.
        components: as for a `Texture`.

    Example:
        >>> Attribute("Color", "A").components
        'A'
    """

    name: Any
    components: str = "RGB"


@dataclass(frozen=True, eq=False)
class Channel:
    """A value that varies over the surface: `factor` times all the `layers`, plus `offset`.

    Attributes:
        factor, offset: a number, or a linear RGB colour.
        layers: each a `Texture`, an `Attribute` or another `Channel`. Where one number is needed,
            a colour gives its luminance.

    Example:
        >>> inverted = Channel(-1.0, [Attribute("gloss", "R")], offset=1.0)
        >>> len(inverted.layers)
        1
    """

    factor: Any = 1.0
    layers: Sequence[Any] = ()
    offset: Any = 0.0


@dataclass(frozen=True, eq=False)
class Material:
    """A metallic-roughness material. A channel is a constant, or anything that a `Channel` layers.

    Attributes:
        base_color, emission: linear RGB. Emission includes its strength, and may be above 1.
        metallic, roughness, alpha, occlusion: from 0 to 1.
        alpha_cutoff: if given, alpha is 1 from this value up, and 0 below it.
        normal_map: colours that stand for normals, with 0.5 for 0 and green for +v.
        normal_space: TANGENT, for MikkTSpace on the UV map of the normal map's texture, or OBJECT.
        normal_strength: scales how far the normal map tilts.
        bump: heights, in the units of the vertices. They tilt the normal after the normal map.
        bump_strength: from 0 to 1, the share of that tilt to keep.

    Example:
        >>> Material(base_color=Attribute("Color"), roughness=0.8).metallic
        0.0
    """

    base_color: Any = (0.8, 0.8, 0.8)
    metallic: Any = 0.0
    roughness: Any = 0.5
    emission: Any = (0.0, 0.0, 0.0)
    alpha: Any = 1.0
    occlusion: Any = 1.0
    alpha_cutoff: float | None = None
    normal_map: Any = None
    normal_space: str = "TANGENT"
    normal_strength: float = 1.0
    bump: Any = None
    bump_strength: float = 1.0


@dataclass(frozen=True, eq=False)
class Look:
    """All that a bake reads of a source besides its shape. Corners are in the order of `faces`.

    Attributes:
        materials: each a `Material`. Without any, the source is plain grey.
        face_materials: for each of `faces`, its place in `materials`. By default, the first.
        corner_values: the UV maps (corners, 2) and colours that the materials name.
        normals: (corners, 3) the shading normals, in the space of the vertices. Without them,
            or where they are zero, the source is smooth but for its creases.
        to_object: (3, 3) the linear map from the space of the vertices to the object's own, if
            they differ. A renderer works out normals and tangents there, so the bake does too.

    Example:
        >>> red = Look([Material(base_color=(1, 0, 0))])
        >>> painted = Look([Material(base_color=Attribute("Color"))])
        >>> red.is_painted, painted.is_painted
        (False, True)
    """

    materials: Sequence[Material] = ()
    face_materials: Any = None
    corner_values: Mapping[Any, Any] = field(default_factory=dict)
    normals: Any = None
    to_object: Any = None

    @property
    def is_painted(self) -> bool:
        """Whether any material has a texture or an attribute."""
        return any(True for material in self.materials for _ in material_layers(material))


def layers_of(value: Any) -> Iterator[Texture | Attribute]:
    """The textures and attributes that a channel reads."""
    if isinstance(value, Channel):
        for layer in value.layers:
            yield from layers_of(layer)
    elif isinstance(value, Texture | Attribute):
        yield value


def material_layers(material: Material) -> Iterator[Texture | Attribute]:
    for value in vars(material).values():
        yield from layers_of(value)
