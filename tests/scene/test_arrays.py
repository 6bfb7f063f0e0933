import re

import numpy as np

from conecut.devtools.paths import ROOT
from conecut.scene.mesh import arrays, attributes


def test_integers_have_the_formats_that_blender_copies_as_a_block(blob):
    mesh = blob.data
    signed = arrays.corner_vertices(mesh), arrays.edge_vertices(mesh), attributes.INDEX.read(mesh)
    assert {memoryview(values).format for values in signed} == {"i"}
    assert memoryview(arrays.triangle_corners(mesh)).format == "I"
    assert np.array_equal(signed[0], [loop.vertex_index for loop in mesh.loops])


def test_nothing_that_touches_blender_names_the_integers_that_are_slow_on_windows():
    for path in [*ROOT.glob("scene/**/*.py"), *ROOT.glob("operators/**/*.py")]:
        assert not re.search(r"np\.u?int32\b(?!`)", path.read_text(encoding="utf-8")), path
