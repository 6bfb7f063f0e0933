import pytest

from conecut.cli.options import parse_options
from conecut.tests.cli.running import work_on


@pytest.mark.parametrize(("flags", "count"), [("--edge-length 0.5", 16), ("--face-share 36", 36)])
def test_the_size_may_be_a_length_or_a_share(flags, count, tmp_path):
    path = tmp_path / "square.obj"
    path.write_text("v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\nf 1 2 3 4\n")
    work_on(path, f"--poles auto {flags}")
    (made,) = tmp_path.rglob("*.quads.obj")
    assert made.read_text().count("\nf ") == count


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--quads 9 --edge-length 1", "give one size"),
        ("--face-share -1", "give one size"),
        ("--edge-length nan", "give one size"),
        ("--quads 9 --coarseness .txt", "--coarseness needs --poles auto"),
    ],
)
def test_sizes_that_make_no_sense_are_refused(flags, message, capsys):
    with pytest.raises(SystemExit):
        parse_options([".", *flags.split()])
    assert message in capsys.readouterr().err
