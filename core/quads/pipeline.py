"""The steps from a request to quads, in a row. docs/quads.md has a picture of each."""

from functools import partial

import numpy as np

from ..working.working_mesh import WorkingMesh
from .counts.borders import with_border_counts
from .counts.quantiser import quantise
from .counts.targets import count_targets
from .finish.mirroring import with_images
from .finish.projection import onto_source
from .fit.fitting import fit_to_source
from .poles.placing import place_poles, vote_weight
from .prepare.working_mesh import working_mesh
from .records.part_quads import Outcome, PartQuads
from .records.reporting import Report
from .records.request import QuadRequest
from .relax.relaxation import relax
from .sew.sewing import sewn_to_borders
from .strategies import mesh_by_strategies
from .trace.field import smoothest_field
from .trace.tmesh import trace_tmesh
from .untangle.outcome import best_outcome
from .untangle.rows import MOST_GRIDS, with_more_rows
from .untangle.untangling import untangle

# No mesh has fewer quads for each pole than a cube, which has six for eight.
QUADS_PER_POLE = 0.75


def make_quads(request: QuadRequest, report: Report) -> PartQuads:
    """Raises `NoMeshError` only for given cones, which leave no last resort."""
    # 1. Fit well-shaped triangles to the source and its curves.
    report("Fitting the surface")
    working = working_mesh(request)

    # 2 to 7. Mesh all parts, and try those that fail again in other ways.
    quads = mesh_by_strategies(request, working, partial(mesh_parts, report=report))

    # 8. Go back onto the source.
    report("Finishing")
    quads = onto_source(request, quads)

    # 9. Fit the faces or their subdivision to it, and go to the other side of the mirror.
    quads = fit_to_source(request, quads)
    quads = with_images(request, quads)

    # 10. Meet the borders whose vertices are given.
    return sewn_to_borders(request, quads) if request.borders else quads


def mesh_parts(request: QuadRequest, working: WorkingMesh, report: Report) -> Outcome:
    """Campen et al. (2015), on a field instead of a map. Any step may raise `NoMeshError`."""
    # 2. Cut the mesh along its curves, and place the poles.
    report("Placing poles")
    cut, poles = place_poles(request, working, report)
    request.check_room(QUADS_PER_POLE * np.count_nonzero(poles.index * ~cut.patches.on_boundary))

    # 3. Find the grid's direction in every triangle.
    report("Tracing the grid")
    field = smoothest_field(cut, poles, vote_weight(request))

    # 4. Trace lines from the poles, which divide the surface into rectangles.
    tmesh = trace_tmesh(cut, poles, field, request.edge_length, request.mirror_curves)

    # 5. Give each side of each rectangle a whole number of edges, and fill it with quads.
    report("Laying the grid")
    targets = with_border_counts(request, tmesh, count_targets(request, tmesh))
    quantiser = quantise(tmesh, targets, request.quads_on(working), request.policy)
    grid = quantiser.fitting_grid()
    request.check_room(len(grid.quads))
    if request.policy.searches_poles and request.follows_curvature:
        # Poles that were placed without regard to curvature, as next time, may do better.
        quantiser.check_for_fans()

    tries = []
    while True:
        # 6. Slide the vertices until the quads are square.
        relaxed = relax(request, cut, poles, grid, targets.edge_totals, report)

        # 7. Undo any folds. Where that is not enough, add rows and relax again.
        tries.append(untangle(request, cut, relaxed, quantiser.edge_length))
        if len(tries) == MOST_GRIDS or not (finer := with_more_rows(quantiser, tries[-1])):
            return best_outcome(cut, tries)
        grid = finer
