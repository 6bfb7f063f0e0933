"""Replace Last replaces a result only if that loses no work."""

import bpy
import pytest

from conecut.tests import rigs, scenes
from conecut.tests.rigs import add_key, add_modifier, animate, drive, notes


def click(obj, faces=54):
    return rigs.click(obj, faces, uvs="SOURCE")


@pytest.fixture
def source(blender):
    """A cube with some of everything, so that each thing can be added to as well as changed."""
    cube = scenes.add("cube")
    rigs.add_rig(cube)
    add_key(cube, "Wide", (2, 1, 1))
    drive(
        add_key(cube, "Fix", (1, 1, 2)), "value", cube.data.shape_keys, 'key_blocks["Wide"].value'
    )
    animate(cube, "location", 0, 3, index=0)
    rigs.push_down(cube)
    cube.constraints.new("LIMIT_SCALE")
    cube.data.materials.append(bpy.data.materials.new("Skin"))
    cube["count"] = 1
    rigs.play(1)
    return cube


def keys(obj):
    return obj.data.shape_keys


def wide(obj):
    return keys(obj).key_blocks["Wide"]


def move_to_collection(obj):
    bpy.context.scene.collection.children.link(kept := bpy.data.collections.new("Kept"))
    kept.objects.link(obj)


def in_edit_mode(obj):
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.mark_sharp()


def add_loose_edge(obj):
    with scenes.editing(obj) as edited:
        edited.edges.new(
            (edited.verts[0], max(edited.verts, key=lambda v: (v.co - edited.verts[0].co).length))
        )


WORK = {
    "key value": lambda obj: setattr(wide(obj), "value", 0.5),
    "key range": lambda obj: setattr(wide(obj), "slider_max", 3),
    "key name": lambda obj: setattr(wide(obj), "name", "Broad"),
    "key shape": lambda obj: setattr(wide(obj).data[0], "co", (9, 9, 9)),
    "key keyframe": lambda obj: wide(obj).keyframe_insert("value"),
    "key driver": lambda obj: wide(obj).driver_add("value"),
    "driver type": lambda obj: setattr(keys(obj).animation_data.drivers[0].driver, "type", "MAX"),
    "key property": lambda obj: keys(obj).__setitem__("mine", 1),
    "keyframe": lambda obj: obj.keyframe_insert("scale"),
    "strip": lambda obj: setattr(obj.animation_data.nla_tracks[0].strips[0], "repeat", 2),
    "mesh keyframe": lambda obj: obj.data.vertices[0].keyframe_insert("co"),
    "place beside an animated axis": lambda obj: setattr(obj.location, "y", 1),
    "delta": lambda obj: setattr(obj, "delta_scale", (2, 2, 2)),
    "parent": lambda obj: setattr(obj, "parent", rigs.add_empty()),
    "child": lambda obj: setattr(rigs.add_empty(), "parent", obj),
    "constraint": lambda obj: obj.constraints.new("LIMIT_ROTATION"),
    "constraint tuned": lambda obj: setattr(obj.constraints[0], "influence", 0.5),
    "armature added": lambda obj: add_modifier(obj, "ARMATURE", object=rigs.add_rig()),
    "armature tuned": lambda obj: setattr(obj.modifiers[0], "use_deform_preserve_volume", True),
    "armature removed": lambda obj: obj.modifiers.clear(),
    "particles": lambda obj: add_modifier(obj, "PARTICLE_SYSTEM"),
    "nodes": rigs.add_nodes,
    "cloth": lambda obj: add_modifier(obj, "CLOTH"),
    "rigid body": lambda obj: bpy.ops.rigidbody.object_add(),
    "property": lambda obj: obj.__setitem__("count", 2),
    "mesh property": lambda obj: obj.data.__setitem__("mine", [1, 2]),
    "material": lambda obj: setattr(obj, "active_material", obj.active_material.copy()),
    "slot link": lambda obj: setattr(obj.material_slots[0], "link", "OBJECT"),
    "colour": lambda obj: setattr(obj, "color", (1, 0, 0, 1)),
    "weight": lambda obj: obj.vertex_groups[0].add([0], 0.5, "REPLACE"),
    "group lock": lambda obj: setattr(obj.vertex_groups[0], "lock_weight", True),
    "uv": lambda obj: setattr(obj.data.uv_layers[0].data[0], "uv", (5, 5)),
    "uv pin": lambda obj: setattr(obj.data.uv_layers[0].data[0], "pin_uv", True),
    "blank attribute": lambda obj: obj.data.attributes.new("Mine", "INT", "FACE"),
    "shading": lambda obj: obj.data.shade_smooth(),
    "texture space": lambda obj: setattr(obj.data, "use_auto_texspace", False),
    "loose edge": add_loose_edge,
    "still in Edit Mode": in_edit_mode,
    "collection": move_to_collection,
    "other scene": lambda obj: bpy.data.scenes.new("Other").collection.objects.link(obj),
    "asset": lambda obj: obj.asset_mark(),
    "target": lambda obj: add_modifier(scenes.add("cube"), "SHRINKWRAP", target=obj),
    "read by a driver": lambda obj: drive(
        rigs.add_empty(), "location", keys(obj), 'key_blocks["Wide"].value', index=0
    ),
}


