import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import trimesh

from conecut.cli import main
from conecut.cli.batch import find_items
from conecut.cli.failures import describe_failure
from conecut.cli.formats.obj.writer import write_obj
from conecut.cli.guides import read_weights
from conecut.cli.meshes import read_mesh, read_triangles
from conecut.cli.options import parse_options
from conecut.cli.resuming import is_current
from conecut.cli.table import as_text
from conecut.core import ConeCutError, compute_cones
from conecut.core.conefile import read_cones
from conecut.tests.cli.running import rows, run
from conecut.tests.core import shapes, truths

BLOB = shapes.blob(400)


U = "0 0 0\n3 0 0\n3 3 0\n2 3 0\n2 1 0\n1 1 0\n1 3 0\n0 3 0\n0 -1 0\n"
U_FACES = "8 0 1 2 3 4 5 6 7\n3 1 0 8\n"
PLY = (
    "ply\nformat ascii 1.0\nelement vertex 9\nproperty float x\nproperty float y\n"
    "property float z\nelement face 2\nproperty list uchar int vertex_indices\nend_header\n"
)
OBJ = "".join(f"v {line}\n" for line in U.splitlines()) + "f 1 2 3 4 5 6 7 8\nf 2 1 9\n"


@pytest.mark.parametrize(
    ("kind", "text"),
    [("obj", OBJ), ("off", "OFF\n9 2 0\n" + U + U_FACES), ("ply", PLY + U + U_FACES)],
    ids=["obj", "off", "ply"],
)
def test_concave_polygons_keep_their_shape(tmp_path, kind, text):
    (tmp_path / f"u.{kind}").write_text(text)
    assert truths.face_areas(*read_triangles(tmp_path / f"u.{kind}")).sum() == pytest.approx(8.5)
    assert run(tmp_path / f"u.{kind}", "-o", tmp_path, "--uv") == 0
    assert read_mesh(tmp_path / f"u.{kind}.uv.obj").faces == [list(range(8)), [1, 0, 8]]


def test_a_folder_gives_cones_uvs_quads_and_a_row_for_every_file(tmp_path):
    (tmp_path / "sub").mkdir()
    write_obj(tmp_path / "sub" / "größe.OBJ", *BLOB)
    write_obj(tmp_path / "=1+1.obj", *shapes.cube())
    (tmp_path / "broken.ply").write_text("ply\nnonsense")
    (tmp_path / "notes.txt").write_text("no mesh")
    out = tmp_path / "out"
    assert run(tmp_path, "-o", out, "--uv", "--quads", 500, "--eps", 0.25) == 1

    table = rows(out)
    statuses = {name: row["status"] for name, row in table.items()}
    assert statuses == {"'=1+1.obj": "ok", "broken.ply": "error", "sub/größe.OBJ": "ok"}
    assert "PLY" in table["broken.ply"]["message"]
    index = read_cones(out / "sub" / "größe.OBJ.cones.txt", 400)
    assert np.array_equal(index, compute_cones(*BLOB, 0.25).index)
    assert table["sub/größe.OBJ"]["cones"] == str(np.count_nonzero(index))
    mapped = trimesh.load(out / "sub" / "größe.OBJ.uv.obj", process=False)
    assert truths.signed_areas(mapped.visual.uv[mapped.faces]).min() > 0
    assert truths.euler(read_mesh(out / "sub" / "größe.OBJ.quads.obj").faces) == 2

    # The results lie inside the folder, and must not become input.
    assert run(tmp_path, "-o", out, "--uv", "--quads", 500, "--eps", 0.25) == 1
    assert rows(out).keys() == table.keys()


