"""Mean dynamics over simulated beliefs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from hexp.arrays import Floats, Integers
from hexp.report.layout import ROW, WIDTH, heading, literal, panels, stacked


class Learned(NamedTuple):
    """One belief: its mean dynamics, some paths, its last values, and the dip test's p-value."""

    name: str
    periods: Integers
    mean: Floats
    drawn: Floats
    final: Floats
    unimodality: float


def learning(figure: Figure, schemes: Mapping[str, Sequence[Learned]]) -> Figure:
    heights = [ROW * len(beliefs) + 0.3 for beliefs in schemes.values()]
    figure.set_size_inches(WIDTH, sum(heights))
    for part, (scheme, beliefs) in zip(stacked(figure, heights), schemes.items(), strict=True):
        heading(part, f"Learning under {literal(scheme)}")
        axes = panels(part, 2 * len(beliefs), 2)
        for belief, paths, last in zip(beliefs, axes[::2], axes[1::2], strict=True):
            paths.plot(belief.periods, belief.drawn.T, color="#56B4E9", linewidth=0.5, alpha=0.5)
            paths.plot(belief.periods, belief.mean, color="#222222", linewidth=1.8)
            paths.set_title(name := literal(belief.name, 48), fontsize=9)
            paths.set(xlabel="period", ylabel="belief")
            last.set(xlabel=name, ylabel="paths")
            if len(belief.final) and np.ptp(belief.final) > 1e-9 * np.abs(belief.final).max():
                last.hist(belief.final, bins=min(40, 5 + len(belief.final) // 10), color="#56B4E9")
            last.axvline(belief.mean[-1], color="#222222", linewidth=1.8)
            last.locator_params(axis="x", integer=False)
            dip = (
                f"; dip test p = {belief.unimodality:.2f}"
                if np.isfinite(belief.unimodality)
                else ""
            )
            last.set_title(f"at the end{dip}", fontsize=9)
    return figure