@pytest.mark.parametrize("work", WORK)
def test_a_result_with_work_on_it_is_kept_and_a_note_says_so(source, work):
    made = click(source)
    mesh = made.data
    WORK[work](made)
    again = click(made if made.mode == "EDIT" else source, 96)
    assert again != made and made.data == mesh and len(mesh.polygons) == 54
    assert f'"{made.name}" was kept' in notes(again)


def rename_everything(obj):
    for block in (*bpy.data.objects, *bpy.data.meshes, *bpy.data.materials, *bpy.data.actions):
        block.name += " 2"


def look_around(obj):
    obj.active_shape_key_index = 1
    obj.show_wire = False
    obj.modifiers[0].show_expanded = False
    for mode in ("EDIT", "SCULPT", "WEIGHT_PAINT", "OBJECT"):
        bpy.ops.object.mode_set(mode=mode)


def change_the_source(obj):
    cube = bpy.data.objects["Cube"]
    cube.location.y = 2
    cube["count"] = 2
    wide(cube).value = 1
    cube.constraints.clear()
    animate(cube, "scale", 1, 2, index=2)


NO_WORK = {
    "another frame": lambda obj: rigs.play(7),
    "a pose": lambda obj: setattr(obj.modifiers[0].object.pose.bones[0], "location", (1, 0, 0)),
    "names": rename_everything,
    "looking around": look_around,
    "the source": change_the_source,
    "the shared material": lambda obj: animate(obj.active_material, "roughness", 0, 1),
    "subdivision": lambda obj: add_modifier(obj, "SUBSURF"),
}


@pytest.mark.parametrize("change", NO_WORK)
def test_a_result_without_work_on_it_is_replaced_even_after_saving(source, tmp_path, change):
    made = click(source)
    NO_WORK[change](made)
    source, made = rigs.reopen(tmp_path, source, made)
    assert click(made, 96) == made, notes(bpy.context.object)
    assert len(made.data.polygons) > 54 and made.modifiers[0].type == "ARMATURE"
    assert len(made.modifiers) == 1 + (change == "subdivision")
    assert (made["count"], len(made.constraints)) == (source["count"], len(source.constraints))
    assert click(made) == made and len(bpy.data.meshes) == len(bpy.data.shape_keys) == 2


def test_a_material_that_only_the_result_still_has_is_not_lost(source):
    made = click(source)
    source.data.materials.clear()
    assert click(made) != made


@pytest.mark.parametrize("override", [False, True])
def test_a_source_from_a_library_is_known_after_saving(source, tmp_path, override):
    add_modifier(source, "SUBSURF", levels=1)
    made = click(rigs.from_library(tmp_path, source, override))
    (made,) = rigs.reopen(tmp_path, made)
    count = len(bpy.data.objects)
    assert click(made, 96) == made and len(bpy.data.objects) == count
    assert not (made.data.library or made.data.override_library)
    rigs.play(10)
    assert made.matrix_world.translation.x == 3
