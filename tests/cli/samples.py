"""One small house, written in every way that its formats allow or that exporters get away with."""

import re
import struct

import numpy as np

# In order of first use, as STL numbers them. The fractions are exact in single precision.
POINTS = [(0, 0, 0), (0, 1.5, 0), (2, 1.5, 0), (2, 0, 0), (2, 0, 1), (0, 0, 1), (2, 1.5, 1),
          (0, 1.5, 1), (0.75, -0.25, 2.5)]  # fmt: skip
POLYGONS = [[0, 1, 2, 3], [0, 3, 4, 5], [3, 2, 6, 4], [2, 1, 7, 6], [1, 0, 5, 7],
            [5, 4, 8], [4, 6, 8], [6, 7, 8], [7, 5, 8]]  # fmt: skip
TRIANGLES = [[p[0], p[k], p[k + 1]] for p in POLYGONS for k in range(1, len(p) - 1)]


def lines(rows, before="", after=""):
    return "".join(before + " ".join(map(str, row)) + after + "\n" for row in rows)


def counted(faces):
    return [[len(face), *face] for face in faces]


def ply_header(form, vertex="", face="property list uchar int vertex_indices\n", faces=POLYGONS):
    return (
        f"ply\nformat {form} 1.0\ncomment by hand\nelement vertex 9\nproperty float x\n"
        f"property float y\nproperty float z\n{vertex}element face {len(faces)}\n{face}end_header\n"
    )


def binary_ply(order="<", faces=POLYGONS):
    """With UVs on the vertices, and a flag before and a list after each face's corners."""
    form = "binary_little_endian" if order == "<" else "binary_big_endian"
    face = "property uchar flag\nproperty list ushort uint vertex_index\n"
    face += "property list uchar float texcoord\n"
    data = ply_header(form, "property double s\nproperty uchar t\n", face, faces).encode()
    data += b"".join(struct.pack(order + "3fdB", *point, 0.5, 10) for point in POINTS)
    for one in faces:
        size = len(one)
        data += struct.pack(f"{order}BH{size}IB{size}f", 7, size, *one, size, *one)
    return data


def binary_stl(title=b"", count=None):
    facets = ([x for vertex in face for x in POINTS[vertex]] for face in TRIANGLES)
    body = b"".join(struct.pack("<12fH", 0, 0, 0, *facet, 0) for facet in facets)
    return title.ljust(80) + struct.pack("<I", len(TRIANGLES) if count is None else count) + body


def text_stl(name="house", faces=TRIANGLES):
    loops = (lines([POINTS[vertex] for vertex in face], "vertex ") for face in faces)
    facets = (f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    return f"solid {name}\n{''.join(facets)}endsolid {name}\n"


OBJ = "# by hand\n" + lines(POINTS, "v ") + lines([[v + 1 for v in p] for p in POLYGONS], "f ")
BODY = lines(POINTS) + lines(counted(POLYGONS))
OFF = "OFF\n# by hand\n9 9 0\n" + BODY
PLY = ply_header("ascii") + BODY
TEXTS = {"obj": OBJ, "off": OFF, "ply": PLY, "stl": text_stl("by hand")}

RESAVINGS = {
    "clean": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16-unmarked": lambda text: text.encode("utf-16-be"),
    "utf32": lambda text: text.encode("utf-32"),
    "latin1": lambda text: text.replace("by hand", "café… v 1 2 3").encode("cp1252"),
    "shift-jis": lambda text: text.replace("by hand", "能表").encode("shift_jis"),
    "separators": lambda text: text.replace("by hand", "a\u2028v 1 2 3\x0cv 1 2 3").encode(),
    "keywords": lambda text: text.replace("by hand", "vertex OFF end_header facet").encode(),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "spacing": lambda text: text.replace(" ", " \t").replace("\n", " \n\n  ").encode(),
    "commas": lambda text: re.sub(r"(\d)\.([1-9])", r"\1,\2", text).encode(),
    "typeset": lambda text: text.replace(" -", "\u00a0\u2212").encode(),
    "padded": lambda text: text.rstrip().encode() + b"\x1a\0\0\0",
}

FILES = {
    **{
        f"{name}.{kind}": resave(text)
        for kind, text in TEXTS.items()
        for name, resave in RESAVINGS.items()
    },
    "continued.obj": OBJ.replace("f 1 2 ", "f 1 \\\n2 ").replace("by hand", "C:\\dir\\").encode(),
    "backwards.obj": OBJ.replace("f 1 2 3 4", "f -9 -8/1 -7//2 -6/1/1").encode(),
    "colours.obj": OBJ.replace("2.5\n", "2.5 1 0 0 # red\n").encode(),
    "comment-first.off": ("# An OFF file\n" + OFF).encode(),
    "title.off": ("A house\n" + OFF).encode(),
    "one-line.off": ("OFF 9 9 0\n" + BODY).encode(),
    "joined.off": ("OFF9 9 0\n" + BODY).encode(),
    "no-keyword.off": ("9 9\n" + BODY).encode(),
    "colours.off": ("COFF\n9 9 0\n" + BODY.replace("\n", " 1 0.5 0 1\n")).encode(),
    "own-lines.off": ("OFF\n9\n9\n0\n" + BODY).encode(),
    "all-on-one-line.off": ("OFF 9 9 0 " + BODY.replace("\n", " ")).encode(),
    "word-a-line.off": ("OFF\n9 9 0\n" + BODY.replace(" ", "\n")).encode(),
    "two-a-line.off": ("OFF\n9 9 0\n" + re.sub(r"\n(.*\n)", r"  \1", BODY)).encode(),
    "wrapped-colours.off": (
        "COFF\n9 9 0\n"
        + lines(POINTS, after="\n9 9 9 9")
        + lines(counted(POLYGONS), after=" 1 0 0")
    ).encode(),
    "floats.off": (
        "OFF\n9 9 0\n" + lines(POINTS) + lines(np.float64(one) for one in counted(POLYGONS))
    ).encode(),
    "fortran.obj": OBJ.replace("2.5", "0.25D+01").encode(),
    "uvs.ply": (
        ply_header("ascii", "property float s\nproperty float t\n")
        + lines(POINTS, after=" 0.5 nan")
        + lines(counted(POLYGONS))
    ).encode(),
    "other-elements.ply": (
        PLY.replace("element vertex", "element camera 1\nproperty float x\nelement vertex")
        .replace("end_header\n", "element edge 5\nproperty int a\nend_header\n7\n")
        .encode()
    ),
    "little.ply": binary_ply("<"),
    "big.ply": binary_ply(">"),
    "triangles.ply": binary_ply(">", TRIANGLES),
    "binary-latin1.ply": binary_ply().replace(b"by hand", b"caf\xe9"),
    "binary-crlf.ply": binary_ply().replace(b"end_header\n", b"\r\nend_header\r\n"),
    "binary.stl": binary_stl(),
    "binary-solid.stl": binary_stl(b"solid house\nouter loop\nvertex 1 2 3"),
    "binary-padded.stl": binary_stl(b"solid house") + bytes(130),
    "binary-uncounted.stl": binary_stl(count=0),
    "capitals.stl": text_stl().upper().encode(),
    "two-solids.stl": (text_stl("a", TRIANGLES[:5]) + text_stl("b", TRIANGLES[5:])).encode(),
    "windows-nan.stl": text_stl().replace("normal 0 0 0", "normal -1.#IND 1.#QNAN 0").encode(),
}


def faces_of(name):
    return TRIANGLES if name.endswith((".stl", "triangles.ply")) else POLYGONS
