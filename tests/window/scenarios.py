"""What a user does in the window. driver.py plays these, and test_window.py starts it."""

import os
import signal
from pathlib import Path

import bpy
import addon_utils
import bmesh
import numpy as np
from mathutils import Euler

from conecut import panels
from conecut.background import runs
from conecut.scene import palette
from conecut.scene.cones import watch
from conecut.tests import scenes, shading
from conecut.tests.window.driver import (
    area,
    call,
    click_sidebar,
    drag,
    in_sidebar,
    in_viewport,
    mouse,
    press,
    region,
    reports,
    screenshot,
    settle,
    tap,
    until,
    window,
)

# Pixels below the sidebar's top, with Blender's factory settings.
COMPUTE_BUTTON, STOP_BUTTON = 75, 164
TARGET_SLIDER, FURTHER_BUTTON = 44, 345
# From its right and its top, once Cones is closed. Sub-panels are opened from the bottom up.
QUADS = {
    "Cones": (120, 14),
    "Symmetry": (120, 119),
    "Quad Remesh": (120, 150),
    "Result": (120, 292),
    "Size and Parts": (120, 266),
    "Only Selected": (150, 395),
    "Data": (120, 240),
    "Edge Flow": (120, 214),
    "Draw Guides": (120, 425),
    "Face to Guides": (130, 446),
    "Paint Density": (120, 511),
    "UVs": (120, 756),
    "Show Source": (120, 236),
}
ops = bpy.ops.conecut


def blob():
    return bpy.data.objects["Blob"]


def set_up(subdivisions=5):
    bpy.data.batch_remove(list(bpy.data.objects))
    with in_viewport():
        scenes.add_blob(subdivisions=subdivisions)
        bpy.ops.object.shade_smooth()
    call(bpy.ops.screen.screen_full_area)
    yield from settle()
    view = area().spaces.active.region_3d
    view.view_location, view.view_distance = (0, 0, 0), 5.5
    view.view_rotation = Euler((1.2, 0, 0.7)).to_quaternion()
    overlay = area().spaces.active.overlay
    overlay.show_floor = overlay.show_axis_x = overlay.show_axis_y = overlay.show_cursor = False
    call(bpy.ops.ed.undo_push)
    yield from open_tab()


def open_tab():
    drawn = []

    def note_drawing(*_):
        drawn.append(True)

    panels.CONECUT_PT_main.append(note_drawing)
    yield from tap("N")
    yield from settle(10)
    assert not drawn
    for from_top in range(30, 400, 35):
        yield from click_sidebar(10, from_top)
        if drawn:
            break
    panels.CONECUT_PT_main.remove(note_drawing)
    assert drawn, "the ConeCut tab was not found"
    assert runs._worker.is_alive, "opening the tab did not start the child"


def click_compute():
    yield from click_sidebar(120, COMPUTE_BUTTON)


def finished():
    yield from until(lambda: runs.current() is None)
    yield from settle(2)


def make_slow():
    settings = window().scene.conecut
    settings.eps, settings.method = 0.01, "PAPER"


def start_slow_run():
    make_slow()
    yield from click_compute()
    assert runs.current(), "the button started nothing"
    return (yield from hold_child())


def hold_child():
    """Freeze the child once it has sent cones, so that no scenario is a race against it."""
    yield from until(lambda: runs.current().cones)
    runs._worker.process.send_signal(signal.SIGSTOP)
    yield from settle()
    return runs._worker.process


def finish_stopping():
    assert runs.current().is_stopping
    runs._worker.process.send_signal(signal.SIGCONT)
    yield from finished()


def pixels_of_cone_colour(pixels, index):
    model = pixels[:, 300 : -region("UI").width]  # between the legend and the sidebar
    return int((abs(model - palette.cone_colors(np.array(index))).max(axis=2) < 0.02).sum())


def steps_in_brightness(pixels):
    model = pixels[:, 300 : -region("UI").width].mean(axis=2)
    return int((abs(model[:, 2:] - model[:, :-2]) > 0.15).sum())


