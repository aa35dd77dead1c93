"""Figures 1 to 4 of Grimaud, Salle and Vermandel (2024): rules under social learning."""

from matplotlib import pyplot

import hexp

SCHEMES = {"rational": "rational", "social": "social(news=0.3)"}
PANELS = {
    "mean square pi": "Figure 1: inflation",
    "mean square y": "Figure 1: output",
    "dispersion(pi, 2)": "Figure 3: relative prices",
    "dispersion(y)": "Figure 3: consumption",
    "loss": "Figure 4: welfare loss",
}

if __name__ == "__main__":
    grid = {"phi_pi": (1.25, 10, 15), "phi_y": (0, 10, 15)}
    table = hexp.sweep("nk", SCHEMES, over=grid, loss="social_welfare", paths=10).table
    # The penalty on the interest rate enters only the paper's optimal rules.
    table["loss"] -= 9 * table["mean square i"]
    figure, rows = pyplot.subplots(5, 2, figsize=(9, 15), layout="constrained")
    for row, (column, title) in zip(rows, PANELS.items(), strict=True):
        for panel, scheme in zip(row, SCHEMES, strict=True):
            values = table[table["scheme"] == scheme].pivot(index="phi_y", columns="phi_pi")[column]
            top = values.stack().quantile(0.85) or 1
            mesh = panel.pcolormesh(
                values.columns, values.index, values, vmin=values.min(axis=None), vmax=top
            )
            figure.colorbar(mesh, extend="max")
            panel.set(title=f"{title}, {scheme}", xlabel=r"$\phi_\pi$", ylabel=r"$\phi_y$")
    figure.savefig("social_1_3_4.png")

    bounds = {"phi_pi": (1.01, 10), "phi_y": (0, 10)}
    best = hexp.optimize("nk", SCHEMES, over=bounds, loss={"pi": 1, "y": 1}, frontier=11, paths=10)
    best.plot().savefig("social_2.png")
    print(f"{best.frontier}\nWrote social_1_3_4.png and social_2.png.")
