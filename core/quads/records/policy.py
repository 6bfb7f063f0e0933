"""All that differs between automatic poles and given cones, named once."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Policy:
    """What the steps may do to get a good mesh.

    searches_poles: the cone search adds poles. Otherwise the inner poles are exactly the cones.
    adapts_sizes: quads are smaller on thin limbs and, if asked, where the surface bends.
    turns_rows: a row of quads may turn a corner inside a rectangle, which adds a pair of poles.
    closes_loops: the counts are chosen so that face loops close and poles line up.
    holds_ridges: rows are held on the sharp edges that they run along, as those are no curves.
    splits_triangles: a part that admits no grid gets split triangles instead of being refused.
    max_offset: in edge lengths. A quad that untangling took further off the surface is folded.
    even_spacing: in edge lengths, that of the working mesh if even quads are asked for.
    """

    searches_poles: bool
    adapts_sizes: bool
    turns_rows: bool
    closes_loops: bool
    holds_ridges: bool
    splits_triangles: bool
    max_offset: float
    even_spacing: float


AUTOMATIC = Policy(
    searches_poles=True,
    adapts_sizes=True,
    turns_rows=True,
    closes_loops=True,
    holds_ridges=False,
    splits_triangles=True,
    # From here on the fold has only been dragged away, and there are better remedies.
    max_offset=2.0,
    # At 1.25 the quads lie 5% nearer to a curved source, on twice the triangles.
    even_spacing=1.8,
)
GIVEN_CONES = Policy(
    searches_poles=False,
    adapts_sizes=False,
    turns_rows=False,
    closes_loops=False,
    holds_ridges=True,
    splits_triangles=False,
    max_offset=np.inf,
    # Sharp edges are no curves here, so only fine triangles keep them.
    even_spacing=1.25,
)
