"""Figure 4 of Hommes, Mavromatis, Özden and Zhu: where 1,000 learners end after 5,000 periods."""

import hexp
from hexp.schemes import sac

# The posterior mode in their Table 1.
model = hexp.load("nk-ble").with_parameters(
    sigma_y=0.73,
    sigma_pi=0.29,
    sigma_r=0.29,
    gamma=0.035,
    tau=3.02,
    phi_pi=1.36,
    phi_y=0.49,
    rho_y=0.43,
    rho_pi=0.32,
    rho_r=0.85,
)
(equilibrium,) = hexp.stability(model, "ble").equilibria["ble"]
beta = {name: round(equilibrium.beliefs[f"{name}: beta"], 4) for name in ("y", "pi")}
schemes = {
    "a decreasing gain": sac(),
    "a gain of 0.001, from the equilibrium": sac(0.001, initial=beta),
}
learning = hexp.mean_dynamics(model, schemes, paths=1000, periods=5000)
print(f"The equilibrium has beta = {beta}.\n\n{learning}")
learning.plot().savefig("ble_4.png")
print("Wrote ble_4.png.")
