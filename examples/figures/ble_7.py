"""Figure 7 of Hommes, Mavromatis, Özden and Zhu: where several equilibria coexist."""

import hexp

# Their estimates with the CBO's output gap, as Table 5 has them.
model = hexp.load("nk-ble").with_parameters(
    sigma_y=0.74,
    sigma_pi=0.29,
    sigma_r=0.29,
    gamma=0.024,
    tau=2.65,
    phi_pi=1.41,
    phi_y=0.36,
    rho_y=0.42,
    rho_pi=0.31,
    rho_r=0.88,
)
PANELS = {
    "a": {"phi_pi": (1.1, 1.6, 101)},
    "b": {"phi_pi": (1.01, 2.5, 20), "phi_y": (0.25, 0.5, 20)},
    "c": {"phi_pi": (1.01, 3.5, 20), "rho_r": (0.8, 0.95, 20)},
    "d": {"rho_pi": (0, 0.4, 20), "rho_y": (0, 0.9, 20)},
}
for panel, over in PANELS.items():
    result = hexp.sweep(model, "ble", over=over)
    result.plot().savefig(f"ble_7{panel}.png")
    print(f"{result}\nWrote ble_7{panel}.png.\n")
