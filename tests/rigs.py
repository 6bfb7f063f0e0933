"""Sources that are rigged, animated or simulated, and a way to see what the viewport shows."""

import bpy
import numpy as np
import pytest

from conecut.tests import scenes

PANEL = {"use_modifiers": True, "transfer": True, "replace": True, "use_selection": True}


def click(obj, faces=150, **changes):
    """Quad Remesh as the panel starts, but with the source left in view."""
    scenes.select_only(obj)
    return scenes.remesh(faces, **PANEL | changes)


def notes(made):
    return made.data.conecut.quads.notes


def shown(obj):
    """The vertices that the viewport shows, in world space."""
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return np.array([evaluated.matrix_world @ one.co for one in evaluated.to_mesh().vertices])


def box(obj):
    points = shown(obj)
    return np.r_[points.min(0), points.max(0)]


def assert_together(source, made, tolerance=0.15):
    assert box(made) == pytest.approx(box(source), abs=tolerance)


def play(last):
    for frame in range(1, last + 1):
        bpy.context.scene.frame_set(frame)


def animate(struct, name, start, end, index=-1):
    """From frame 1 to frame 10."""
    for frame, value in ((10, end), (1, start)):
        if index < 0:
            setattr(struct, name, value)
        else:
            getattr(struct, name)[index] = value
        struct.keyframe_insert(name, frame=frame, index=index)


def push_down(block):
    """Move the action into an NLA strip."""
    animation = block.animation_data
    strip = animation.nla_tracks.new().strips.new("Strip", 1, animation.action)
    animation.action = None
    return strip


def drive(struct, name, block, path, index=-1):
    driver = struct.driver_add(name, index).driver
    driver.type = "AVERAGE"
    target = driver.variables.new().targets[0]
    target.id_type = block.id_type
    target.id = block
    target.data_path = path


def add_empty(**options):
    bpy.ops.object.empty_add(**options)
    return bpy.context.object


def moving_empty():
    empty = add_empty()
    animate(empty, "location", 0, 2, index=0)
    return empty


def add_rig(*objects):
    """One bone that moves all their vertices."""
    bpy.ops.object.armature_add()
    for obj in objects:
        scenes.add_group(obj, "Bone", range(len(obj.data.vertices)))
        obj.modifiers.new("Armature", "ARMATURE").object = bpy.context.object
    return bpy.context.object


def add_lattice():
    bpy.ops.object.add(type="LATTICE")
    bpy.context.object.scale = (3, 3, 3)
    return bpy.context.object


def add_modifier(obj, kind, **settings):
    modifier = obj.modifiers.new(kind.title(), kind)
    for name, value in settings.items():
        setattr(modifier, name, value)
    return modifier


def add_key(obj, name, scale, value=0):
    if not obj.data.shape_keys:
        obj.shape_key_add(name="Basis")
    key = obj.shape_key_add(name=name, from_mix=False)
    key.data.foreach_set("co", np.ravel(scenes.points(obj) * scale))
    key.value = value
    return key


def add_nodes(obj, **settings):
    """A modifier, and its tree with an input and an output that are not linked yet."""
    tree = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    add_modifier(obj, "NODES", node_group=tree, **settings)
    return tree, tree.nodes.new("NodeGroupInput"), tree.nodes.new("NodeGroupOutput")


def reopen(folder, *objects):
    names = [obj.name for obj in objects]
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "scene.blend"))
    return [bpy.data.objects[name] for name in names]


def from_library(folder, obj, override=False):
    bpy.data.libraries.write(str(folder / "library.blend"), {obj})
    name = obj.name
    bpy.data.objects.remove(obj)
    with bpy.data.libraries.load(str(folder / "library.blend"), link=True) as (_, wanted):
        wanted.objects = [name]
    (linked,) = wanted.objects
    for one in bpy.data.objects:
        if one.library:
            bpy.context.scene.collection.objects.link(one)
    return linked.override_create(remap_local_usages=True) if override else linked
