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
    "only half listen": "mix(rational, constant)",
}
horizons = range(13)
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

print(f"{'Inflation today, for a cut in':34}", *(f"{horizon:5}" for horizon in horizons))
for name, values in inflation.items():
    print(f"{name:34}", *(f"{value:5.3f}" for value in values))

figure = Figure(figsize=(9, 3.8), layout="constrained")
rising, fading = figure.subplots(1, 2)
for at, (name, values) in enumerate(inflation.items()):
    axes = rising if values[-1] > values[-2] else fading
    axes.plot(horizons, values, f"C{at}{'osD^vx'[at]}-", markersize=4, label=name)
for axes, title in ((rising, "The puzzle"), (fading, "Theories that resolve it")):
    axes.set(title=title, xlabel="quarters until the cut of 0.25 points")
    axes.set(ylabel="inflation today, points a quarter")
    axes.legend(frameon=False)
figure.savefig("forward_guidance.png", dpi=150)
