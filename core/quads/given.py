"""The plan of a mesh whose inner poles are exactly the caller's cones."""

import numpy as np

from ..arrays import Array
from ..conformal.yamabe import Yamabe
from ..guidance.directions import curvature_votes
from ..working.draft import Draft
from .brief import Brief
from .corners import with_corners
from .plan import Ground, Plan
from .room import has_too_few_triangles, with_room

# A pole may slide this share of an edge from its cone, unless it is pinned or on a real corner.
PLAY = 0.5
CORNER_CURVATURE = np.pi / 4
# A boundary needs room for its corners, and for vertices between them.
SHORTEST_RIM = 12


def plan_from_cones(brief: Brief, draft: Draft) -> Plan:
    def lacks_room(ground: Ground) -> Array:
        patches = ground.patches
        lacks = has_too_few_triangles(ground, _cones(brief, ground) - patches.on_boundary)
        short = patches.rim[(np.bincount(patches.rim_loop) < SHORTEST_RIM)[patches.rim_loop]]
        lacks[patches.triangles[short // 3]] = True
        return lacks

    ground = with_room(draft, lacks_room)
    patches, index = ground.patches, _cones(brief, ground)
    if len(patches.rim):
        index = with_corners(patches, index)
    is_pinned = brief.on_draft(ground.draft, brief.is_pinned)[ground.vertex]
    is_fixed = is_pinned | (patches.curvature * index > CORNER_CURVATURE)
    play = np.full(patches.size, np.inf)
    play[ground.vertex[index != 0]] = (PLAY * ~is_fixed)[index != 0]
    u = Yamabe(patches, "GEODESIC").conformal_factor(index)
    votes = curvature_votes(patches, ground.axes[:, :2], brief.spacing)
    return Plan(ground, index, u, votes, np.ones(patches.size), play)


def _cones(brief: Brief, ground: Ground) -> Array:
    return brief.on_draft(ground.draft, brief.index)[ground.vertex]