def compute_then_escape():
    yield from set_up()
    assert pixels_of_cone_colour((yield from screenshot("empty")), 1) == 0
    window().scene.conecut.eps = 0.15
    yield from click_compute()
    yield from until(lambda: blob().data.conecut.cones)
    yield from finished()
    assert blob().data.conecut.settings.eps == window().scene.conecut.eps
    in_front = pixels_of_cone_colour((yield from screenshot("finished")), 1)
    area().spaces.active.shading.show_xray = True
    assert 50 < in_front < pixels_of_cone_colour((yield from screenshot("x-ray")), 1)
    area().spaces.active.shading.show_xray = False

    from_button = scenes.cones_of(blob())
    call(bpy.ops.ed.undo)
    assert not blob().children
    call(ops.compute, eps=0.15, symmetry=window().scene.conecut.symmetry)
    assert scenes.cones_of(blob()) == from_button

    before = scenes.snapshot()
    child = yield from start_slow_run()
    assert pixels_of_cone_colour((yield from screenshot("running")), 1) > 50
    assert runs.current()
    # No waiting here: the key press itself must end the child.
    yield from tap("ESC")
    assert runs.current() is None
    assert child.poll() is not None
    assert scenes.snapshot() == before

    yield from start_slow_run()
    yield from click_sidebar(120, STOP_BUTTON)
    yield from finish_stopping()
    assert blob().data.conecut.stop_reason == "STOPPED"


def drag_the_target():
    yield from set_up()
    window().scene.conecut.symmetry = "NONE"
    yield from click_sidebar(68, COMPUTE_BUTTON)
    yield from until(lambda: blob().data.conecut.cones)
    yield from finished()
    explored = yield from screenshot("explored")
    before = scenes.snapshot()
    first = blob().data.conecut.cones

    # The cones, the colours and the curve's dot move while the button is down, with no run.
    counts = yield from drag_target_below(0.15)
    changed = abs((yield from screenshot("dragging")) - explored).max(axis=2) > 0.05
    assert counts == sorted(counts)
    assert len({first, *counts}) > 2
    assert changed[100:700, 300:800].sum() > 1000
    assert changed[180:335, 890:1060].sum() > 200
    yield from mouse("LEFTMOUSE", "RELEASE", 120, TARGET_SLIDER)
    after = scenes.snapshot()
    assert abs(blob().data.conecut.settings.eps - window().scene.conecut.eps) < 1e-6

    # The whole drag is one step.
    call(bpy.ops.ed.undo)
    assert scenes.snapshot() == before
    assert round(window().scene.conecut.eps, 6) == 0.2
    call(bpy.ops.ed.redo)
    assert scenes.snapshot() == after

    # Below the explored range, the panel's button goes on.
    window().scene.conecut.eps = 0.105
    yield from screenshot("below the range")
    assert blob().data.conecut.stop_reason == "UNEXPLORED"
    lowest = blob().data.conecut.cones
    yield from click_sidebar(120, FURTHER_BUTTON)
    yield from until(lambda: blob().data.conecut.stop_reason != "UNEXPLORED")
    yield from finished()
    assert blob().data.conecut.cones > lowest

    # In Edit Mode it takes the button.
    call(bpy.ops.object.mode_set, mode="EDIT")
    window().scene.conecut.eps = 0.2
    press(ops.retarget)
    yield from finished()
    assert (blob().mode, blob().data.conecut.cones) == ("EDIT", first)


def drag_target_below(eps):
    """Leaves the button down. Returns the count of cones after each move."""
    yield from mouse("MOUSEMOVE", "NOTHING", 80, TARGET_SLIDER)
    yield from mouse("LEFTMOUSE", "PRESS", 80, TARGET_SLIDER)
    counts = []
    for from_right in range(104, 220, 12):
        yield from mouse("MOUSEMOVE", "NOTHING", from_right, TARGET_SLIDER)
        assert runs.current() is None
        counts.append(blob().data.conecut.cones)
        if window().scene.conecut.eps < eps:
            return counts
    raise AssertionError("the slider did not move")


def every_state_of_the_panel():
    yield from set_up()
    settings = window().scene.conecut
    settings.eps, settings.max_cones = 0.05, 12
    press(ops.compute)
    yield from finished()
    assert not blob().data.conecut.reached
    yield from screenshot("unreached")

    settings.eps, settings.max_cones = 0.2, 0
    press(ops.compute)
    yield from finished()
    tip = blob().data.conecut.cone_list[0].vertex
    with in_viewport():
        scenes.select_vertices(blob(), [tip])
    press(ops.edit, action="ADD", index=1)
    yield from finished()
    press(ops.pin)
    assert (blob().mode, blob().data.conecut.owed) == ("EDIT", -1)
    yield from screenshot("owed")

    call(bpy.ops.transform.translate, value=(0, 0, 0.1))
    yield from until(lambda: watch.stale_reason(blob()))
    call(bpy.ops.object.mode_set, mode="OBJECT")
    assert pixels_of_cone_colour((yield from screenshot("stale")), 1) == 0
    for operator in (ops.update, ops.balance, ops.refine, ops.unwrap):
        assert press(operator) == {"RUNNING_MODAL"}
        yield from finished()
    assert blob().data.uv_layers.active.name == "ConeCut"
    plain = yield from screenshot("plain")
    press(ops.checker)
    checked = yield from screenshot("unwrapped")
    assert steps_in_brightness(checked) > steps_in_brightness(plain) + 2000
    press(ops.checker)
    press(ops.stretch)
    yield from screenshot("stretch")
    press(ops.stretch)

    yield from show_sub_panels()
    press(ops.remesh, faces=1500)
    yield from finished()
    assert window().view_layer.objects.active.name == "Blob Quads"
    assert blob().hide_get()
    yield from screenshot("remeshed")


