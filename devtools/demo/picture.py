"""One picture of the whole path: mesh, cones, UVs and quads. Cycles needs no graphics card."""

import contextlib
import math
import os
import sys
from collections.abc import Iterable, Iterator

import bpy
import bmesh
import numpy as np
from mathutils import Matrix, Vector

Color = tuple[float, float, float]

CELL_PIXELS, SAMPLES, TILT_DEGREES = 480, 24, 15
# The model is scaled to fit a cell of width 1.
MODEL_SIZE, DOT_RADIUS, SEAM_RADIUS, WIRE_RADIUS = 0.88, 0.014, 0.0035, 0.0009
CLAY, INK, SEAM = (0.72, 0.72, 0.72), (0.015, 0.015, 0.02), (0.85, 0.03, 0.02)
TIP, SADDLE = (1.0, 0.57, 0.0), (0.0, 0.69, 1.0)
CHECKER_SQUARES = 40


def render_steps(
    obj: bpy.types.Object, unwrapped: bool, quads: bpy.types.Object | None, turn: float, path: str
) -> None:
    studio = Studio(obj, turn)
    summary = obj.data.conecut
    studio.add_model(obj.data, _paint(CLAY), f"{len(obj.data.vertices):,} vertices")
    studio.add_model(
        obj.data, _distortion(), f"{summary.cones} cones, distortion {summary.distortion:.2f}"
    )
    for color, sign in ((TIP, 1), (SADDLE, -1)):
        cones = (cone.vertex for cone in summary.cone_list if cone.index * sign > 0)
        studio.add_dots((obj.data.vertices[vertex].co for vertex in cones), color)
    if unwrapped:
        islands = summary.uv.islands
        caption = f"{islands} UV island{'s' * (islands != 1)}"
        studio.add_model(obj.data, _checker(summary.uv.name), caption)
        studio.add_lines(obj.data, [e for e in obj.data.edges if e.use_seam], SEAM_RADIUS, SEAM)
    if quads:
        studio.add_model(quads.data, _paint(CLAY), f"{len(quads.data.polygons):,} quads")
        studio.add_lines(quads.data, quads.data.edges, WIRE_RADIUS, INK)
    studio.render(path)


