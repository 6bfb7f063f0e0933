"""Flat, coloured triangles. Points and wide lines differ between OpenGL, Metal and Vulkan."""

import bpy  # noqa: F401  (gpu exists only once bpy has been imported)
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

OUTLINE_COLOR = (0.03, 0.03, 0.03)
_DISC_SIDES = 16


def discs(centres: np.ndarray, across: np.ndarray, up: np.ndarray) -> np.ndarray:
    """(k, 3 * sides, 3) triangle corners of the discs with the given (k, 3) radius vectors."""
    angles = np.linspace(0, 2 * np.pi, _DISC_SIDES + 1)
    rim = np.column_stack([np.cos(angles), np.sin(angles)])
    fan = np.stack([np.zeros_like(rim[1:]), rim[:-1], rim[1:]], axis=1).reshape(-1, 2)
    return centres[:, None] + fan @ np.stack([across, up], axis=1)


def draw_shapes(corners: np.ndarray, colors: np.ndarray | tuple[float, ...]) -> None:
    """Draw (k, 3 * triangles, 3) corners, with one sRGB colour for each shape or for all."""
    if not len(corners):
        return
    rgba = np.ones((*corners.shape[:2], 4), np.float32)
    rgba[..., :3] = np.reshape(colors, (-1, 1, 3))
    content = {"pos": corners.reshape(-1, 3).astype(np.float32), "color": rgba.reshape(-1, 4)}
    shader = gpu.shader.from_builtin("FLAT_COLOR")
    batch_for_shader(shader, "TRIS", content).draw(shader)
