"""Figures 6 and 7 of Grimaud, Salle and Vermandel (2024): a demand shock, and disagreement."""

import hexp

schemes = ["rational", "social(news=0.3)"]
responses = hexp.irf("nk", schemes, shocks=["eps_g"], unit=True, paths=1000)
responses.plot(["y", "pi", "i", "g"]).savefig("social_6_7.png")
print("Wrote social_6_7.png.")
