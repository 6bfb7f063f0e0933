"""Names for what a file holds besides its surface, and the note on what a result leaves out."""

from collections.abc import Collection, Iterable, Mapping

MATERIALS = "materials"
TEXTURES = "textures"
VARIANTS = "material variants"
UVS = "the source's UVs"
MORE_UVS = "further UV maps"
COLORS = "colours"
MORE_COLORS = "further colour attributes"
ALPHA = "the alpha of colours"
NORMALS = "normals"
LINES = "lines and points"
OBJECTS = "the division into objects"
SKINS = "skins"
MORPHS = "morph targets"
ANIMATIONS = "animations"
CAMERAS = "cameras"
LIGHTS = "lights"
HIERARCHY = "the hierarchy of nodes"
PROPERTIES = "custom properties"
# What a GLB has if it keeps its source's scene.
SCENE = (OBJECTS, SKINS, MORPHS, ANIMATIONS, CAMERAS, LIGHTS, HIERARCHY, PROPERTIES)


def present(contents: Mapping[str, object]) -> tuple[str, ...]:
    """The names whose value is true."""
    return tuple(name for name, is_there in contents.items() if is_there)


def left_out(result: str, contents: Iterable[str], kept: Collection[str]) -> list[str]:
    """The note, if any is due. `result` completes "Left out of"."""
    lost = [name for name in dict.fromkeys(contents) if name not in kept]
    return [f"Left out of {result}: {', '.join(lost)}."] if lost else []
