import numpy as np
import pytest

from conecut.core.api.inputs import load_surface
from conecut.core.surface.loops import handle_loops
from conecut.tests.core import shapes


def windings(surface, loop, angle):
    centres = surface.points[surface.triangles[loop // 3]].mean(1)
    phase = np.exp(1j * angle(*centres.T))
    return round(np.angle(np.roll(phase, -1) / phase).sum() / (2 * np.pi))


@pytest.mark.parametrize("holes", [[], [0, 410]])
def test_a_torus_gets_one_short_loop_each_way(holes):
    mesh = shapes.punctured(shapes.torus(), holes, 0.2) if holes else shapes.torus()
    surface, _ = load_surface(*mesh, None, True)
    loops = handle_loops(surface)
    around = [lambda x, y, z: np.arctan2(y, x), lambda x, y, z: np.arctan2(z, np.hypot(x, y) - 1)]
    found = sorted([abs(windings(surface, loop, angle)) for angle in around] for loop in loops)
    assert found == [[0, 1], [1, 0]]
    assert sum(map(len, loops)) <= 1.2 * 2 * (40 + 20)


@pytest.mark.parametrize("genus", [2, 5])
def test_loops_are_closed_strips_two_for_each_handle(genus):
    surface, _ = load_surface(*shapes.pretzel(genus), None, True)
    loops = handle_loops(surface)
    assert len(loops) == 2 * genus
    for loop in loops:
        assert (surface.twin[loop] // 3 == np.roll(loop, -1) // 3).all()
