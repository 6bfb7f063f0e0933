import json
import subprocess
import sys

import numpy as np
import pytest

from conecut.benchmarks.__main__ import EXPERIMENTS
from conecut.benchmarks.raw import measure_from_outside
from conecut.benchmarks.shape import measure_quads
from conecut.benchmarks.uvs import measure_map
from conecut.cli.formats.obj.writer import write_obj
from conecut.tests.core import shapes


def test_one_command_runs_every_experiment(tmp_path):
    write_obj(tmp_path / "ball.obj", *shapes.sphere(200))
    peers = tmp_path / "peers.csv"
    peers.write_text("peer,mesh,cones,lowest_index,highest_index,distortion\np,ball,9,-2,2,0.3\n")
    options = ["--time-limit", "1", "--most-vertices", "900", "--faces", "300", "--peers", peers]
    options += ["--texture-size", "128", "--pack-shape", "AABB"]
    command = [sys.executable, "-m", "conecut.benchmarks", tmp_path, "--output", "out", *options]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    rows = {path.stem: json.loads(path.read_text()) for path in tmp_path.glob("out/*.json")}
    assert (
        len(rows) == (tmp_path / "out" / "results.md").read_text().count("## ") == len(EXPERIMENTS)
    )
    assert all(rows.values())
    assert [row["cones"] for row in rows["methods"]] == [8, 8, 8]
    assert [row["genus"] for row in rows["genus"]] == [1, 4, 5]
    assert [row["vertices"] for row in rows["growth"]] == [200, 794]
    assert [row["source faces"] for row in rows["baking"]] == [1800]
    assert 0.5 < rows["crowds"][0]["Pack Islands"] < 1
    assert len(list(tmp_path.glob("out/*.png"))) == 4


def test_the_measures_on_a_stretched_square():
    points, quads = shapes.plane(4)
    triangles = np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])
    uv = points[triangles, :2] * [0.5, 0.25]
    uv[points[triangles, 0].mean(1) > 0.5] += 0.1
    assert list(measure_map((points, triangles), uv).values()) == pytest.approx(
        [2, 1, 1, 0, 2, 1 / 8]
    )
    lifted = measure_quads((points, triangles), (points + np.array([0, 0, 0.1]), quads))
    assert list(lifted.values()) == pytest.approx([16, 0, 0, 1, 0, 1, 0, 0, 10 / 2**0.5], abs=1e-5)


def test_a_convex_quad_that_faces_against_the_source_is_folded():
    points, quads = shapes.plane(4)
    source = points, np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])
    # Two columns of vertices change places, which makes a pleat of four quads.
    x = points[:, 0]
    pleated = np.c_[np.where(np.isin(x, (0.25, 0.5)), 0.75 - x, x), points[:, 1:]]
    assert measure_quads(source, (pleated, quads))["folded"] == 4


def test_a_missing_box_is_lost_and_a_buried_one_is_hidden():
    def boxes(*places):
        points, faces = shapes.joined(*(shapes.moved(shapes.cube(), *place) for place in places))
        return points, np.array(faces)

    points, quads = boxes((0, 1), (50, 1))
    source = points, np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])
    row = measure_from_outside(source, boxes((0, 1), (0.25, 0.5)), 100)
    assert row == pytest.approx({"lost": 0.5, "hidden": 0.2}, abs=0.03)


def test_flow_and_creases_on_shapes_that_have_them():
    points, quads = shapes.tube()
    source = points, np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])
    assert measure_quads(source, (points, quads))["flow"] == pytest.approx(0, abs=1e-6)
    twisted = (points[:, 0] + 1j * points[:, 1]) * np.exp(1j * points[:, 2] * np.tan(0.4))
    # One family of edges turns by 0.4, so the quads' axes turn by half of that.
    screw = np.c_[twisted.real, twisted.imag, points[:, 2]]
    assert measure_quads(source, (screw, quads))["flow"] == pytest.approx(np.degrees(0.2), abs=1)

    points, quads = shapes.cube(6)
    box = points, np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])
    lower = points * [1, 1, 0.5]
    assert measure_quads(box, (lower, quads))["creases kept"] == pytest.approx(6 / 12, abs=0.02)
