"""One operator a file. Each reads the scene, calls core, writes the scene and reports."""

import bpy

from ..core.system import processes
from ..scene.settings import search
from .base import modal
from .cancel import CONECUT_OT_cancel
from .clear import CONECUT_OT_clear
from .cones.balance import CONECUT_OT_balance
from .cones.compute import CONECUT_OT_compute
from .cones.edit import CONECUT_OT_edit
from .cones.explore import CONECUT_OT_explore
from .cones.export_cones import CONECUT_OT_export_cones
from .cones.frame_cone import CONECUT_OT_frame_cone
from .cones.import_cones import CONECUT_OT_import_cones
from .cones.pin import CONECUT_OT_pin
from .cones.refine import CONECUT_OT_refine
from .cones.retarget import CONECUT_OT_retarget
from .cones.select_distorted import CONECUT_OT_select_distorted
from .cones.slider import follow_target
from .cones.snap import CONECUT_OT_snap
from .cones.update import CONECUT_OT_update
from .quads.draw_guides import CONECUT_OT_draw_guides
from .quads.face_guides import CONECUT_OT_face_guides
from .quads.paint_density import CONECUT_OT_paint_density
from .quads.remesh import CONECUT_OT_remesh
from .quads.select_left_out import CONECUT_OT_select_left_out
from .quads.select_makeshift import CONECUT_OT_select_makeshift
from .quads.show_source import CONECUT_OT_show_source
from .select_repairs import CONECUT_OT_select_repairs
from .stop import CONECUT_OT_stop
from .uvs.checker import CONECUT_OT_checker
from .uvs.stretch import CONECUT_OT_stretch
from .uvs.unwrap import CONECUT_OT_unwrap

OPERATORS = (
    CONECUT_OT_balance,
    CONECUT_OT_cancel,
    CONECUT_OT_checker,
    CONECUT_OT_clear,
    CONECUT_OT_compute,
    CONECUT_OT_draw_guides,
    CONECUT_OT_edit,
    CONECUT_OT_explore,
    CONECUT_OT_export_cones,
    CONECUT_OT_face_guides,
    CONECUT_OT_frame_cone,
    CONECUT_OT_import_cones,
    CONECUT_OT_paint_density,
    CONECUT_OT_pin,
    CONECUT_OT_refine,
    CONECUT_OT_remesh,
    CONECUT_OT_retarget,
    CONECUT_OT_select_distorted,
    CONECUT_OT_select_makeshift,
    CONECUT_OT_select_repairs,
    CONECUT_OT_select_left_out,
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
    search.target_listeners.append(follow_target)


def unregister() -> None:
    search.target_listeners.remove(follow_target)
    modal.shut_down()
    _unregister_classes()
