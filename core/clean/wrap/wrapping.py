"""The steps of a wrap, in a row."""

from dataclasses import replace

import numpy as np

from ...numerics.arrays import Array, dots, pair_keys
from ...surface.chains import Chains
from ...surface.halfedges import patches, severed
from ...working.fitting import fit_surface
from ..geometry.samples import Samples, spread_samples
from ..records.change import Change
from ..records.request import Scale
from ..records.skin import Skin, joined
from ..survey.flaws import part_areas
from ..survey.survey import Survey
from . import voxels
from .creases import lasting_creases
from .crossings import find_crossings
from .curves import Curves
from .denoising import denoised
from .facets import find_facets
from .pockets import without_pockets, without_unseen_parts
from .sharpening import sharpened
from .sheets import with_smooth_border, with_thickness, without_backs
from .shell import Shell, make_shell, vertex_normals
from .shrinking import REACH, STAND_OFF, shrunk
from .wires import fattened, without_handles, without_wires

# Gaps that are seen from no more than so many directions fill from either side by so many voxels.
GLIMPSE = 1
CREVICE_LAYERS = 2
# In voxels: the least thickness of a closed wrap, so that its sides do not cross, and of a solid.
THINNEST = 0.15
THINNEST_SOLID = 0.8


def wrap_parts(survey: Survey, is_wrapped: Array) -> Survey:
    """With a new skin in place of the parts in the mask. Those that may be fused share one."""
    if not is_wrapped.any():
        return survey
    group = np.zeros(len(is_wrapped), np.int64)
    is_jointed = np.zeros(len(is_wrapped), bool)
    if survey.request.motion:
        group, is_jointed = survey.fusing
    skins = [] if is_wrapped.all() else [survey.skin.with_parts(~is_wrapped)]
    lost = []
    for number in np.unique(group[is_wrapped]):
        is_member = is_wrapped & (group == number)
        made, faces = _wrap(survey, is_member, bool(is_jointed[is_member].any()))
        skins += made
        lost.append(faces)
    if not skins:
        return survey
    noun = "part" if survey.request.is_solid else "tangled part"
    change = Change("laid a new skin over", int(is_wrapped.sum()), noun, np.concatenate(lost))
    return survey.after(joined(skins), change)


def _wrap(survey: Survey, is_member: Array, is_jointed: bool) -> tuple[list[Skin], Array]:
    """The wrap of some parts unless none of it shows, and the source's faces that it leaves out."""
    skin, scale = survey.skin.with_parts(is_member), survey.scale
    samples = spread_samples(skin.surface, scale.voxel / 2)
    if not len(samples.face):
        return [], skin.face

    # Lay a shell over the parts.
    shell = (
        _refitted(skin, samples, scale)
        if is_jointed
        else _enclosing(survey, is_member, skin, samples)
    )
    if shell is None:
        return [], skin.face

    # Take off it what the quads cannot follow.
    survey.watch()
    shell = without_wires(shell, scale)
    survey.watch()
    shell = fattened(without_handles(shell, samples, scale), scale)

    # Put its creases back, and smooth the rest.
    survey.watch()
    is_curve = survey.is_crease[survey.on_sides(is_member)] | skin.is_marked
    wrap = _creased(shell, skin, samples, is_curve, scale, survey.request.crease_angle)
    wrap = replace(
        wrap, is_marked=lasting_creases(wrap.surface, wrap.is_marked, scale, survey.watch)
    )
    survey.watch()
    rough_share = np.average(survey.is_rough[is_member], weights=part_areas(skin.surface))
    wrap = denoised(wrap, samples, scale.voxel, is_rough=bool(rough_share > 0.5))
    survey.watch()
    return [wrap], skin.face[samples.faces_apart_from(shell.points, scale.detail)]


def _enclosing(survey: Survey, is_member: Array, skin: Skin, samples: Samples) -> Shell | None:
    """The outside of the parts, with every gap under a detail closed."""
    voxel = survey.scale.voxel
    # Other parts must hide nothing: they may move away, and the wrap would grow into them.
    sight = survey.sight if is_member.all() else survey.look_at(skin)
    is_sheet = (skin.surface.boundaries > 0) | sight.is_room.any()
    is_sheet = is_sheet[skin.surface.face_part] & (not survey.request.is_solid)

    def is_crevice(points: Array) -> Array:
        """The air behind a sheet is none, so that its back can be found and taken off."""
        survey.watch()
        is_hidden = sight.open_directions(points) <= GLIMPSE
        if is_sheet.any():
            hidden = points[is_hidden]
            sample = samples.nearest(hidden, REACH * voxel)[1]
            is_behind = dots(hidden - samples.points[sample], samples.normals[sample]) < 0
            is_hidden[is_hidden] = ~(is_behind & is_sheet[samples.face[sample]])
        return is_hidden

    survey.watch()
    solid = voxels.thickened(samples, voxel)
    solid = voxels.with_crevices_filled(solid, voxel, is_crevice, CREVICE_LAYERS)
    survey.watch()
    points, quads = voxels.boundary_quads(voxels.well_composed(solid), voxel)
    points, quads = without_unseen_parts(points, quads, sight)
    if not len(quads):
        return None
    shell, outward = shrunk(points, quads, samples, voxel, survey.watch)
    shell = with_thickness(
        shell, outward, voxel, THINNEST_SOLID if survey.request.is_solid else THINNEST
    )
    if is_sheet.any():
        survey.watch()
        shell = without_backs(shell, outward, samples, is_sheet, voxel)
        survey.watch()
        shell = with_smooth_border(shell, skin.surface, survey.is_frayed[is_member], voxel)
    survey.watch()
    return without_pockets(shell, sight, voxel)


def _refitted(skin: Skin, samples: Samples, scale: Scale) -> Shell:
    """The part's own surface in even triangles, so that no two places are fused."""
    surface = skin.surface
    nowhere = np.zeros(surface.size, bool)
    ones = np.ones(surface.size)
    mesh = fit_surface(
        Chains(surface, surface.twin < 0), nowhere, scale.voxel * ones, ones, nowhere
    )
    outside = mesh.points + STAND_OFF * scale.voxel / 2 * vertex_normals(
        mesh.points, mesh.triangles
    )
    sample = samples.nearest(outside, REACH * scale.voxel)[1].clip(min=0)
    return make_shell(mesh.points, mesh.triangles, sample, np.ones(len(sample), bool))


def _creased(
    shell: Shell, skin: Skin, samples: Samples, is_curve: Array, scale: Scale, angle: float
) -> Skin:
    """The shell as a skin, with marks where it has the curves (3f,) or where parts meet."""
    source = skin.surface
    patch = patches(severed(source.twin, is_curve))
    creases = np.zeros((0, 2), np.int64)
    if facets := find_facets(shell, samples, patch, angle):
        sides = np.flatnonzero(is_curve)
        curves = Curves(source, sides, patch[sides // 3], samples.spacing)
        crossings = find_crossings(
            shell, facets, samples, curves, skin.is_marked, angle, scale.voxel
        )
        shell, creases = sharpened(shell, facets, crossings, scale.voxel)

    surface = shell.surface
    keys = pair_keys(surface.tail, surface.head, surface.size)
    return replace(
        skin,
        surface=surface,
        face=skin.face[samples.face[shell.sample[surface.triangles[:, 0]]]],
        is_wrapped=np.ones(len(surface.triangles), bool),
        is_marked=np.isin(keys, pair_keys(creases[:, 0], creases[:, 1], surface.size)),
    ).repaired()
