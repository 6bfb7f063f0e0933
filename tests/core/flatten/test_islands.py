import numpy as np
import pytest

from conecut.core.api.inputs import load_surface
from conecut.core.flatten.chords import find_chords
from conecut.core.flatten.cuts import both_sides, cut_open
from conecut.core.flatten.islands import Islands
from conecut.core.surface.paths import EdgePaths
from conecut.tests.core import shapes


def test_a_chord_pays_for_the_ways_to_holes_that_it_makes_into_seams():
    sheet = shapes.punctured(shapes.plane(20), [130, 215, 305], 0.06)
    surface, _ = load_surface(*sheet, None, True)
    uv = (surface.points[:, 0] + 1j * surface.points[:, 1])[surface.tail]
    islands = Islands(surface, np.zeros(len(uv), bool), uv, surface.lengths)
    outlines = islands.split(compact=False)
    chords = find_chords(outlines, EdgePaths(surface, surface.lengths), np.ones(1, bool))
    links, expected = np.flatnonzero(islands.is_cut), []
    for chord in range(len(chords.low)):
        is_cut = islands.is_cut | both_sides(surface, chords.halfedges(np.array([chord])))
        piece = cut_open(surface, is_cut).face_part
        is_opened = piece[links // 3] != piece[surface.twin[links] // 3]
        expected.append(surface.lengths[links[is_opened]].sum() / 2)
    assert max(expected) > 0
    assert islands._opened_links(outlines, chords) == pytest.approx(expected, abs=1e-9)
