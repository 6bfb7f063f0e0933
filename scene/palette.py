"""How cones and distortion are named and coloured, everywhere. Colours are sRGB."""

from collections.abc import Iterable

import numpy as np

U_RANGE = 0.5
_U_COLORS = np.array([(0.16, 0.33, 0.80), (1.0, 1.0, 1.0), (0.82, 0.13, 0.13)])
# Warm for tips and cool for saddles, from index -3 to +3, avoiding the surface's red and blue.
_CONE_COLORS = np.array(
    [
        (0.00, 0.40, 0.35),
        (0.25, 0.85, 0.20),
        (0.00, 0.85, 1.00),
        (1.00, 1.00, 1.00),
        (1.00, 0.78, 0.00),
        (1.00, 0.40, 0.05),
        (0.95, 0.20, 0.85),
    ]
)
# Enough that steps are invisible; odd, so that u = 0 is exactly white.
_RAMP_STEPS = 1025
# A longer list would fill the sidebar, as a rig has hundreds of groups.
MOST_NAMES = 8


def cone_label(index: int) -> str:
    return f"{index:+d} ({360 - 90 * index}°)"


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def named(noun: str, names: Iterable[str]) -> str:
    """As in 'the UV maps "A" and "B"', or "" if there are none."""
    quoted = [f'"{name}"' for name in dict.fromkeys(names)]
    if len(quoted) > MOST_NAMES:
        quoted[MOST_NAMES - 1 :] = [f"{len(quoted) - MOST_NAMES + 1} more"]
    if len(quoted) > 1:
        return f"the {noun}s {', '.join(quoted[:-1])} and {quoted[-1]}"
    return f"the {noun} {quoted[0]}" if quoted else ""


def cone_colors(indices: np.ndarray) -> np.ndarray:
    return _CONE_COLORS[np.clip(indices, -3, 3) + 3]


def u_ramp(steps: int) -> np.ndarray:
    """(steps, 3) colours from u = -U_RANGE to +U_RANGE."""
    samples = np.linspace(0, 2, steps)
    return np.column_stack([np.interp(samples, (0, 1, 2), channel) for channel in _U_COLORS.T])


def linear_u_colors(u: np.ndarray) -> np.ndarray:
    """(n, 4) scene-linear colours, as a colour attribute holds them."""
    ramp = u_ramp(_RAMP_STEPS)
    table = np.ones((_RAMP_STEPS, 4), np.float32)
    table[:, :3] = np.where(ramp <= 0.04045, ramp / 12.92, ((ramp + 0.055) / 1.055) ** 2.4)
    steps = np.rint((np.clip(u / U_RANGE, -1, 1) + 1) / 2 * (_RAMP_STEPS - 1))
    return table.take(steps.astype(np.intp), axis=0)
