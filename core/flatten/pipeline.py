"""The steps of a seamless map, in the order of the manual's page on UVs."""

from ..conformal.holonomy import needs_few_solves
from ..conformal.yamabe import Yamabe
from ..progress import Report
from ..surface.indices import HalfedgeMask, PerHalfedge, PerVertex
from ..surface.mesh import Surface
from . import layout
from .cuts import cut_open
from .flattened import Flattened
from .islands import Islands
from .quality import mean_scales
from .seamless import Seamless


def flatten_seamlessly(
    surface: Surface,
    index: PerVertex,
    costs: PerHalfedge,
    is_winding_border: HalfedgeMask,
    boundary: str,
    relax: bool,
    report: Report,
) -> Flattened:
    """The map with the cones `index`, cut at the least `costs` and along `is_winding_border`."""
    # 1. Cut through the cones, and 2. find each triangle's rotation.
    report("Cutting", 0.1)
    yamabe = Yamabe(surface, boundary, has_few_solves=needs_few_solves(surface, "DIRICHLET"))
    u, is_cut, frames = layout.cut_and_frame(yamabe, index, costs)
    del yamabe  # its solver would otherwise stay in memory beside the layout's

    # 3. Lay out, and 4. untangle. All parts get one texel density.
    report("Flattening", 0.3)
    chart = cut_open(surface, is_cut)
    space = Seamless(surface, chart, frames)
    rotation = frames.rotation
    del frames  # on a sculpt, its directions are large
    uv = layout.conformal_layout(space, layout.rest_scale(space, u), rotation)
    uv /= mean_scales(*space.jacobians(uv), surface.face_areas, chart.face_part)[chart.part]
    if relax:
        report("Relaxing", 0.5)
        layout.relax(space, uv)
    uv = uv[chart.tail]
    del space, chart, rotation, u

    # 5. Split into islands.
    islands = Islands(surface, is_cut | is_winding_border, uv, costs)
    outlines = islands.split(lambda done: report("Splitting into islands", 0.7 + 0.25 * done))
    remedy = "Compute cones for less distortion, pin one there, or choose Automatic cuts (AUTO)."
    return Flattened(
        islands.is_cut, islands.uv, outlines, promises_seamless=True, against_squashing=remedy
    )
