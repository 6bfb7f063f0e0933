"""The names that programs give to the properties of a PLY file, and what a header thus holds."""

from collections.abc import Sequence

from .. import contents
from ..mesh import FormatError
from .header import Element, Header

AXES = ("x", "y", "z")
COLORS = (("red", "green", "blue"), ("diffuse_red", "diffuse_green", "diffuse_blue"), tuple("rgb"))
ALPHAS = (("alpha",), ("diffuse_alpha",), ("a",))
UVS = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t"))
NORMALS = (("nx", "ny", "nz"),)
# MeshLab lists the UVs of each face's corners, and numbers its texture.
CORNER_UVS = "texcoord"
MATERIAL_NUMBERS = (("texnumber",), ("material_index",))


def spelling(element: Element, spellings: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
    """The first set of names that the element has single values for. Empty if there is none."""
    singles = {one.name for one in element.properties if one.length_type is None}
    return next((names for names in spellings if singles.issuperset(names)), ())


def color_names(element: Element) -> tuple[str, ...]:
    colors = spelling(element, COLORS)
    return colors and colors + spelling(element, ALPHAS)


def corner_list(faces: Element) -> str:
    lists = [one.name for one in faces.properties if one.length_type is not None]
    named = [name for name in lists if name in ("vertex_indices", "vertex_index")]
    if not named and len(lists) != 1:
        raise FormatError("its faces have no list named vertex_indices")
    return (named or lists)[0]


def appearance_names(vertices: Element, faces: Element) -> tuple[list[str], list[str]]:
    """The properties of each that give materials, UVs and colours. Those of strips are not read."""
    of_vertices = [*color_names(vertices), *spelling(vertices, UVS)]
    if faces.name != "face":
        return of_vertices, []
    uvs = [one.name for one in faces.properties if one.name == CORNER_UVS]
    return of_vertices, [*color_names(faces), *uvs, *spelling(faces, MATERIAL_NUMBERS)]


def contents_of(header: Header, vertices: Element, faces: Element) -> tuple[str, ...]:
    of_vertices, of_faces = appearance_names(vertices, faces)
    held: dict[str, object] = {
        contents.MATERIALS: header.textures or {*spelling(faces, MATERIAL_NUMBERS)} & {*of_faces},
        contents.TEXTURES: header.textures,
        contents.UVS: spelling(vertices, UVS) or CORNER_UVS in of_faces,
        contents.COLORS: color_names(vertices) or {*color_names(faces)} & {*of_faces},
        contents.NORMALS: spelling(vertices, NORMALS) or spelling(faces, NORMALS),
    }
    of_vertices += AXES
    of_faces.append(corner_list(faces))
    for element, known in ((vertices, of_vertices), (faces, of_faces)):
        for one in element.properties:
            if one.name not in (*known, *spelling(element, NORMALS)):
                held[f"the property {one.name}"] = True
    for element in header.elements:
        if element.count and element not in (vertices, faces):
            held[contents.LINES if element.name == "edge" else f"the element {element.name}"] = True
    return contents.present(held)