show_uv_panels, hide_uv_panels = bpy.utils.register_classes_factory(
    (panels.CONECUT_PT_unwrap, panels.CONECUT_PT_seams, panels.CONECUT_PT_packing)
)
show_quad_panels, hide_quad_panels = bpy.utils.register_classes_factory(
    (panels.CONECUT_PT_remesh, *panels.quads.QuadsSubPanel.__subclasses__())
)


def show_sub_panels():
    """Each in turn, opened, where the UV panel was."""
    hide_uv_panels()
    hide_quad_panels()
    for panel in panels.base.SubPanel.__subclasses__():
        if panel is panels.quads.QuadsSubPanel:
            continue
        members = {"bl_label": panel.bl_label, "draw": panel.draw}
        opened = type("CONECUT_PT_opened", (panels.base.SidebarPanel,), members)
        bpy.utils.register_class(opened)
        yield from screenshot(panel.bl_label.lower())
        bpy.utils.unregister_class(opened)
    show_uv_panels()
    show_quad_panels()


def retopology_by_clicks():
    """The walk through the guide, up to the bake."""
    yield from set_up_head()
    settings, head = window().scene.conecut, bpy.data.objects["Head"]
    settings.faces = 1500
    yield from click_sidebar(*QUADS["Symmetry"])
    yield from tap("X", *in_sidebar(*QUADS["Symmetry"]))
    yield from screenshot("quads closed")
    for header in ("Result", "Data", "Edge Flow"):
        yield from click_sidebar(*QUADS[header])
        yield from settle(10)

    yield from click_sidebar(*QUADS["Draw Guides"])
    turns = np.linspace(0, 2 * np.pi, 25)
    yield from drag([(0.38 + 0.24 * np.cos(a), -0.7, 0.24 + 0.21 * np.sin(a)) for a in turns])
    yield from screenshot("drawing a guide")
    yield from click_sidebar(*QUADS["Paint Density"])
    yield from drag([(x, -0.7, -0.7) for x in np.linspace(0, 0.2, 5)])
    yield from screenshot("painting density")
    assert scenes.members(head, settings.density_group)
    (ring,) = bpy.data.objects[settings.guide_object].data.splines
    assert ring.use_cyclic_u
    for knot in ring.bezier_points:
        assert (head.closest_point_on_mesh(knot.co)[1] - knot.co).length < 0.03

    yield from click_sidebar(*QUADS["UVs"])
    yield from tap("G", *in_sidebar(*QUADS["UVs"]))
    assert (settings.symmetry, settings.uvs) == ("X", "GRID")
    settings.texture_size = 1024
    before = scenes.snapshot()
    yield from click_sidebar(*QUADS["Quad Remesh"])
    yield from until(lambda: runs.current().progress)
    runs._worker.process.send_signal(signal.SIGSTOP)
    yield from screenshot("remeshing")
    yield from tap("ESC")
    assert runs.current() is None and scenes.snapshot() == before

    yield from click_sidebar(*QUADS["Quad Remesh"])
    yield from finished()
    made = window().view_layer.objects.active
    assert made.name == "Head Quads" and made.data.uv_layers and head.hide_get()
    x = np.sort(scenes.points(made)[:, 0])
    assert np.allclose(x, -x[::-1], atol=1e-5)
    assert pixels_of_cone_colour((yield from screenshot("retopologised")), 1) > 50

    count, names, settings.faces = len(made.data.polygons), bpy.data.objects.keys(), 700
    yield from click_sidebar(*QUADS["Quad Remesh"])
    yield from finished()
    assert bpy.data.objects.keys() == names and len(made.data.polygons) < count
    call(bpy.ops.ed.undo)
    assert len(bpy.data.objects["Head Quads"].data.polygons) == count
    yield from settle()
    yield from click_sidebar(*QUADS["Show Source"])
    assert window().view_layer.objects.active.name == "Head"
    assert bpy.data.objects["Head Quads"].hide_get()
    show_uv_panels()


