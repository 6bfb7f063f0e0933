"""The poles of a cut mesh, and what else is decided before any line is traced."""

from dataclasses import dataclass

from ...numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Poles:
    """index: for each wedge, its curvature in quarter turns. On a curve, 0 is a straight angle.

    u: for each wedge, the log of the scale at which the patches are flat but for the poles.
    votes: (f,) w·e^(4iθ), for a vote of weight w that the grid lie at the angle θ in the triangle.
    max_slide: for each vertex, how many edge lengths a pole there may move away from it.
    """

    index: Array
    u: Array
    votes: Array
    max_slide: Array
