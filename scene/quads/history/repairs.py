"""Where a source was repaired or cleaned. Its result stores that, as a source is never changed."""

import base64
import zlib

import bpy
import numpy as np

from ....core.errors import ConeCutError
from ...mesh.geometry import Geometry, flush_edit_mode, mesh_checksum, same_faces


def store_vertices(
    result: bpy.types.Object, source: Geometry, name: str, vertices: np.ndarray
) -> None:
    """Under the `name` of a property of the result's report: "repaired" or "left_out"."""
    if len(vertices):
        report = result.data.conecut.quads
        mask = np.zeros(len(source.vertices), bool)
        mask[vertices] = True
        setattr(report, name, base64.b64encode(zlib.compress(np.packbits(mask).data)).decode())
        report.source_checksum = source.checksum


def stored_vertices(result: bpy.types.Object, source: bpy.types.Object, name: str) -> np.ndarray:
    report = result.data.conecut.quads
    if not (text := getattr(report, name)):
        return np.zeros(0, int)
    flush_edit_mode(source)
    if not same_faces(report.source_checksum, mesh_checksum(source.data)):
        raise ConeCutError(f"{source.name} was edited after its quads were made. Remesh it again.")
    packed = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8)
    return np.flatnonzero(np.unpackbits(packed)[: len(source.data.vertices)])
