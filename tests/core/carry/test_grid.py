"""The map of equal squares, judged by counting texels."""

import numpy as np
import pytest
from scipy import ndimage

from conecut.core import ConeCutError, QuadMesh, grid_uvs


def mesh_of(points, quads):
    quads = np.array(quads)
    return QuadMesh(np.array(points, float), quads, np.arange(len(quads)), np.zeros(0, int), ())


def voxel_skin(filled):
    numbers, quads = {}, []
    filled = np.pad(filled, 1)
    for axis in range(3):
        step, u, v = np.roll(np.eye(3, dtype=int), -axis, 0)
        change = np.diff(filled.astype(int), axis=axis)
        for cell in np.argwhere(change):
            ring = [cell + step + offset for offset in (0 * u, u, u + v, v)]
            ring = [numbers.setdefault(tuple(point), len(numbers)) for point in ring]
            quads.append(ring[:: -change[tuple(cell)]])
    return mesh_of(list(numbers), quads)


def sheet(rows, columns, wraps=(False, False)):
    height, width = rows + (not wraps[0]), columns + (not wraps[1])
    square = ((0, 0), (0, 1), (1, 1), (1, 0))
    quads = [
        [(y + dy) % height * width + (x + dx) % width for dy, dx in square]
        for y, x in np.ndindex(rows, columns)
    ]
    return mesh_of([(x, y, 0) for y, x in np.ndindex(height, width)], quads)


def frame_with_limb():
    filled = np.ones((4, 3, 2), bool)
    filled[1, 1] = filled[:3, :, 1] = filled[3, 1:, 1] = False
    return voxel_skin(np.kron(filled, np.ones((3, 3, 3), bool)))


MESHES = {
    "one quad": lambda: sheet(1, 1),
    "ribbon": lambda: sheet(2, 150),
    "tube": lambda: sheet(40, 6, (False, True)),
    "torus": lambda: sheet(12, 30, (True, True)),
    "frame with a limb": frame_with_limb,
    "loose cubes": lambda: voxel_skin(np.kron(np.ones((3, 3, 3)), np.pad([[[1]]], (0, 1))) > 0),
}


@pytest.mark.parametrize("name", MESHES)
def test_quads_are_equal_squares_on_texels_and_only_seams_part_them(name):
    mesh, size = MESHES[name](), 1024
    grid = grid_uvs(mesh, size)
    corners = size * (grid.uvs @ (1, 1j))
    assert (corners == np.round(corners)).all() and 0 <= grid.uvs.min() <= grid.uvs.max() <= 1
    sides = np.roll(corners, -1, 1) - corners
    assert (np.roll(sides, -1, 1) == 1j * sides).all() and (sides**4 == grid.texels**4).all()

    layers = np.zeros((size, size), int)
    for x, y in (size * grid.uvs.min(1)).astype(int):
        layers[y : y + grid.texels, x : x + grid.texels] += 1
    assert layers.max() == 1 and layers.mean() == pytest.approx(grid.coverage)
    assert grid.coverage > 0.55
    grown = ndimage.binary_dilation(layers, np.ones((2, 2)))
    assert ndimage.label(grown)[1] == grid.islands

    places, at_point = {}, {}
    for quad, flat in zip(mesh.quads.tolist(), corners.tolist(), strict=True):
        for k in range(4):
            assert at_point.setdefault(flat[k], quad[k]) == quad[k]
            ends = dict(sorted({quad[k]: flat[k], quad[k - 1]: flat[k - 1]}.items()))
            places.setdefault(tuple(ends), set()).add(tuple(ends.values()))
    cut = {edge for edge, found in places.items() if len(found) > 1}
    assert cut == set(map(tuple, grid.seams.tolist()))


def test_a_square_sheet_is_one_island_and_any_size_of_texture_is_well_filled():
    assert not len(grid_uvs(sheet(9, 9)).seams)
    grid = grid_uvs(frame_with_limb())
    assert grid.coverage >= 0.7 and grid.islands < 16 and grid.texels == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"texture_size": 4}, "too small"),
        ({"texture_size": -1}, "from 0"),
        ({"margin": 1}, "margin"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(ConeCutError, match=message):
        grid_uvs(sheet(9, 9), **settings)
