"""The ConeCut tab of the 3D viewport's sidebar. Panels only draw."""

import bpy

from . import curve_picture
from .cones import CONECUT_PT_cones, CONECUT_PT_edit, CONECUT_UL_cones
from .main import CONECUT_PT_main
from .quads import (
    CONECUT_PT_cleanup,
    CONECUT_PT_data,
    CONECUT_PT_flow,
    CONECUT_PT_parts,
    CONECUT_PT_remesh,
    CONECUT_PT_result,
)
from .settings import CONECUT_PT_display, CONECUT_PT_guides, CONECUT_PT_search
from .uvs import CONECUT_PT_packing, CONECUT_PT_seams, CONECUT_PT_unwrap

register, _unregister_classes = bpy.utils.register_classes_factory(
    (
        CONECUT_UL_cones,
        CONECUT_PT_main,
        CONECUT_PT_cones,
        CONECUT_PT_edit,
        CONECUT_PT_guides,
        CONECUT_PT_search,
        CONECUT_PT_display,
        CONECUT_PT_unwrap,
        CONECUT_PT_seams,
        CONECUT_PT_packing,
        CONECUT_PT_remesh,
        CONECUT_PT_cleanup,
        CONECUT_PT_flow,
        CONECUT_PT_data,
        CONECUT_PT_parts,
        CONECUT_PT_result,
    )
)


def unregister() -> None:
    _unregister_classes()
    curve_picture.unregister()
