import numpy as np
import pytest

from conecut.core import ConeCutError
from conecut.core.conefile import read_cones, write_cones

INDEX = [0, 1, 0, -2, 0, 3]
FORMAT_1 = (
    "2 1.570796326795\n4 -3.141592653590\n6 4.712388980385\n"
    "# conecut cones, format 1\n# vertices: 6\n# first vertex: 1\n"
    "# each line: vertex, curvature in radians\n"
)


def test_written_file_is_format_1(tmp_path):
    write_cones(tmp_path / "a.txt", np.array(INDEX))
    assert (tmp_path / "a.txt").read_text() == FORMAT_1


@pytest.mark.parametrize(
    "data",
    [
        FORMAT_1.encode(),
        FORMAT_1.replace("\n", "\r\n").encode("utf-16"),
        FORMAT_1.encode("utf-8-sig"),
        b"2 1\n4 -2\n6 3",
        b"vertex,curvature\n2,1.571\n4,-3.142\n6,4.712\n",
        b'Curvature,note,Vertex\n1.571,"a, b",2\n-3.142,,4\n4.712,c,6\n',
        b"2;1,5708\n4;-3,1416\n\n6;4,7124\n",
        b"# first vertex: 0\n1\t1\n3\t-2\n5\t3\n",
    ],
)
def test_ways_to_write_the_same_cones(tmp_path, data):
    (tmp_path / "a.txt").write_bytes(data)
    assert read_cones(tmp_path / "a.txt", 6).tolist() == INDEX


@pytest.mark.parametrize(
    "text",
    [
        "7\t1.570796\n2,000\t1.570796",
        "2,000\t1.570796\n7\t1.570796\n# vertices: 2,930",
        '7,1.571\n"2,000",1.571',
        "7;1,571\n2.000;1,571",
        "7;1,571\n2 000;1,571",
        "7 1\n2\u202f000 1",
        "7 1\n2'000 1",
        "7 1\n2,000 1",
        "7.000 1.571\n2000.000 1.571",
        "7,000;1,571\n2000,000;1,571",
        "7.000e+00 1.571e+00\n2.000e+03 1.571e+00",
    ],
)
def test_thousands_are_told_from_decimals(tmp_path, text):
    (tmp_path / "a.txt").write_text(text, encoding="utf-8")
    assert np.flatnonzero(read_cones(tmp_path / "a.txt", 2930)).tolist() == [6, 1999]


def test_no_cones_survive_a_round_trip(tmp_path):
    write_cones(tmp_path / "a.txt", np.zeros(4, int))
    assert read_cones(tmp_path / "a.txt", 4).tolist() == [0] * 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no cones"),
        ("0 1", "first vertex: 0"),
        ("9 1", "no vertex 9"),
        ("1 1\n2 0.7", "not a whole number of quarter turns"),
        ("2,000 1", "may be vertex 2 or 2000"),
        ("1 1\n2,000", "line 2: expected a vertex and a curvature"),
        ("1 90", "out of range"),
        ("1 1\n1 1", "line 2: vertex 1 is listed twice"),
        ("1 1\n2 nan", "line 2: expected a vertex"),
        (FORMAT_1.replace("format 1", "format 2"), "newer ConeCut"),
        (FORMAT_1.replace("vertices: 6", "vertices: 7"), "mesh of 7 vertices"),
    ],
)
def test_bad_files_name_the_cause(tmp_path, text, cause):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(ConeCutError, match=cause):
        read_cones(tmp_path / "a.txt", 6)
