"""What clean-up is asked for, and the lengths that it judges by."""

from dataclasses import dataclass

from ...numerics.arrays import Array
from .motion import Motion

# A gap that a wrap must close is two voxels wide.
VOXELS_PER_DETAIL = 2


@dataclass(frozen=True)
class Severity:
    """How much gives way to the count.

    detail_factor: multiplies the size below which detail may go.
    wraps_all: whether parts without a flaw are wrapped too.
    allowance: multiplies the numbers of creases, wires, handles and parts that may stay.
    """

    detail_factor: float
    wraps_all: bool
    allowance: float


# Each is tried if the quads of the one before miss the count.
SEVERITIES = (
    Severity(detail_factor=1.0, wraps_all=False, allowance=1.0),
    Severity(detail_factor=1.0, wraps_all=True, allowance=0.7),
    Severity(detail_factor=1.4, wraps_all=True, allowance=0.4),
    Severity(detail_factor=2.0, wraps_all=True, allowance=0.2),
    Severity(detail_factor=3.0, wraps_all=True, allowance=0.05),
)


@dataclass(frozen=True, eq=False)
class CleanRequest:
    """For a surface that is to get so many `quads`.

    detail_size: as a share of a quad's side, the size below which detail may go.
    is_solid: whether everything is fused into one closed skin.
    stitches: whether borders that nearly meet are joined.
    is_reversed: (f,) mask of the triangles that the user's mesh has wound the other way.
    motion: of a rig, if there is one.
    """

    quads: int
    detail_size: float
    crease_angle: float
    is_solid: bool
    stitches: bool
    is_reversed: Array
    motion: Motion | None
    severity: Severity = SEVERITIES[0]

    def scale(self, seen_area: float) -> "Scale":
        edge_length = (seen_area / self.quads) ** 0.5
        detail = self.detail_size * self.severity.detail_factor * edge_length
        return Scale(self.quads, edge_length, detail, self.severity.allowance)


@dataclass(frozen=True)
class Scale:
    """So many `quads` have sides of `edge_length`. What is smaller than `detail` may go."""

    quads: int
    edge_length: float
    detail: float
    allowance: float = 1.0

    @property
    def quad_area(self) -> float:
        return self.edge_length**2

    @property
    def voxel(self) -> float:
        return self.detail / VOXELS_PER_DETAIL

    def most(self, quads_each: float) -> int:
        """How many features may stay, if there should be `quads_each` quads for every one."""
        return int(self.allowance * self.quads / quads_each)
