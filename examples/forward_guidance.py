"""The forward-guidance puzzle: the later a promised rate cut comes, the more it does today.

The rate is pegged until the cut, and follows a Taylor rule afterwards. Everything is announced in
the first period. The figure goes to forward_guidance.png.
"""

from matplotlib.figure import Figure

import hexp

model = hexp.Model.from_equations(
    ["y = y(+1) - (i - pi(+1))", "pi = 0.99*pi(+1) + 0.05*y", "i = 1.5*pi + 0.125*y + e"],
    variables=["y", "pi", "i"],
    shocks={"e": 0.25},
)
theories = {
    "rational": "rational",
    "diagnostic (theta 0.5)": "diagnostic(0.5)",
    "sticky information (half update)": "sticky_information(0.5)",
    "myopic (attention 0.75)": "myopic(0.75)",
    "level 5": "level_k(5)",
    "60% listen, 40% adapt": "mix(rational, adaptive(0.3), weights=[0.6, 0.4])",
}
horizons = [0, 1, 2, 3, 4, 6, 8, 10, 12, 16]
inflation = {name: [] for name in theories}
for horizon in horizons:
    run = hexp.simulate(
        model,
        theories,
        periods=1,
        shocks={},
        foreseen={"e": {1 + horizon: -0.25}},
        changes={1: {"policy": "peg"}, 2 + horizon: {"policy": "taylor(1.5, 0.125)"}},
        announced=True,
    )
    for name in theories:
        inflation[name].append(run.variables.loc[(name, 1), "pi"])

print(f"{'Inflation today, for a cut in':34}", *(f"{horizon:7}" for horizon in horizons))
for name, values in inflation.items():
    print(f"{name:34}", *(f"{value:7.3f}" for value in values))

figure = Figure(figsize=(9, 3.8), layout="constrained")
whole, near = figure.subplots(1, 2)
for axes, top in ((whole, None), (near, 0.07)):
    for (name, values), marker in zip(inflation.items(), "osD^vx", strict=True):
        axes.plot(horizons, values, marker=marker, markersize=4, label=name)
    axes.set(xlabel="quarters until the cut of 0.25 points", xticks=horizons[::2], ylim=(None, top))
whole.set(ylabel="inflation today, points a quarter", title="The puzzle")
near.set(ylim=(-0.003, 0.07), title="Who resolves it")
whole.legend(frameon=False)
figure.savefig("forward_guidance.png", dpi=150)
