"""Every map says what was worked around, as the cones do."""

import numpy as np
import pytest

from conecut.core import compute_cones, pack_together, unwrap
from conecut.tests.core import shapes


@pytest.mark.parametrize("cuts", ["SEAMLESS", "AUTO"])
def test_a_map_reports_its_repairs(cuts):
    points, quads = shapes.cube(3)
    loose = len(points)
    points = np.vstack([points, [5, 5, 5]])
    quads[7] = quads[7, ::-1]
    cones = compute_cones(points, quads)
    atlas = unwrap(points, quads, cones.index, cuts=cuts)
    for reported in (cones, atlas, *pack_together([atlas])):
        assert reported.repairs == "Worked around 1 loose vertex, 1 reversed face"
        assert reported.repaired.tolist() == sorted([*quads[7], loose])


@pytest.mark.parametrize("cuts", ["SEAMLESS", "AUTO"])
def test_a_sound_mesh_has_none(cuts):
    mesh = shapes.cube(3)
    atlas = unwrap(*mesh, compute_cones(*mesh).index, cuts=cuts)
    assert atlas.repairs == ""
    assert len(atlas.repaired) == 0
