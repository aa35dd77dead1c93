"""Massaro's figure 3.2: which policy rules are determinate as the rational share falls.

The upper row solves his equations. The lower row uses his printed coefficients, in which
gamma_pi_y lacks a factor k. His published classes are those of the lower row.
"""

import numpy as np
from matplotlib import pyplot
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

import hexp
from hexp.schemes import continuous_beliefs, mix, rational

SHARES = (1.0, 0.8, 0.6, 0.4)
COLOURS = {"explosive": "#eda48a", "determinate": "#8fd3b6", "indeterminate": "#f5cd79"}
GRID = np.linspace(0.02, 1.98, 50)
DELTA, SIGMA, K, OMEGA = 0.99, 0.157, 0.024, 0.66


def printed_class(phi_pi: float, phi_y: float, n: float) -> str:
    """From the matrix (3.46), with the coefficients of his appendix 3.D as they stand."""
    m, d, s, w = 1 - n, DELTA, SIGMA, OMEGA
    inflation = np.array(
        [
            -n * K + w * d * m / (1 - w * d),  # The second term should be multiplied by k.
            1 + (1 - w) * w * d**2 * m / (1 - w * d),
            -m * K / (1 - w * d),
            -m * (1 - w) * d / (1 - w * d),
        ]
    ) / (n * (1 - w) * d + w * d)
    rate = d**3 * m / ((1 - d) * s) - d / s
    lag = d**2 / ((1 - d) * s)
    output = np.array(
        [
            m + d - rate * phi_y,
            lag * m - rate * phi_pi,
            -m * (1 - lag * phi_y),
            -m * (lag / d - lag * phi_pi),
        ]
    )
    output = (output - (n * d + d**2 * m * phi_pi) / s * inflation) / (d + d**2 * m * phi_y / s)
    roots = np.linalg.eigvals([output, inflation, [1, 0, 0, 0], [0, 1, 0, 0]])
    return list(COLOURS)[1 + np.sign((np.abs(roots) < 1).sum() - 2)]


def main() -> None:
    over = {"weights.rational": list(SHARES), "phi_y": GRID, "phi_pi": GRID}
    table = hexp.sweep("nk-massaro", mix(rational, continuous_beliefs), over=over).table
    rows = {
        "his equations": table["determinacy"].tolist(),
        "as printed": [printed_class(p, y, n) for n in SHARES for y in GRID for p in GRID],
    }
    figure, panels = pyplot.subplots(
        2, 4, figsize=(11, 6), sharex=True, sharey=True, layout="constrained"
    )
    shades = ListedColormap(list(COLOURS.values()))
    for axes, (label, classes) in zip(panels, rows.items(), strict=True):
        maps = np.reshape([list(COLOURS).index(c) for c in classes], (4, len(GRID), len(GRID)))
        for panel, n, cells in zip(axes, SHARES, maps, strict=True):
            panel.pcolormesh(GRID, GRID, cells, cmap=shades, vmin=0, vmax=2)
            panel.set(title=f"{label}, n = {n:g}", xlabel=r"$\phi_\pi$", ylabel=r"$\phi_y$")
            panel.label_outer()
        print(f"The determinate share of rules, {label}: {(maps == 1).mean(axis=(1, 2)).round(2)}")
    keys = [Patch(color=colour, label=name) for name, colour in COLOURS.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    figure.savefig("massaro_3_2.png")
    print("Wrote massaro_3_2.png.")


if __name__ == "__main__":
    main()
