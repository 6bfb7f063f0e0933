"""The command's automatic quads, and what they keep of each format."""

import struct

import numpy as np
import pytest

from conecut.cli.formats.obj.polylines import read_polylines
from conecut.cli.formats.obj.writer import write_obj
from conecut.tests.cli.gltf_files import Glb, Gltf
from conecut.tests.cli.running import rows, run
from conecut.tests.core import shapes

# A sheet of 4 by 2 squares. Its UVs and its red and green are (x / 4, y / 2).
POINTS = np.array([(x, y, 0) for y in range(3) for x in range(5)], float)
FACES = np.array([5 * y + x for y in range(2) for x in range(4)])[:, None] + (0, 1, 6, 5)
FLAT = POINTS[:, :2] / (4, 2)
IS_LEFT = FACES[:, 0] % 5 == 0
WITH_ALL = ("--poles", "auto", "--quads", 50, "--transfer", "--quad-uvs", "source")


def read_quads(path):
    """The rows of `v` and the UVs at the quads' corners, and the quads' materials."""
    table, corners, materials, current = {"v": [], "vt": []}, [], [], None
    for keyword, *words in map(str.split, path.read_text(encoding="utf-8").splitlines()):
        if keyword in table:
            table[keyword].append([float(word) for word in words])
        elif keyword == "usemtl":
            current = " ".join(words)
        elif keyword == "f":
            corners.append([[int(number) - 1 for number in word.split("/")] for word in words])
            materials.append(current)
    ids = np.array(corners)
    uvs = np.array(table["vt"])[ids[..., 1]] if table["vt"] else None
    return np.array(table["v"])[ids[..., 0]], uvs, np.array(materials)


def quads_of(path, *arguments):
    out = path.parent / "out"
    assert run(path, "-o", out, *arguments) == 0, rows(out)
    return read_quads(out / f"{path.name}.quads.obj")


def test_a_fit_to_the_surface_puts_the_vertices_outside_a_ball(tmp_path):
    points, faces = shapes.sphere()
    lines = [f"v {x} {y} {z}" for x, y, z in points] + [f"f {a} {b} {c}" for a, b, c in faces + 1]
    (tmp_path / "ball.obj").write_text("\n".join(lines))
    arguments = "--poles", "auto", "--quads", 54, "--fit", "surface"
    assert np.linalg.norm(quads_of(tmp_path / "ball.obj", *arguments)[0], axis=2).min() > 1


def write_sheet_obj(path):
    lines = ["mtllib paints.mtl"]
    for (x, y, _), (u, v) in zip(POINTS, FLAT, strict=True):
        lines += [f"v {x} {y} 0 {u} {v} 0", f"vt {u} {v}"]
    for face, is_left in zip(FACES, IS_LEFT, strict=True):
        lines += [f"usemtl {'Größe 1' if is_left else 'Rest'}"]
        lines += ["f " + " ".join(f"{k + 1}/{k - len(POINTS)}" for k in face)]
    path.write_text("\n".join(lines), encoding="utf-8")
    path.with_name("paints.mtl").write_text("newmtl Rest\n")
    return path


def test_an_obj_keeps_materials_uvs_and_colours_only_if_asked(tmp_path):
    path = write_sheet_obj(tmp_path / "sheet.obj")
    corners, uvs, materials = quads_of(path, *WITH_ALL)
    assert np.allclose(uvs, corners[..., :2] / (4, 2)) and np.allclose(
        corners[..., 3:5], uvs, atol=1e-5
    )
    assert corners[materials == "Größe 1", :, 0].max() == pytest.approx(1)
    assert corners[materials == "Rest", :, 0].min() == pytest.approx(1)
    assert (tmp_path / "out" / "paints.mtl").exists()
    assert not (tmp_path / "out" / "sheet.obj.cones.txt").exists()
    corners, uvs, materials = quads_of(path, "--quad", 50)
    assert (corners.shape[2], uvs, set(materials)) == (3, None, {None})


@pytest.mark.parametrize("kind", ["ascii", "binary_big_endian"])
def test_a_ply_keeps_vertex_colours_and_the_uvs_of_its_faces(tmp_path, kind):
    header = f"ply\nformat {kind} 1.0\nelement vertex 15\n"
    header += "".join(f"property float {name}\n" for name in "xyz")
    header += "".join(f"property uchar {name}\n" for name in ("red", "green", "blue"))
    header += "element face 8\nproperty list uchar int vertex_indices\n"
    header += "property list uchar float texcoord\nend_header\n"
    records = [(">3f3B", *point, int(60 * point[0]), 0, 255) for point in POINTS]
    records += [(">B4iB8f", 4, *face, 8, *FLAT[face].ravel()) for face in FACES]
    text = "\n".join(" ".join(map(str, record[1:])) for record in records).encode()
    body = text if kind == "ascii" else b"".join(struct.pack(*record) for record in records)
    (tmp_path / "sheet.ply").write_bytes(header.encode() + body)
    corners, uvs, _ = quads_of(tmp_path / "sheet.ply", *WITH_ALL)
    assert np.allclose(uvs, corners[..., :2] / (4, 2))
    assert np.allclose(corners[..., 3], corners[..., 0] * 60 / 255, atol=1e-5)


