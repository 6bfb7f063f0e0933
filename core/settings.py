"""The settings of a cone search, checked once."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from .errors import ConeCutError

METHODS = ("FAST", "THOROUGH", "PAPER")
BOUNDARIES = ("DIRICHLET", "NEUMANN")
SYMMETRIES = ("NONE", "X", "Y", "Z", "AUTO", "XY", "XZ", "YZ", "XYZ")
# Four quarter turns would leave a cone no angle at all.
HIGHEST_INDEX = 3
LOWEST_INDEX = -8


@dataclass(frozen=True)
class Settings:
    """See `compute_cones` for the meaning of each field."""

    eps: float = 0.2
    n_g: int = 30
    bound_min: int = -1
    bound_max: int = 1
    method: str = "FAST"
    boundary: str = "DIRICHLET"
    max_cones: int = 0
    symmetry: str = "NONE"
    seed: int = 0
    jump_weight: float = 1e6
    workers: int = 0
    follow_curvature: bool = False

    def __post_init__(self) -> None:
        for name, label in (("eps", "target distortion"), ("jump_weight", "weight of the jump")):
            value = getattr(self, name)
            if not (isinstance(value, Real) and math.isfinite(value) and float(value) > 0):
                raise ConeCutError(f"The {label} ({name}) must be above 0, not {value}.")
        for name in ("n_g", "bound_min", "bound_max", "max_cones", "seed", "workers"):
            value = getattr(self, name)
            if not isinstance(value, Integral):
                raise ConeCutError(f"{name} must be a whole number, not {value!r}.")
            if int(value) < 0 and not name.startswith("bound"):
                raise ConeCutError(f"{name} must not be negative, but is {value}.")
        if self.n_g == 1:
            raise ConeCutError("n_g must be at least 2, or 0 for no limit: cones trade in pairs.")
        choices = {"method": METHODS, "boundary": BOUNDARIES, "symmetry": SYMMETRIES}
        for name, known in choices.items():
            if getattr(self, name) not in known:
                raise ConeCutError(
                    f"{name} must be one of {', '.join(known)}, not {getattr(self, name)!r}."
                )
        if self.follow_curvature and self.method == "PAPER":
            raise ConeCutError("The paper's method cannot follow curvature. Use the Fast method.")
        self._check_bounds()

    def _check_bounds(self) -> None:
        given = f"The angle bounds are {self.bound_min} to {self.bound_max}"
        if self.bound_min > self.bound_max:
            raise ConeCutError(f"{given}, but bound_min must not exceed bound_max.")
        if not self.bound_min <= 0 <= self.bound_max:
            raise ConeCutError(
                f"{given}, but they must include 0, the index of a vertex that is no cone: "
                "otherwise Gauss-Bonnet cannot be satisfied."
            )
        if self.bound_min < LOWEST_INDEX or self.bound_max > HIGHEST_INDEX:
            raise ConeCutError(f"{given}, but must lie within {LOWEST_INDEX} to {HIGHEST_INDEX}.")
