"""The picture in the README."""

import hexp

schemes = ["rational", "adaptive(gain=0.3)", "ble", "least_squares(gain=0.02)"]
figure = hexp.irf("nk", schemes, periods=20).plot(["y", "pi", "i"], shock="eps_u")
figure.set_size_inches(9, 2.9)
figure.savefig("responses.png", dpi=110)
print("Wrote responses.png.")
