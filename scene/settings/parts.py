"""The settings of Quad Remesh that say which faces get quads, and of what size."""

from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty

from .properties import SKIP_SAVE


class PartProperties:
    """The defaults are a script's."""

    size_by: EnumProperty(
        name="Size By",
        description="How the size of the quads is given",
        items=(
            ("COUNT", "Count", "As a number of faces"),
            ("LENGTH", "Edge Length", "As the length of a quad's side in the scene"),
            ("SHARE", "Share", "As a share of the faces that there are now"),
        ),
        default="COUNT",
        options=SKIP_SAVE,
    )
    edge_length: FloatProperty(
        name="Edge Length",
        description="Roughly how long a quad's side is in the scene",
        subtype="DISTANCE",
        default=0.05,
        soft_min=0.001,
        step=1,
        precision=3,
        options=SKIP_SAVE,
    )
    face_share: FloatProperty(
        name="Share",
        description="How many quads there are for each face that they replace",
        subtype="FACTOR",
        default=0.5,
        soft_min=0.001,
        soft_max=2.0,
        options=SKIP_SAVE,
    )
    share_faces: BoolProperty(
        name="Count for All",
        description="Share the count out among the selected objects, so that their quads are alike",
        options=SKIP_SAVE,
    )
    coarse_group: StringProperty(
        name="Coarseness",
        description="A vertex group, weight-painted red where edges should be twice as long",
        options=SKIP_SAVE,
    )
    only_selected: BoolProperty(
        name="Only Selected Faces",
        description="In Edit Mode, remesh only the selected faces, and sew them to the others",
        options=SKIP_SAVE,
    )
    shared_borders: BoolProperty(
        name="Shared Borders",
        description="Give objects that meet along an open border the same vertices there",
        options=SKIP_SAVE,
    )
    face_sets: BoolProperty(
        name="Face Sets",
        description="Lay edge loops along the borders of sculpt face sets, and keep the sets",
        options=SKIP_SAVE,
    )