class Studio:
    """A row of cells along X, seen along +Y. Dots and lines go on the latest model."""

    def __init__(self, obj: bpy.types.Object, turn: float) -> None:
        self.scene = bpy.data.scenes.new("Picture")
        self.cells = 0
        tilt = Matrix.Rotation(math.radians(TILT_DEGREES), 4, "X")
        pose = tilt @ Matrix.Rotation(math.radians(turn), 4, "Z") @ obj.matrix_world
        points = np.array([pose @ vertex.co for vertex in obj.data.vertices])
        low, high = points.min(axis=0), points.max(axis=0)
        scale = MODEL_SIZE / (high - low)[[0, 2]].max()
        self.pose = Matrix.Scale(scale, 4) @ Matrix.Translation(-(low + high) / 2) @ pose
        self.depth = scale * (high - low)[1]

    def add_model(self, mesh: bpy.types.Mesh, material: bpy.types.Material, caption: str) -> None:
        self.cells += 1
        mesh = mesh.copy()
        mesh.materials.clear()
        mesh.transform(self.pose)
        self._add(mesh, material)
        text = bpy.data.curves.new("Caption", "FONT")
        text.body, text.size, text.align_x = caption, 0.06, "CENTER"
        label = self._add(text, _paint(INK))
        label.location.z, label.rotation_euler.x = -0.55, math.pi / 2

    def add_dots(self, points: Iterable[Vector], color: Color) -> None:
        spheres, mesh = bmesh.new(), bpy.data.meshes.new("Dots")
        for point in points:
            place = Matrix.Translation(self.pose @ point)
            bmesh.ops.create_icosphere(spheres, subdivisions=2, radius=DOT_RADIUS, matrix=place)
        spheres.to_mesh(mesh)
        spheres.free()
        self._add(mesh, _paint(color))

    def add_lines(
        self, mesh: bpy.types.Mesh, edges: Iterable[bpy.types.MeshEdge], radius: float, color: Color
    ) -> None:
        curve = bpy.data.curves.new("Lines", "CURVE")
        curve.dimensions, curve.bevel_depth, curve.bevel_resolution = "3D", radius, 1
        for edge in edges:
            points = curve.splines.new("POLY").points
            points.add(1)
            for point, vertex in zip(points, edge.vertices, strict=True):
                point.co = (*(self.pose @ mesh.vertices[vertex].co), 1)
        self._add(curve, _paint(color))

    def render(self, path: str) -> None:
        scene = self.scene
        lens = bpy.data.cameras.new("Camera")
        lens.type, lens.ortho_scale = "ORTHO", self.cells
        scene.camera = self._add(lens)
        scene.camera.location = ((self.cells + 1) / 2, -self.depth - 1, -0.06)
        scene.camera.rotation_euler.x = math.pi / 2
        sun = bpy.data.lights.new("Sun", "SUN")
        sun.energy, sun.angle = 1.7, 0.8
        self._add(sun).rotation_euler = (0.9, 0, -0.5)
        scene.world = _white_backdrop()
        scene.render.engine = "CYCLES"
        scene.cycles.samples, scene.cycles.max_bounces = SAMPLES, 2
        scene.cycles.use_denoising = False
        scene.view_settings.view_transform = "Standard"
        scene.render.dither_intensity = 0
        scene.render.resolution_x = CELL_PIXELS * self.cells
        scene.render.resolution_y = round(1.1 * CELL_PIXELS)
        scene.render.image_settings.color_mode = "RGB"
        with _silenced():
            bpy.ops.render.render(scene=scene.name)
        # Not through render.filepath, in which # and braces are placeholders.
        bpy.data.images["Render Result"].save_render(path, scene=scene)

    def _add(
        self, data: bpy.types.ID, material: bpy.types.Material | None = None
    ) -> bpy.types.Object:
        obj = bpy.data.objects.new(data.name, data)
        obj.location.x = self.cells
        self.scene.collection.objects.link(obj)
        if material:
            data.materials.append(material)
        return obj


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """Cycles prints sixty lines of progress, from C, which would bury the results."""
    sys.stdout.flush()
    console, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        os.dup2(console, 1)
        os.close(console)
        os.close(nowhere)


def _nodes(block: bpy.types.Material | bpy.types.World) -> bpy.types.NodeTree:
    if block.node_tree is None:  # before Blender 5
        block.use_nodes = True
    return block.node_tree


def _paint(color: Color) -> bpy.types.Material:
    material = bpy.data.materials.new("Paint")
    inputs = _nodes(material).nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value = (*color, 1)
    inputs["Specular IOR Level"].default_value = 0
    return material


def _textured(node_type: str) -> tuple[bpy.types.Material, bpy.types.Node]:
    material = _paint(CLAY)
    tree = material.node_tree
    node = tree.nodes.new(node_type)
    tree.links.new(node.outputs["Color"], tree.nodes["Principled BSDF"].inputs["Base Color"])
    return material, node


def _distortion() -> bpy.types.Material:
    material, colors = _textured("ShaderNodeVertexColor")
    colors.layer_name = "conecut_color"
    return material


def _checker(uv_map: str) -> bpy.types.Material:
    material, checker = _textured("ShaderNodeTexChecker")
    checker.inputs["Scale"].default_value = CHECKER_SQUARES
    checker.inputs["Color2"].default_value = (0.16, 0.24, 0.38, 1)
    coordinates = material.node_tree.nodes.new("ShaderNodeUVMap")
    coordinates.uv_map = uv_map
    material.node_tree.links.new(coordinates.outputs["UV"], checker.inputs["Vector"])
    return material


def _white_backdrop() -> bpy.types.World:
    """White to the camera, and a dimmer fill light to the models."""
    world = bpy.data.worlds.new("Backdrop")
    tree = _nodes(world)
    background = tree.nodes["Background"]
    background.inputs["Color"].default_value = (1, 1, 1, 1)
    ray, strength = tree.nodes.new("ShaderNodeLightPath"), tree.nodes.new("ShaderNodeMath")
    strength.operation, strength.inputs[1].default_value = "MAXIMUM", 0.45
    tree.links.new(ray.outputs["Is Camera Ray"], strength.inputs[0])
    tree.links.new(strength.outputs[0], background.inputs["Strength"])
    return world
