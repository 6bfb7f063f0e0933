import numpy as np
import pytest

from conecut.core.api.inputs import load_surface
from conecut.core.conformal.frames import conformal_frames
from conecut.core.conformal.yamabe import Yamabe
from conecut.core.flatten.elastic import Elastic
from conecut.core.flatten.islands import Islands
from conecut.core.flatten.seamless import Seamless
from conecut.core.flatten.untangle import untangle
from conecut.tests.core import shapes, truths


@pytest.fixture
def sheet():
    surface, _ = load_surface(*shapes.plane(10), None, True)
    frames = conformal_frames(Yamabe(surface), np.zeros(surface.size), surface.twin < -1)
    return Seamless(surface, surface, frames), surface.points @ [1, 1j, 0]


def areas(uv):
    return truths.signed_areas(np.stack([uv.real, uv.imag], -1).reshape(-1, 3, 2))


def test_newton_converges_to_the_isometry(sheet):
    space, flat = sheet
    uv, ones = flat + 0.3 * flat.conj() + 0.2 * flat**2, np.ones(200)
    elastic = Elastic(space, np.arange(200), np.arange(121), ones, ones, 0.5)
    for _ in range(12):
        elastic.step(uv, 0.0)
    assert abs(uv - uv[0]) == pytest.approx(abs(flat - flat[0]), abs=1e-4)


def test_untangling_undoes_a_crumpled_patch(sheet):
    space, uv = sheet
    inner = abs(uv - 0.5 - 0.5j) < 0.25
    uv[inner] += 0.15 * np.random.default_rng(0).standard_normal(2 * inner.sum()).view(complex)
    assert (areas(uv[space.chart.triangles]) < 0).sum() > 10
    untangle(space, uv, np.ones(200))
    assert areas(uv[space.chart.triangles]).min() > 0


@pytest.mark.parametrize("fault", ["spiral", "flips"])
def test_islands_mend_any_map(sheet, fault):
    space, flat = sheet
    surface = space.surface
    crumpled = flat + 0.06 * np.random.default_rng(0).standard_normal(242).view(complex)
    uv = np.exp(flat.real + 9j * flat.imag) if fault == "spiral" else crumpled
    islands = Islands(surface, surface.twin < -1, uv[surface.tail], surface.lengths)
    island = islands.split().charts.face_part
    apart = islands.uv + 100 * np.repeat(island, 3)
    assert areas(apart).min() > 0
    assert truths.overlaps(np.stack([apart.real, apart.imag], -1).reshape(-1, 3, 2)) == 0
    assert not (islands.is_cut & surface.is_diagonal).any()
    assert island.max() >= 1
