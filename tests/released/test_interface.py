"""Scripts and command lines written for a release still work."""

from pathlib import Path

import pytest

from conecut.tests.released.interface import FACTS

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/scene.blend"))
# The panel may start on a better choice, as no call from a script reads it.
PANEL_STARTS = {
    "scene.conecut: uvs is ENUM and defaults to 'NONE'",
    "scene.conecut: adaptive is FLOAT and defaults to 0",
    "scene.conecut: symmetry is ENUM and defaults to 'NONE'",
}


@pytest.mark.parametrize("part", FACTS)
@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_all_that_a_release_offered_is_still_true(blender, release, part):
    promised = set((release / f"{part}.txt").read_text().splitlines())
    assert promised
    assert sorted(promised - PANEL_STARTS - set(FACTS[part]())) == []
