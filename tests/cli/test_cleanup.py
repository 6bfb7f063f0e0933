import pytest

from conecut.cli.options import parse_options
from conecut.tests.cli.running import work_on
from conecut.tests.core import flaws, shapes


def test_the_command_leaves_out_a_hidden_part_and_says_so(tmp_path):
    points, faces = flaws.together(shapes.sphere(200), shapes.moved(shapes.sphere(50), 0, 0.5))
    lines = [f"v {x} {y} {z}" for x, y, z in points] + [f"f {a} {b} {c}" for a, b, c in faces + 1]
    path = tmp_path / "ball.obj"
    path.write_text("\n".join(lines))
    assert "left out 1 hidden part" in work_on(path, "--quads 200 --poles auto --cleanup auto")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--quads 9 --cleanup auto", "--cleanup needs --poles auto"),
        ("--quads 9 --poles auto --detail-size 1", "--detail-size needs --cleanup"),
        ("--quads 9 --poles auto --cleanup solid --detail-size 9", "must be from 0.25 to 4"),
    ],
)
def test_options_without_effect_are_refused(flags, message, capsys):
    with pytest.raises(SystemExit):
        parse_options([".", *flags.split()])
    assert message in capsys.readouterr().err
