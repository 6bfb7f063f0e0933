"""Newton's method on an energy that bars flips, within the seamless maps.

The energy is that of Garanzha et al. (2021): (1 - t) |J|² / 2χ + t (det² + 1) / 2χ, where χ is the
determinant, softened so that it stays positive while triangles are still flipped.
"""

import numpy as np
import scipy.sparse as sp

from ..numerics.arrays import Array
from ..numerics.linear import Factor, SingularError
from .seamless import Seamless, hat_gradients, jacobians, springs

# This share of the Hessian's diagonal is added to it, to hold charts that could slide or turn.
DAMPING = 1e-7
# The line search halves a step so often, down to a millionth.
HALVINGS = 20
# Eigenvalues are raised to this share of the stiffness against size, so that each step descends.
LEAST_EIGENVALUE = 1e-2


class Elastic:
    """The energy of some `faces`, in which only the `free` wedges move.

    Each face is at rest at `scale` (one per face given) times its true size. `area_share` is t.
    """

    def __init__(
        self,
        space: Seamless,
        faces: Array,
        free: Array,
        scale: Array,
        weights: Array,
        area_share: float,
    ) -> None:
        self._wedges = space.chart.triangles[faces]
        self._free = free
        self._gradients = hat_gradients(space.surface, faces) / scale[:, None]
        self._weights = weights
        self._share = area_share
        place = np.searchsorted(free, self._wedges).clip(max=len(free) - 1)
        self._moves = np.repeat(free[place] == self._wedges, 2, axis=1)
        self._entries = 2 * np.repeat(place, 2, axis=1) + [0, 1] * 3
        on_free = space.constraints[:, (2 * free[:, None] + [0, 1]).ravel()]
        touched = np.diff(on_free.indptr) > 0
        self._constraints = space.constraints[touched]
        self._on_free = on_free[touched]

    def determinants(self, uv: Array) -> Array:
        a, b = jacobians(self._gradients, uv[self._wedges])
        return abs(a) ** 2 - abs(b) ** 2

    def _value(self, a: Array, b: Array, softness: float) -> float:
        size, determinant = abs(a) ** 2 + abs(b) ** 2, abs(a) ** 2 - abs(b) ** 2
        if softness == 0 and determinant.min() <= 0:
            return np.inf
        top = (1 - self._share) * size + self._share * (determinant**2 + 1) / 2
        return float(self._weights @ (top / softened(determinant, softness)))

    def step(self, uv: Array, softness: float) -> float:
        """One Newton step with a line search, in place. Returns the share of energy gained."""
        a, b = jacobians(self._gradients, uv[self._wedges])
        gradient, hessian = self._derivatives(a, b, softness)
        diagonal = hessian.diagonal()
        spring = self._on_free.T @ sp.diags(springs(self._on_free, diagonal))
        matrix = hessian + spring @ self._on_free + sp.diags(DAMPING * diagonal)
        direction = np.zeros_like(uv)
        force = -gradient - spring @ (self._constraints @ uv.view(float))
        try:
            direction[self._free] = Factor(matrix).solve(force).view(complex)
        except SingularError:
            return 0.0
        da, db = jacobians(self._gradients, direction[self._wedges])
        before = self._value(a, b, softness)
        for length in 0.5 ** np.arange(HALVINGS):
            after = self._value(a + length * da, b + length * db, softness)
            if after < before:
                uv += length * direction
                return 1 - after / before
        return 0.0

    def _derivatives(self, a: Array, b: Array, softness: float) -> tuple[Array, sp.csr_matrix]:
        """The gradient, and the Hessian with each triangle's negative eigenvalues clamped."""
        t = self._share
        big = abs(a)
        small = abs(b)
        determinant = big**2 - small**2
        root = np.hypot(determinant, softness)
        g = self._weights / softened(determinant, softness)
        top = (1 - t) * (big**2 + small**2) + t * (determinant**2 + 1) / 2
        # Derivatives by the size |a|² + |b|² (s) and by the determinant (d).
        f_s = (1 - t) * g
        f_d = g * (t * determinant - top / root)
        f_sd = -(1 - t) * g / root
        f_dd = g * (t - 2 * t * determinant / root + top * (1 + determinant / root) / root**2)
        twist, flip = 2 * (f_s + f_d), 2 * (f_s - f_d)
        aa, bb = twist + 4 * big**2 * (f_dd + 2 * f_sd), flip + 4 * small**2 * (f_dd - 2 * f_sd)
        ab = -4 * big * small * f_dd
        spread = np.hypot((aa - bb) / 2, ab)
        tilt = np.arctan2(2 * ab, aa - bb) / 2
        cos = np.cos(tilt)[:, None]
        sin = np.sin(tilt)[:, None]

        along_a = np.exp(1j * np.angle(a))[:, None] * self._gradients / 2
        along_b = np.exp(1j * np.angle(b))[:, None] * self._gradients.conj() / 2
        modes = [1j * along_a, 1j * along_b, cos * along_a + sin * along_b]
        modes.append(cos * along_b - sin * along_a)
        values = np.stack([twist, flip, (aa + bb) / 2 + spread, (aa + bb) / 2 - spread], 1)
        rows = np.stack(modes, 1).view(float) * self._moves[:, None]
        rows *= np.sqrt(np.maximum(values, LEAST_EIGENVALUE * f_s[:, None]))[..., None]
        columns = np.repeat(self._entries, 4, axis=0).ravel()
        shape = 4 * len(a), 2 * len(self._free)
        half = sp.csr_matrix((rows.ravel(), columns, np.arange(0, rows.size + 1, 6)), shape)

        pull = (twist * big)[:, None] * along_a + (flip * small)[:, None] * along_b
        pull = pull.view(float) * self._moves
        return np.bincount(self._entries.ravel(), pull.ravel(), shape[1]), half.T @ half


def softened(determinant: Array, softness: float) -> Array:
    """χ = (det + √(det² + softness²)) / 2, in a form that does not cancel for flipped faces."""
    far = abs(determinant) + np.hypot(determinant, softness)
    return np.where(determinant > 0, far, softness**2 / far) / 2
