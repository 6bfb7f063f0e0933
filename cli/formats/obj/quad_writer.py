"""Writes a quad mesh as an OBJ with its materials, one set of UVs and vertex colours."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ....core.numerics.arrays import Array, sum_by_group
from ..appearance import COLOR, UV, Appearance


def write_quads_obj(
    path: Path,
    points: Array,
    quads: Array,
    appearance: Appearance,
    libraries: list[str],
    normals: Array | None = None,
) -> None:
    """`libraries` are the names of its libraries. A vertex gets the mean colour of its corners.

    `quads` may be the triangles of a level of detail. `normals` are those of the corners, and
    need UVs beside them.
    """
    header = ("mtllib " + " ".join(name.splitlines()) for name in libraries)
    with path.open("w", encoding="utf-8", errors="surrogateescape", newline="\n") as file:
        faces = _faces(quads, appearance, normals)
        for lines in (header, _vertices(points, quads, appearance), faces):
            file.writelines(line + "\n" for line in lines)


def as_words(names: tuple[str, ...]) -> tuple[str, ...]:
    """Any names as distinct single words, which can start no statement. The first stays empty."""
    words = {"": None}
    for name in names[1:]:
        word = "".join(c if c.isprintable() and c not in " #\\" else "_" for c in name)
        while word in words:
            word += "_"
        words[word] = None
    return tuple(words)


def _vertices(points: Array, quads: Array, appearance: Appearance) -> Iterator[str]:
    tails = [""] * len(points)
    if COLOR in appearance.corners:
        sums = sum_by_group(quads.ravel(), appearance.corners[COLOR][:, :3])
        means = sums / np.bincount(quads.ravel())[:, None]
        tails = [f" {r:.6f} {g:.6f} {b:.6f}" for r, g, b in means.tolist()]
    for (x, y, z), tail in zip(points.tolist(), tails, strict=True):
        yield f"v {x:.17g} {y:.17g} {z:.17g}{tail}"


def _faces(quads: Array, appearance: Appearance, normals: Array | None) -> Iterator[str]:
    words = [str(vertex + 1) for vertex in quads.ravel().tolist()]
    for keyword, values in (("vt", appearance.corners.get(UV)), ("vn", normals)):
        if values is None:
            continue
        distinct, which = np.unique(values.round(10), axis=0, return_inverse=True)
        yield from (
            " ".join([keyword, *(f"{one:.10g}" for one in row)]) for row in distinct.tolist()
        )
        words = [f"{word}/{at + 1}" for word, at in zip(words, which.ravel().tolist(), strict=True)]
    size = quads.shape[1]
    material, current = (
        np.zeros(len(quads), int) if appearance.material is None else appearance.material,
        0,
    )
    for quad in np.argsort(material, kind="stable").tolist():
        if material[quad] != current:
            current = material[quad]
            yield f"usemtl {appearance.materials[current]}"
        yield "f " + " ".join(words[size * quad : size * (quad + 1)])
