"""The command's curve of cones against distortion."""

import csv

import numpy as np
import pytest
from PIL import Image

from conecut.cli.options import parse_options
from conecut.core.conefile import read_cones
from conecut.tests.cli.running import work_on
from conecut.tests.core import shapes, truths


def test_the_table_and_the_picture_go_with_the_cone_file(tmp_path):
    points, faces = shapes.blob(400)
    path = tmp_path / "blöb.obj"
    lines = [f"v {x} {y} {z}" for x, y, z in points] + [f"f {a} {b} {c}" for a, b, c in faces + 1]
    path.write_text("\n".join(lines))
    work_on(path, "--eps 0.28 --curve 0.2")

    with (tmp_path / "out" / "blöb.obj.curve.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert float(rows[-1]["lowest_target"]) <= 0.2
    (chosen,) = (row for row in rows if row["chosen"] == "True")
    assert chosen is next(row for row in rows if float(row["lowest_target"]) <= 0.28)
    index = read_cones(tmp_path / "out" / "blöb.obj.cones.txt", len(points))
    counts = [int(chosen[name]) for name in ("cones", "positive", "negative")]
    assert counts == [np.count_nonzero(index), (index > 0).sum(), (index < 0).sum()]
    truth = truths.closed_distortion(points, faces, index)
    assert float(chosen["distortion"]) == pytest.approx(truth)
    with Image.open(tmp_path / "out" / "blöb.obj.curve.png") as picture:
        inside = np.asarray(picture, int)[80:450, 80:770]
    assert (inside.max(axis=2) < 80).sum() > 500
    assert (inside[..., 2] - inside[..., 0] > 100).sum() > 80

    work_on(path, "--eps 0.28")
    assert not list((tmp_path / "out").glob("*.curve.*"))


@pytest.mark.parametrize("flags", ["--curve 0", "--curve nan", "--curve 0.1 --follow-curvature"])
def test_a_curve_that_cannot_be_made_is_refused(flags, capsys):
    with pytest.raises(SystemExit):
        parse_options([".", *flags.split()])
    assert "error: --curve" in capsys.readouterr().err


def test_cuts_can_still_be_abbreviated():
    assert parse_options([".", "--uv", "--cu", "auto"]).cuts == "AUTO"