def face_by_clicks():
    """A ball has no face to find, so Face to Guides asks for an eye and the mouth."""
    yield from set_up_head()
    bpy.data.objects.remove(bpy.data.objects["Head"])
    with in_viewport():
        ball = scenes.add("uv_sphere")
    yield from click_sidebar(*QUADS["Edge Flow"])
    yield from settle(10)
    yield from screenshot("edge flow")

    before = scenes.snapshot()
    yield from click_sidebar(*QUADS["Face to Guides"])
    yield from drag([(0.35, -1, 0.3)])
    yield from screenshot("waiting for the mouth")
    yield from tap("ESC")
    yield from drag([(0, -1, -0.4)])
    assert scenes.snapshot() == before

    yield from click_sidebar(*QUADS["Face to Guides"])
    for place in ((1.1, -1, 0.9), (0.35, -1, 0.3), (0, -1, -0.4)):  # the first one misses
        yield from drag([place])
    yield from screenshot("face guides")
    (guide,) = ball.children
    middles = [np.mean([knot.co for knot in one.bezier_points], 0) for one in guide.data.splines]
    wanted = np.repeat([(0.35, 0.3), (-0.35, 0.3), (0, -0.4)], 2, 0)
    assert abs(np.array(middles)[:, ::2] - wanted).max() < 0.06
    assert window().scene.conecut.guide_object == guide.name
    show_uv_panels()


def bake_by_clicks():
    """A head with a procedural material, on the settings that the panel starts on."""

    def contents():
        kinds = ("objects", "meshes", "materials", "images", "scenes")
        return [sorted(getattr(bpy.data, kind).keys()) for kind in kinds]

    yield from set_up_head()
    scene = window().scene
    nodes = shading.Nodes(bpy.data.objects["Head"])
    checks = nodes.add("TexChecker", {"Color1": (1, 0, 0, 1), "Color2": (0, 0, 1, 1)})
    nodes.feed("Base Color", checks)
    nodes.feed("Roughness", nodes.add("TexNoise"))
    scene.conecut.faces, scene.conecut.texture_size, scene.conecut.lods = 600, 512, 1
    area().spaces.active.shading.color_type = "TEXTURE"
    call(bpy.ops.ed.undo_push)
    before, engine = contents(), scene.render.engine

    # Esc between two of Cycles' bakes.
    press(ops.remesh)
    run = runs.current()
    assert run.is_preparing and run.progress.stage == "Reading materials"
    window().event_simulate("ESC", "PRESS")
    window().event_simulate("ESC", "RELEASE")
    yield from finished()
    assert run.is_preparing and contents() == before

    yield from click_sidebar(*QUADS["Quad Remesh"])
    fractions = []
    while run := runs.current():
        fractions.append(run.fraction)
        yield
    assert fractions == sorted(fractions) and len(set(fractions)) > 5, fractions
    assert window().view_layer.objects.active.name == "Head Quads_LOD0", reports()
    assert scene.render.engine == engine and not bpy.data.objects["Head Quads_LOD1"].visible_get()
    red, green, blue = (yield from screenshot("baked")).T
    assert (red > 2 * green + 0.2).mean() > 0.02 and (blue > 2 * green + 0.2).mean() > 0.02

    baked = contents()
    yield from click_sidebar(*QUADS["Quad Remesh"])
    yield from finished()
    assert contents() == baked
    call(bpy.ops.ed.undo)
    assert contents() == baked and tuple(bpy.data.images["Head Baked Normal"].size) == (512, 512)
    call(bpy.ops.ed.undo)
    assert contents() == before
    show_uv_panels()


