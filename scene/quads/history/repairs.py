"""Where a source was worked around. That is stored on its result, as a source is never changed."""

import base64
import zlib

import bpy
import numpy as np

from ....core.errors import ConeCutError
from ...mesh.geometry import Geometry, flush_edit_mode, mesh_checksum, same_faces


def record(result: bpy.types.Object, source: Geometry, line: str, vertices: np.ndarray) -> None:
    report = result.data.conecut.quads
    report.repairs = line
    if len(vertices):
        is_repaired = np.zeros(len(source.vertices), bool)
        is_repaired[vertices] = True
        report.repaired = base64.b64encode(zlib.compress(np.packbits(is_repaired).data)).decode()
        report.source_checksum = source.checksum


def repaired_vertices(result: bpy.types.Object, source: bpy.types.Object) -> np.ndarray:
    report = result.data.conecut.quads
    if not report.repaired:
        return np.zeros(0, int)
    flush_edit_mode(source)
    if not same_faces(report.source_checksum, mesh_checksum(source.data)):
        raise ConeCutError(f"{source.name} was edited after its quads were made. Remesh it again.")
    packed = np.frombuffer(zlib.decompress(base64.b64decode(report.repaired)), np.uint8)
    return np.flatnonzero(np.unpackbits(packed)[: len(source.data.vertices)])
