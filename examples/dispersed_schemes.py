"""Three ways to form expectations among 200 households and firms with dispersed information."""

import hexp

schemes = {
    "the paper": "least_squares(0.002)",
    "gains that differ": "mix(least_squares(0.001), least_squares(0.003))",
    "adaptive firms": "by_agents(households=least_squares(0.002), firms=adaptive(0.1))",
}
result = hexp.compare("nk-dispersed", schemes, paths=10)
print(result.moments["std"].loc[["y", "pi", "i"]], result.dispersion, sep="\n\n")
