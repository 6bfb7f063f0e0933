"""The one way in to the two ways of getting poles."""

from ...working.working_mesh import WorkingMesh
from ..records.cut_mesh import CutMesh
from ..records.poles import Poles
from ..records.reporting import Report
from ..records.request import QuadRequest
from .automatic import STEERING, search_poles
from .from_cones import poles_from_cones


def place_poles(
    request: QuadRequest, working: WorkingMesh, report: Report
) -> tuple[CutMesh, Poles]:
    """The mesh, cut along its curves and refined where poles need it, and its poles."""
    if request.policy.searches_poles:
        return search_poles(request, working, report)
    return poles_from_cones(request, working)


def vote_weight(request: QuadRequest) -> float:
    """How much the field heeds the votes on each unit of area: as much as the search did."""
    return request.follows_curvature * STEERING.firmness / request.area
