"""One operator a file. Each reads the scene, calls core, writes the scene and reports."""

import bpy

from ..core.system import processes
from . import modal
from .balance import CONECUT_OT_balance
from .cancel import CONECUT_OT_cancel
from .checker import CONECUT_OT_checker
from .clear import CONECUT_OT_clear
from .compute import CONECUT_OT_compute
from .draw_guides import CONECUT_OT_draw_guides
from .edit import CONECUT_OT_edit
from .export_cones import CONECUT_OT_export_cones
from .frame_cone import CONECUT_OT_frame_cone
from .import_cones import CONECUT_OT_import_cones
from .paint_density import CONECUT_OT_paint_density
from .pin import CONECUT_OT_pin
from .refine import CONECUT_OT_refine
from .remesh import CONECUT_OT_remesh
from .select_makeshift import CONECUT_OT_select_makeshift
from .select_repairs import CONECUT_OT_select_repairs
from .show_source import CONECUT_OT_show_source
from .snap import CONECUT_OT_snap
from .stop import CONECUT_OT_stop
from .stretch import CONECUT_OT_stretch
from .unwrap import CONECUT_OT_unwrap
from .update import CONECUT_OT_update

OPERATORS = (
    CONECUT_OT_balance,
    CONECUT_OT_cancel,
    CONECUT_OT_checker,
    CONECUT_OT_clear,
    CONECUT_OT_compute,
    CONECUT_OT_draw_guides,
    CONECUT_OT_edit,
    CONECUT_OT_export_cones,
    CONECUT_OT_frame_cone,
    CONECUT_OT_import_cones,
    CONECUT_OT_paint_density,
    CONECUT_OT_pin,
    CONECUT_OT_refine,
    CONECUT_OT_remesh,
    CONECUT_OT_select_makeshift,
    CONECUT_OT_select_repairs,
    CONECUT_OT_show_source,
    CONECUT_OT_snap,
    CONECUT_OT_stop,
    CONECUT_OT_stretch,
    CONECUT_OT_unwrap,
    CONECUT_OT_update,
)

_register_classes, _unregister_classes = bpy.utils.register_classes_factory(OPERATORS)


def register() -> None:
    processes.python_args[:] = getattr(bpy.app, "python_args", processes.python_args)
    _register_classes()


def unregister() -> None:
    modal.shut_down()
    _unregister_classes()
