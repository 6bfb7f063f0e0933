"""A file past the size limit is refused before it is read whole, and one at the limit is read."""

import struct
import tracemalloc

import numpy as np
import pytest

from conecut.cli.formats import sizes
from conecut.cli.meshes import read_mesh
from conecut.core import ConeCutError
from conecut.core.system import limits
from conecut.tests.cli import boxes, samples
from conecut.tests.cli.boxes import write

LIMIT = 100_000


@pytest.mark.parametrize("name", samples.FILES)
def test_the_limit_is_exact_in_every_spelling(tmp_path, monkeypatch, name):
    path = write(tmp_path / name, samples.FILES[name])
    monkeypatch.setattr(sizes, "BLOCK_SIZE", 200)
    monkeypatch.setattr(limits, "MAX_VERTICES", 9)
    assert len(read_mesh(path).points) == 9
    monkeypatch.setattr(limits, "MAX_VERTICES", 8)
    if name != "typeset.stl":  # its numbers are not ASCII, so only the full reading counts them
        with pytest.raises(ConeCutError, match="9 vertices and the limit is 8"):
            read_mesh(path)


def gltf(count=8, instances=1, nodes=1, compressed=False):
    file, primitive = boxes.gltf()
    file.json["accessors"][0]["count"] = count
    if compressed:
        del file.json["accessors"][0]["bufferView"]
        primitive["extensions"] = {"KHR_draco_mesh_compression": {"bufferView": 0}}
    attributes = {"SCALE": file.accessor([(1, 1, 1)], count=instances)}
    node = {"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}}}
    file.json |= {"nodes": [node] * nodes, "scenes": [{"nodes": list(range(nodes))}]}
    return file.glb()


STARTS = {
    "a.ply": lambda: samples.PLY.replace("vertex 9", f"vertex {LIMIT + 1}"),
    "a.off": lambda: samples.OFF.replace("9 9 0", f"{LIMIT + 1} 9 0"),
    "a.obj": lambda: "v 0 0 0\n" * (LIMIT + 1),
    "a.glb": lambda: gltf(LIMIT + 1),
    "draco.glb": lambda: gltf(LIMIT + 1, compressed=True),
    "instances.glb": lambda: gltf(instances=LIMIT // 8 + 1),
    "nodes.glb": lambda: gltf(LIMIT // 10 + 1, nodes=10),
}


def assert_refused_unread(path):
    tracemalloc.start()
    try:
        with pytest.raises(ConeCutError, match="and the limit is"):
            read_mesh(path)
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size / 2
    finally:
        tracemalloc.stop()
        path.unlink()


@pytest.mark.parametrize("name", STARTS)
def test_a_file_past_the_limit_is_never_in_memory(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_VERTICES", LIMIT)
    monkeypatch.setattr(sizes, "BLOCK_SIZE", 1 << 16)
    with write(tmp_path / name, STARTS[name]()).open("ab") as file:
        file.write(b"\n" * 4_000_000)
    assert_refused_unread(tmp_path / name)


@pytest.mark.parametrize("triangles", [400, 2002], ids=["loose", "too many"])
def test_an_stl_is_judged_by_its_count_or_its_points(tmp_path, monkeypatch, triangles):
    monkeypatch.setattr(limits, "MAX_VERTICES", 1000)
    facets = np.zeros(triangles, [("values", "<f4", 12), ("attribute", "<u2")])
    facets["values"][:400] = np.random.default_rng(0).random((400, 12))
    start = bytes(80) + struct.pack("<I", triangles) + facets.tobytes()
    assert_refused_unread(write(tmp_path / "a.stl", start + bytes(2_000_000)))
