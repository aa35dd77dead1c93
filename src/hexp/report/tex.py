"""The TeX names of a model file, drawn by matplotlib's own reader of mathematics."""

from functools import lru_cache
from typing import NamedTuple

from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath

_LONGEST = 80
_DEEPEST = 6


class Outline(NamedTuple):
    """An SVG path and its box, for a font size of 100."""

    path: str
    box: tuple[float, float, float, float]


@lru_cache(maxsize=4096)
def _drawn(tex: str) -> TextPath | None:
    depth = max(
        (tex.count("{", 0, at) - tex.count("}", 0, at) for at in range(_LONGEST)), default=0
    )
    if (
        not tex.strip()
        or len(tex) > _LONGEST
        or depth > _DEEPEST
        or "$" in tex
        or not tex.isascii()
    ):
        return None
    try:
        drawn = TextPath((0, 0), f"${tex}$", 100, FontProperties(), usetex=False)
    except (ValueError, RecursionError):
        return None
    return drawn if len(drawn.vertices) else None


def mathematics(tex: str) -> str:
    """`tex` between dollar signs, or nothing if it cannot be drawn."""
    return f"${tex}$" if _drawn(tex) is not None else ""


def outline(tex: str) -> Outline | None:
    if (drawn := _drawn(tex)) is None:
        return None
    letters = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
    steps = [
        letters[code] + " ".join(f"{x:.0f} {-y:.0f}" for x, y in points.reshape(-1, 2))
        if code in letters
        else "Z"
        for points, code in drawn.iter_segments()
    ]
    box = drawn.get_extents().padded(2)
    return Outline("".join(steps), (box.x0, -box.y1, box.width, box.height))
