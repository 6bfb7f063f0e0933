import pytest

from conecut.cli import main
from conecut.cli.formats.obj.writer import write_obj
from conecut.cli.options import parse_options
from conecut.core import unwrap
from conecut.tests.cli.running import rows
from conecut.tests.core import shapes


def test_automatic_cuts_need_no_cones_and_agree_with_core(tmp_path):
    mesh, out = shapes.machined(1), tmp_path / "out"
    write_obj(tmp_path / "part.obj", *mesh)
    flags = "--uv --cuts auto --crease-angle 40 --margin-pixels 8 --texture-size 512 -j 1 -q"
    assert main([str(tmp_path / "part.obj"), "-o", str(out), *flags.split()]) == 0
    assert sorted(path.name for path in out.iterdir()) == ["part.obj.uv.obj", "results.csv"]
    assert float(rows(out)["part.obj"]["angle_distortion"]) == pytest.approx(1)
    lines = (out / "part.obj.uv.obj").read_text().splitlines()
    written = {round(float(line.split()[1]), 4) for line in lines if line.startswith("vt ")}
    atlas = unwrap(*mesh, None, cuts="AUTO", margin=8 / 512, up="Y")
    assert sorted(written)[::9] == pytest.approx(
        sorted(set(atlas.uv[..., 0].round(4).ravel()))[::9], abs=2e-4
    )


def test_the_shortest_cuts_get_their_bound(tmp_path):
    write_obj(tmp_path / "ball.obj", *shapes.sphere(150))
    lengths = []
    for bound in "4.05", "4.4":
        flags = f"--uv --cuts shortest --distortion-bound {bound} -j 1 -q"
        assert main([str(tmp_path / "ball.obj"), "-o", str(tmp_path / bound), *flags.split()]) == 0
        lengths.append(float(rows(tmp_path / bound)["ball.obj"]["seam_length"]))
    assert lengths[0] > 1.5 * lengths[1]


def test_the_layout_flags_reach_the_file(tmp_path):
    boxes = shapes.joined(*(shapes.moved(shapes.cube(), 3 * k) for k in range(3)))
    write_obj(tmp_path / "boxes.obj", *boxes)
    flags = "--uv --cuts auto --stack --aspect 2 --tiles 0 --texel-density 450 --texture-size 1024"
    assert main([str(tmp_path / "boxes.obj"), "-o", str(tmp_path), *flags.split(), "-j", "1"]) == 0
    message = rows(tmp_path)["boxes.obj"]["message"]
    assert "2 parts share" in message
    assert "Tiles: 3. Texel density: 450." in message
    lines = (tmp_path / "boxes.obj.uv.obj").read_text().splitlines()
    assert {int(float(line.split()[1])) for line in lines if line.startswith("vt ")} == {0, 1, 2}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--cuts auto", "--cuts needs --uv"),
        ("--uv --up z", "--up needs --cuts auto"),
        ("--uv --distortion-bound 4.2", "--distortion-bound needs --cuts shortest"),
        ("--uv --cuts shortest --distortion-bound 4", "must be 4.001 or more"),
        ("--uv --margin-pixels 4", "needs --texture-size"),
        ("--stack", "--stack needs --uv"),
        ("--uv --tiles 0", "texel density needs"),
        ("--uv --margin 2", "margin must be between"),
    ],
)
def test_options_without_effect_are_refused(flags, message, capsys):
    with pytest.raises(SystemExit):
        parse_options(["a.obj", *flags.split()])
    assert message in capsys.readouterr().err


def test_abbreviations_from_before_these_options_still_work():
    options = parse_options(["a.obj", "--u", "--ma", "9"])
    assert (options.uv, options.max_cones) == (True, 9)
    assert parse_options(["a.obj", "--uv", "--margin-p", "4", "--tex", "64"]).texture_size == 64
