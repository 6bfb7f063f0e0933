"""The library of a baked OBJ, in the statements that Blender reads and writes."""

from collections.abc import Mapping, Sequence

MATERIAL = "Baked"
# Each channel's value and map. The format has neither for occlusion.
_STATEMENTS = {
    "base_color": ("Kd", "map_Kd"),
    "metallic": ("Pm", "map_Pm"),
    "roughness": ("Pr", "map_Pr"),
    "emission": ("Ke", "map_Ke"),
    "alpha": ("d", "map_d"),
    "normal": ("", "map_Bump -bm 1"),
}


def baked_library(values: Mapping[str, Sequence[float]], files: Mapping[str, str]) -> list[str]:
    """From the constant or the image's name of each channel."""
    lines = [f"newmtl {MATERIAL}", "Ks 0.5 0.5 0.5", "illum 2"]
    for channel, (keyword, map_keyword) in _STATEMENTS.items():
        if keyword:
            full = (1,) * (3 if keyword.startswith("K") else 1)
            lines.append(" ".join([keyword, *(f"{one:.6g}" for one in values.get(channel, full))]))
        if channel in files:
            lines.append(f"{map_keyword} {' '.join(files[channel].splitlines())}")
    return [*lines, ""]