def test_only_what_changed_is_redone(tmp_path, capsys):
    meshes, out = [tmp_path / f"{name}.obj" for name in "abc"], tmp_path / "out"
    for path in meshes:
        write_obj(path, *shapes.cube())
    run(*meshes, "-o", out)
    write_obj(meshes[0], *shapes.tetrahedron())
    (out / "b.obj.cones.txt").unlink()
    with (out / "results.csv").open("a") as file:
        file.write("cut short,ok,1")
    run(*meshes, "-o", out)
    assert "2 done (0 short of the target), 0 failed, 1 already" in capsys.readouterr().out
    assert [row["cones"] for row in rows(out).values()] == ["4", "8", "8"]
    run(*meshes, "-o", out, "--seed", 1)
    assert "3 done" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "key"),
    [
        ("", "kf53e272db78b7430"),
        ("--eps 0.3 --uv --no-weld", "ka03b2a6f8cfde0ac"),
        (
            "--quads 90 --poles auto --transfer --uv --cuts auto --up z --follow-curvature",
            "k65c1150e2d53e407",
        ),
    ],
)
def test_the_keys_that_version_1_1_wrote_still_resume(tmp_path, flags, key):
    (tmp_path / "a.obj").write_bytes(b"v 0 0 0\n")
    os.utime(tmp_path / "a.obj", (1_700_000_000, 1_700_000_000))
    (item,) = find_items(parse_options([str(tmp_path / "a.obj"), *flags.split()]))
    assert is_current(key, item)
    item.options.seed += 1
    assert not is_current(key, item)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_an_interrupted_run_resumes(tmp_path, capsys):
    for number in range(12):
        write_obj(tmp_path / f"{number}.obj", *shapes.blob(900 + number))
    arguments = [str(tmp_path), "-o", str(tmp_path / "out"), "--eps", "0.1", "-j", "1", "-q"]
    with subprocess.Popen(
        [sys.executable, "-m", "conecut.cli", *arguments],
        cwd=tmp_path,
        start_new_session=True,
        # A test run in the background inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not list(tmp_path.glob("out/10.obj.cones.txt")):
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
    assert process.returncode == 130
    kept = len(rows(tmp_path / "out"))
    assert 0 < kept < 12
    assert main(arguments) == 0
    assert f"{kept} already done" in capsys.readouterr().out
    assert len(rows(tmp_path / "out")) == 12


def test_equal_names_do_not_share_results_and_guides_are_read(tmp_path):
    paths = [tmp_path / folder / "a.obj" for folder in "xy"]
    for path in paths:
        path.parent.mkdir()
        write_obj(path, *BLOB)
    barred = compute_cones(*BLOB).vertices
    (tmp_path / "y" / "a.obj.no").write_text("\n".join(map(str, barred + 1)))
    assert run(*paths, "-o", tmp_path / "out", "--avoid", ".no") == 0
    assert read_cones(tmp_path / "out" / "a.obj.cones.txt", 400)[barred].all()
    assert not read_cones(tmp_path / "out" / "a (2).obj.cones.txt", 400)[barred].any()


def test_a_table_that_a_spreadsheet_saved_resumes_and_keeps_the_users_column(tmp_path, capsys):
    write_obj(tmp_path / "größe.obj", *shapes.cube())
    run(tmp_path, "-o", tmp_path)
    row = {"Remark": "mine"} | rows(tmp_path)["größe.obj"]
    lines = [
        "sep=;",
        *(";".join(f'"{cell}"' for cell in line) for line in (row, row.values())),
        ";",
    ]
    (tmp_path / "results.csv").write_bytes("\r\n".join(lines).encode("cp1252"))
    run(tmp_path, "-o", tmp_path)
    assert "1 already done" in capsys.readouterr().out
    run(tmp_path, "-o", tmp_path, "--force")
    assert rows(tmp_path)["größe.obj"]["Remark"] == "mine"


def test_a_table_of_someone_else_is_left_alone(tmp_path, capsys):
    write_obj(tmp_path / "a.obj", *shapes.cube())
    (tmp_path / "results.csv").write_text("mine\n")
    assert run(tmp_path, "-o", tmp_path) == 2
    assert "not a table of this command" in capsys.readouterr().err
    assert (tmp_path / "results.csv").read_text() == "mine\n"


def test_bad_settings_stop_before_any_work(tmp_path, capsys):
    with pytest.raises(SystemExit):
        run(tmp_path, "--eps", 0)
    assert "must be above 0" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "cell"),
    [("-1.obj", "'-1.obj"), (" @a", "' @a"), ("\t=a", "\\t=a"), ("a;=b", "a;'=b"), ("a-b", "a-b")],
)
def test_names_stay_text(name, cell):
    assert as_text(name) == cell


def test_a_result_that_cannot_be_written_is_explained(tmp_path):
    write_obj(tmp_path / "a.obj", *shapes.cube())
    (tmp_path / "out" / "a.obj.uv.obj").mkdir(parents=True)
    assert run(tmp_path / "a.obj", "-o", tmp_path / "out", "--uv") == 1
    message = rows(tmp_path / "out")["a.obj"]["message"]
    assert "while removing earlier results" in message and "a.obj.uv.obj" in message
    assert "Err" not in message


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (MemoryError(), "The memory ran out while unwrapping."),
        (OSError(28, "No space left on device"), "No space left on device while unwrapping."),
        (RuntimeError("Factor is singular"), "while unwrapping (Factor is singular). This is a"),
        (AssertionError(), "while unwrapping. This is a fault in ConeCut"),
    ],
)
def test_a_failure_names_its_step_and_not_its_class(error, words):
    message = describe_failure(error, "unwrapping")
    assert words in message and "Error" not in message


@pytest.mark.parametrize(
    "line", ["2 0.5", "2,0.5", "2, 0.5", "2;0,5", "2\t0,5", '"2","0.5"', "2,5e-1,,", "2 .5 # half"]
)
def test_weights_are_read_as_spreadsheets_save_them(tmp_path, line):
    (tmp_path / "w").write_text(f"{line}\n;\n3\n")
    assert read_weights(tmp_path / "w", 3).tolist() == [0, 0.5, 1]


def test_weights_may_have_a_heading_thousands_and_percentages(tmp_path):
    (tmp_path / "w").write_text("vertex,weight\n7\n2,000\n1,234\t50%\n")
    weights = read_weights(tmp_path / "w", 3000)
    assert {at + 1: weights[at] for at in np.flatnonzero(weights)} == {7: 1, 2000: 1, 1234: 0.5}
    (tmp_path / "w").write_text("v1 0.5\n")
    with pytest.raises(ConeCutError, match="holds no weights"):
        read_weights(tmp_path / "w", 3)


@pytest.mark.parametrize(
    "line", ["0", "4", "2 1.5", "2,0,5", "2 nan", "1 2 3", "two", "2,#N/A", "2;#DIV/0!", "#REF!,1"]
)
def test_a_bad_weight_is_refused_by_its_line(tmp_path, line):
    (tmp_path / "w").write_text(f"1\n{line}\n")
    with pytest.raises(ConeCutError, match="w, line 2: expected a vertex from 1 to 3"):
        read_weights(tmp_path / "w", 3)
