"""Cycles bakes each triangle into a cell of its own, from which any place on it can be read."""

import numpy as np

from conecut.core.bake.images import Sampler
from conecut.core.bake.look import Texture
from conecut.scene.materials import atlas, cycles
from conecut.scene.materials.stand_in import read_stand_in
from conecut.scene.mesh.geometry import read_geometry
from conecut.tests import scenes
from conecut.tests.shading import Nodes

TEXEL = 0.02


def test_specks_slivers_and_large_triangles_read_back_their_own_places(blender):
    random = np.random.default_rng(0)
    extents = 10 ** random.uniform(-3.5, 0, (300, 1, 3))
    corners = random.random((300, 1, 3)) + extents * random.random((300, 3, 3))
    obj = scenes.add("plane")
    obj.data.clear_geometry()
    obj.data.from_pydata(corners.reshape(-1, 3), [], np.arange(900).reshape(-1, 3).tolist())
    nodes = Nodes(obj)
    nodes.feed("Base Color", nodes.add("NewGeometry").outputs["Position"])

    cells = atlas.lay_out(corners, TEXEL)
    stand_in = read_stand_in(obj.data, read_geometry(obj), None)
    pixels = cycles.bake_layer(obj, stand_in, [nodes.material], np.zeros(300, int), cells, "colour")
    sampler = Sampler(Texture(np.ascontiguousarray(pixels), "", wrap=("CLAMP", "CLAMP")))
    for weights in random.dirichlet([1, 1, 1], 20):
        errors = abs(sampler.at((weights @ cells.uvs).T).T - weights @ corners).max(1)
        assert errors.max() < 3 * TEXEL and errors.mean() < TEXEL / 5


def test_texels_grow_where_there_would_be_too_many():
    cells = atlas.lay_out(np.array([np.eye(3)] * 10), 1e-6)
    assert atlas.MOST_TEXELS / 2 < cells.width * cells.height < 2 * atlas.MOST_TEXELS