def parts_from_edit_and_sculpt_mode():
    """Only Selected in Edit Mode, with an undo, and then face sets from Sculpt Mode."""
    yield from set_up_head()
    bpy.data.objects.remove(bpy.data.objects["Head"])
    with in_viewport():
        ball = scenes.add("uv_sphere")
    ball.name = "Ball"
    settings = window().scene.conecut
    settings.faces = 300
    call(bpy.ops.object.mode_set, mode="EDIT")
    call(bpy.ops.mesh.select_all, action="DESELECT")
    for face in bmesh.from_edit_mesh(ball.data).faces:
        if face.calc_center_median().z > 0:
            face.select_set(True)
    call(bpy.ops.ed.undo_push)
    yield from click_sidebar(*QUADS["Size and Parts"])
    yield from settle(10)
    yield from click_sidebar(*QUADS["Only Selected"])
    yield from screenshot("only selected")
    assert settings.only_selected
    yield from click_sidebar(*QUADS["Quad Remesh"])
    yield from finished()
    yield from screenshot("sewn to the rest")
    faces = window().view_layer.objects.active.data.polygons
    assert sum(face.center.z < 0 for face in faces) == 256
    assert {len(face.vertices) for face in faces if face.center.z > 0} == {4}
    call(bpy.ops.ed.undo)
    yield from settle()
    assert bpy.data.objects.keys() == ["Ball"]

    # The setting is still on, but it is for Edit Mode alone.
    call(bpy.ops.object.mode_set, mode="OBJECT")
    mesh = bpy.data.objects["Ball"].data
    sets = mesh.attributes.new(".sculpt_face_set", "INT", "FACE")
    sets.data.foreach_set("value", [1 + (face.center.z > 0.38) for face in mesh.polygons])
    call(bpy.ops.object.mode_set, mode="SCULPT")
    yield from settle()
    yield from screenshot("face sets")
    yield from click_sidebar(*QUADS["Quad Remesh"])
    yield from finished()
    mesh = window().view_layer.objects.active.data
    assert {len(face.vertices) for face in mesh.polygons} == {4}
    kept = [one.value for one in mesh.attributes[".sculpt_face_set"].data]
    assert kept == [1 + (face.center.z > 0.38) for face in mesh.polygons]
    show_uv_panels()


def set_up_head():
    """A sculpt seen from the front, and a sidebar that starts with the Quads panel."""
    yield from set_up(subdivisions=1)
    bpy.data.objects.remove(blob())
    with in_viewport():
        head = scenes.add("monkey")
        head.name = "Head"
        head.modifiers.new("Smooth", "SUBSURF").levels = 2
        head.modifiers.new("Voxels", "REMESH").voxel_size = 0.03
        head.modifiers.new("Soften", "SMOOTH").iterations = 4
        bpy.ops.object.convert(target="MESH")
        bpy.ops.object.shade_smooth()
    view = area().spaces.active.region_3d
    view.view_rotation, view.view_distance = Euler((np.pi / 2, 0, 0)).to_quaternion(), 3.6
    view.view_perspective, view.view_location = "ORTHO", (0.25, 0, 0)
    hide_uv_panels()
    yield from click_sidebar(*QUADS["Cones"])
    yield from settle(10)
    call(bpy.ops.ed.undo_push)


def interruptions():
    yield from set_up()

    child = yield from start_slow_run()
    child.kill()
    yield from finished()
    assert not blob().children
    yield from tap("ESC")  # closes the error message

    yield from start_slow_run()
    blob().data.vertices[0].co.z += 0.1
    call(ops.stop)
    yield from finish_stopping()
    assert not blob().children

    call(bpy.ops.ed.undo_push)
    blob().location.x += 1
    call(bpy.ops.ed.undo_push)
    yield from start_slow_run()
    call(bpy.ops.ed.undo)
    call(ops.stop)
    yield from finish_stopping()
    assert blob().location.x == 0
    assert blob().children

    child = yield from start_slow_run()
    bpy.data.objects.remove(blob())
    yield from finished()
    assert child.poll() is not None

    for message in (
        "ended unexpectedly",
        "Blob was edited while",
        "Blob is no longer in the scene",
    ):
        assert message in reports(), reports()

    for interrupt in (
        lambda: call(ops.cancel),
        lambda: call(bpy.ops.wm.read_homefile, load_ui=False, use_empty=True),
        lambda: addon_utils.disable("conecut"),
    ):
        child = yield from start_slow_run_on_new_blob()
        interrupt()
        yield from finished()
        assert child.poll() is not None

    addon_utils.enable("conecut")
    yield from start_slow_run_on_new_blob()
    print("child at exit:", runs._worker.folder, flush=True)


def start_slow_run_on_new_blob():
    with in_viewport():
        scenes.add_blob(subdivisions=5)
    make_slow()
    press(ops.compute)
    return (yield from hold_child())


def import_through_the_file_browser():
    yield from set_up(subdivisions=4)
    path = str(Path(os.environ["CONECUT_SCREENSHOTS"]) / "cones.txt")
    call(ops.compute)
    cones = scenes.cones_of(blob())
    call(ops.export_cones, filepath=path)
    call(ops.clear)
    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    press(ops.import_cones)
    yield from settle(20)
    (browser,) = (area for area in window().screen.areas if area.type == "FILE_BROWSER")
    parameters = browser.spaces.active.params
    parameters.directory, parameters.filename = os.fsencode(Path(path).parent), Path(path).name
    with bpy.context.temp_override(window=window(), area=browser):
        bpy.ops.file.execute()
    yield from until(lambda: blob().children)
    assert scenes.cones_of(blob()) == cones
