"""What the panel says of a new quad mesh."""

from typing import TYPE_CHECKING

import bpy
import numpy as np

from ...mesh import attributes
from ...settings.summary import assign
from ...transaction import Transaction
from ..source.left_out import Notes

if TYPE_CHECKING:
    from ....core import QuadMesh


def write_figures(
    transaction: Transaction, mesh: bpy.types.Mesh, quads: "QuadMesh", pins: int
) -> None:
    is_makeshift = np.zeros(len(mesh.polygons), bool)
    is_makeshift[quads.makeshift] = True
    attributes.MAKESHIFT.write_if_any(transaction, mesh, is_makeshift)
    figures: dict[str, object] = {
        "faces": len(quads.quads),
        "poles": len(quads.poles),
        "pins": pins,
    }
    figures |= {"pins_kept": min(quads.pins_kept, pins), "repairs": quads.repairs}
    assign(mesh.conecut.quads, figures)


def write_notes(mesh: bpy.types.Mesh, notes: Notes) -> None:
    report = mesh.conecut.quads
    report.notes = "\n".join(notes.warnings + notes.remarks)
    report.remarks = "\n".join(notes.remarks)