def test_a_gltf_gives_a_glb_with_its_materials_and_names_stay_text(tmp_path):
    file, primitives = Gltf(), []
    for name, faces in (("a\nf 1 2 3", FACES[IS_LEFT]), ("Rest", FACES[~IS_LEFT])):
        material = file.add("materials", {"name": name, "doubleSided": True})
        primitive = file.primitive(POINTS, faces[:, [0, 1, 2, 0, 2, 3]], material=material)
        primitive["attributes"] |= {
            "TEXCOORD_0": file.accessor(FLAT),
            "COLOR_0": file.accessor(np.full((15, 3), 0.2140)),
            "NORMAL": file.accessor(np.tile((0, 0, 1), (15, 1))),
        }
        primitives.append(primitive)
    file.mesh(*primitives)
    file.json["materials"][1]["normalTexture"] = {"index": file.add("textures", {})}
    file.json["nodes"][0]["scale"] = [1, 1, -1]
    (tmp_path / "sheet.glb").write_bytes(file.glb())
    corners, _, materials = quads_of(tmp_path / "sheet.glb", *WITH_ALL)
    assert set(materials) == {"a_f_1_2_3", "Rest"} and np.allclose(corners[..., 3:], 0.5, atol=1e-3)

    made = Glb(tmp_path / "out" / "sheet.glb.quads.glb")
    assert made.json["materials"] == file.json["materials"]
    for primitive, span in zip(made.json["meshes"][0]["primitives"], [(0, 1), (1, 4)], strict=True):
        at = {name: made.corners(primitive, one) for name, one in primitive["attributes"].items()}
        a, b, c = at["POSITION"].transpose(1, 0, 2)
        assert (at["POSITION"][..., 0].min(), at["POSITION"][..., 0].max()) == span
        assert np.allclose(at["TEXCOORD_0"], at["POSITION"][..., :2] / (4, 2), atol=1e-6)
        assert np.allclose(at["NORMAL"], (0, 0, -1)) and (np.cross(b - a, c - a)[:, 2] < 0).all()

    quads_of(tmp_path / "sheet.glb", *WITH_ALL[:-2])
    assert "extur" not in str(Glb(tmp_path / "out" / "sheet.glb.quads.glb").json)


def test_files_beside_a_mesh_steer_it_and_are_not_taken_for_meshes(tmp_path):
    points, faces = shapes.sphere(600)
    write_obj(tmp_path / "ball.obj", points, faces)
    turns = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    ring = [f"v {0.8 * np.cos(turn)} {0.8 * np.sin(turn)} 0.6" for turn in turns]
    ring += [f"l {k + 1} {(k + 1) % 40 + 1}" for k in np.random.default_rng(0).permutation(40)]
    (tmp_path / "ball.obj.loops.obj").write_text("\n".join(ring))
    (loop,) = read_polylines(tmp_path / "ball.obj.loops.obj")
    assert len(loop) == 41 and (loop[0] == loop[-1]).all()
    (tmp_path / "ball.obj.fine").write_text(
        "\n".join(map(str, 1 + np.flatnonzero(points[:, 2] < -0.4)))
    )

    arguments = ["--quads", 400, "--poles", "auto", "--symmetry", "x", "--guides", ".loops.obj"]
    arguments += ["--density", ".fine", "--quad-uvs", "grid", "--texture-size", 256]
    assert run(tmp_path, "-o", tmp_path / "out", *arguments) == 0
    assert list(rows(tmp_path / "out")) == ["ball.obj"]
    corners, uvs, _ = read_quads(tmp_path / "out" / "ball.obj.quads.obj")
    x, _, z = np.unique(corners.reshape(-1, 3), axis=0).T
    assert np.allclose(np.sort(x), np.sort(-x)) and (256 * uvs == np.round(256 * uvs)).all()
    assert (abs(z - 0.6) < 0.02).sum() > 15 and (z < -0.65).sum() > 2 * (z > 0.65).sum()


def test_bad_uvs_and_guides_are_named_by_their_line(tmp_path):
    path = write_sheet_obj(tmp_path / "sheet.obj")
    (tmp_path / "sheet.obj.lines").write_text("v 0 0 0\nl 1 7\n")
    assert run(path, "-o", tmp_path, *WITH_ALL, "--guides", ".lines") == 1
    assert "line 2 uses vertex 7" in rows(tmp_path)["sheet.obj"]["message"]
    path.write_bytes(path.read_bytes().replace(b"f 1/-15", b"f 1/99"))
    assert run(path, "-o", tmp_path, *WITH_ALL) == 0
    assert "line 33 uses UV 99" in rows(tmp_path)["sheet.obj"]["message"]
    assert run(path, "-o", tmp_path, *WITH_ALL[:-2]) == 0
    assert "99" not in rows(tmp_path)["sheet.obj"]["message"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--poles auto", "needs --quads"),
        ("--quads 9 --adaptive 1", "needs --poles auto"),
        ("--quads 9 --poles auto --adaptive 2", "from 0 to 1"),
        ("--quads 9 --poles auto --crease-angle 0", "degrees"),
        ("--quads 9 --texture-size 64", "needs --quad-uvs grid"),
    ],
)
def test_options_that_cannot_work_are_refused_at_once(tmp_path, capsys, arguments, message):
    with pytest.raises(SystemExit):
        run(tmp_path, *arguments.split())
    assert message in capsys.readouterr().err
