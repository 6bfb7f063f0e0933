"""Records what a release promises, by running that release's own code.

    PYTHON tests/released/record.py COMMIT tests/released/VERSION

PYTHON must have the oldest bpy that the release supports, as a .blend opens only in later ones:
that of the environment `dev-4.2`. A release is recorded once, and its folder is never edited.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import bpy
import addon_utils
import numpy as np


def unpack(commit, folder):
    command = ["git", "archive", "--prefix=conecut/", commit]
    archive = subprocess.check_output(command, cwd=Path(__file__).resolve().parents[2])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def add_pebble():
    """Mirror-symmetric in X, with a duplicate face for ConeCut to work around."""
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=3, calc_uvs=False)
    ball = bpy.context.object.data
    y, x, z = np.array([vertex.co for vertex in ball.vertices]).T
    radius = 1 + 0.3 * np.cos(4 * x) * np.sin(3 * y + 0.4) + 0.2 * np.sin(4 * z + 1)
    faces = [tuple(face.vertices) for face in ball.polygons]
    bpy.data.batch_remove([bpy.context.object, ball])
    mesh = bpy.data.meshes.new("Pebble")
    mesh.from_pydata(np.column_stack([-x, y, z]) * radius[:, None], [], faces + faces[:1])
    obj = bpy.data.objects.new("Pebble", mesh)
    obj.location, obj.scale = (1, 2, 3), (1, 1.25, 1)
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.objects.active = obj
    obj.select_set(True)
    return obj


def use_every_kind_of_stored_data(obj):
    obj.vertex_groups.new(name="Logo").add(range(12), 1, "REPLACE")
    obj.vertex_groups.new(name="Front").add(range(100), 0.75, "REPLACE")
    obj.data.uv_layers.new(name="Painted")
    obj.data.edges[7].use_seam = True
    panel = bpy.context.scene.conecut
    panel.eps, panel.method, panel.boundary, panel.symmetry = 0.3, "PAPER", "NEUMANN", "Z"
    panel.relax, panel.faces, panel.show_legend = True, 900, False
    bpy.ops.conecut.compute(
        eps=0.16, bound_max=2, seed=3, symmetry="X", avoid_group="Logo", importance_group="Front"
    )
    bpy.ops.conecut.pin(vertex=obj.data.conecut.cone_list[2].vertex)
    bpy.ops.conecut.unwrap()
    bpy.ops.conecut.checker()


def add_box(name, x):
    bpy.ops.mesh.primitive_cube_add(location=(x, 0, 0))
    bpy.context.object.name = name
    return bpy.context.object


def use_automatic_quads_and_uvs():
    """Since 1.1. Each source has a result in another state."""
    panel = bpy.context.scene.conecut
    panel.cuts, panel.uvs, panel.adaptive, panel.replace = "SEAMLESS", "GRID", 0.5, False
    as_clicked = {"faces": 54, "poles": "AUTO", "use_modifiers": True, "transfer": True}

    bpy.ops.object.armature_add(location=(5, 0, 0))
    rig = bpy.context.object
    rigged = add_box("Rigged", 5)
    rigged.vertex_groups.new(name="Bone").add(range(8), 1, "REPLACE")
    rigged.modifiers.new("Armature", "ARMATURE").object = rig
    rigged.shape_key_add(name="Basis")
    rigged.shape_key_add(name="Dent").data[0].co.x += 0.5
    bpy.ops.conecut.remesh(uvs="SOURCE", hide_source=True, **as_clicked)
    rigged.name = "Renamed"

    add_box("Painted", 10)
    bpy.ops.conecut.remesh(uvs="GRID", **as_clicked)
    bpy.context.object.vertex_groups.new(name="Mine").add([0], 1, "REPLACE")

    add_box("Unwrapped", 15)
    bpy.ops.conecut.unwrap(cuts="AUTO")
    bpy.ops.conecut.stretch()
    bpy.ops.conecut.draw_guides()
    bpy.ops.object.mode_set(mode="OBJECT")


def record(folder):
    from contents import describe_file
    from interface import FACTS

    bpy.ops.wm.read_factory_settings(use_empty=True)
    addon_utils.enable("conecut", default_set=True)
    for name, facts in FACTS.items():
        (folder / f"{name}.txt").write_text("\n".join(sorted(facts())) + "\n", newline="\n")
    if "poles" in bpy.ops.conecut.remesh.get_rna_type().properties:
        use_automatic_quads_and_uvs()
        bpy.ops.object.select_all(action="DESELECT")
    use_every_kind_of_stored_data(add_pebble())
    bpy.ops.conecut.export_cones(filepath=str(folder / "cones.txt"))
    (folder / "scene.json").write_text(json.dumps(describe_file(), indent=1) + "\n", newline="\n")

    # Blender names folders of the machine here, and in the file browsers of other workspaces.
    bpy.data.batch_remove([one for one in bpy.data.workspaces if one.name != "Layout"])
    bpy.data.batch_remove([one for one in bpy.data.screens if one.name != "Layout"])
    bpy.context.scene.render.filepath = "//"
    (folder / "scene.blend").unlink(missing_ok=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "scene.blend"), compress=True, copy=True)
    addon_utils.disable("conecut", default_set=True)


if __name__ == "__main__":
    commit, target = sys.argv[1:]
    Path(target).mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        unpack(commit, scratch)
        sys.path.insert(0, scratch)
        record(Path(target).resolve())
    os._exit(0)  # bpy may hang at exit
