"""Figures 1 and 2 of Hommes, Mavromatis, Özden and Zhu: the equilibrium, and what it amplifies."""

import numpy as np
from matplotlib import pyplot

import hexp

model = hexp.load("nk-ble")
figure, (curves, persistence, volatility) = pyplot.subplots(
    1, 3, figsize=(12, 4), layout="constrained"
)

# The economy of agents who hold given betas, written as a model of its own.
believed = hexp.Model.from_equations(
    [e.replace("y(+1)", "b_y^2*y(-1)").replace("pi(+1)", "b_pi^2*pi(-1)") for e in model.equations],
    variables=model.variables,
    shocks={"eps_y": "sigma_y", "eps_pi": "sigma_pi", "eps_r": "sigma_r"},
    parameters={**model.parameters, "b_y": 0.5, "b_pi": 0.5},
)
betas = np.linspace(0.4, 0.995, 50)
actual = hexp.sweep(believed, over={"b_pi": betas, "b_y": betas}, measure="moments").table
for name, colour in (("y", "C0"), ("pi", "C1")):
    gap = (actual[f"autocorrelation {name}"] - actual[f"b_{name}"]).to_numpy().reshape(50, 50)
    curves.contour(betas, betas, gap, [0], colors=colour)
    curves.plot([], [], colour, label=f"beliefs about {name} are confirmed")
(equilibrium,) = hexp.stability(model, "ble").equilibria["ble"]
point = equilibrium.beliefs["y: beta"], equilibrium.beliefs["pi: beta"]
curves.plot(*point, "ko", label=f"equilibrium ({point[0]:.4f}, {point[1]:.4f})")
curves.plot(0.5, 0.5, "ro", label="rational")
curves.set(xlabel=r"$\beta_y$", ylabel=r"$\beta_\pi$", title="Figure 1")

table = hexp.sweep(
    model, ["ble", "rational"], over={"rho": (0.01, 0.97, 97)}, measure="moments"
).table
ble, rational = (table[table["scheme"] == name].set_index("rho") for name in ("ble", "rational"))
for name in ("y", "pi"):
    ratio = ble[f"variance {name}"] / rational[f"variance {name}"]
    persistence.plot(ble[f"autocorrelation {name}"], label=name)
    volatility.plot(ratio, label=name)
    print(f"The variance ratio of {name} peaks at {ratio.max():.3f}, for rho = {ratio.idxmax()}.")
persistence.plot(rational["autocorrelation y"], "k:", label="rational")
persistence.set(xlabel=r"$\rho$", title="Figure 2a: persistence")
volatility.set(xlabel=r"$\rho$", title="Figure 2b: variance over the rational one")
for panel in figure.axes:
    panel.legend(frameon=False, fontsize=8, loc="center left")
figure.savefig("ble_1_2.png")
print("The paper reads the peaks as about 2.5 and 3.5. Wrote ble_1_2.png.")
