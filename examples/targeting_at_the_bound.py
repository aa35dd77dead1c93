"""Does making up for past inflation help at the lower bound? That depends on who foresees it.

The three rules have the same coefficients, on inflation, on its mean over two years, and on the
price level. The steady-state rate is 1% a quarter, so its bound is -1.
"""

import hexp

model = hexp.Model.from_equations(
    [
        "y = y(+1) - (i - pi(+1)) + g",
        "pi = 0.99*pi(+1) + 0.05*y",
        "i = 1.5*pi + 0.125*y",
        "g = 0.8*g(-1) + e",
    ],
    variables=["y", "pi", "i", "g"],
    shocks={"e": 0.45},
)
rules = {
    "inflation": "taylor(1.5, 0.125)",
    "average inflation": "average_inflation(1.5, 0.125, window=8)",
    "price level": "price_level(1.5, 0.125)",
}
theories = [
    "rational",
    "diagnostic(0.5)",
    "sticky_information(0.5, cutoff=0.01)",
    "myopic(0.75)",
    "level_k(2)",
    "adaptive(0.02)",
]
cells = {theory: [] for theory in theories}
for name, rule in rules.items():
    bounded = model.with_policy(rule).with_policy("lower_bound(-1)")
    result = hexp.welfare(bounded, theories, loss={"pi": 1, "y": 0.1}, paths=20, periods=1000)
    for entry in result.to_dict()["schemes"]:
        share = entry["bounds"]["i"]["share"] if entry["bounds"] else float("nan")
        text = (
            f"{name} {entry['loss']:.3f} ±{entry['loss_se']:.3f} ({share:.0%})"
            if entry["reliable"]
            else f"{name}: unstable"
        )
        cells[entry["name"]].append((entry["loss"] if entry["reliable"] else float("inf"), text))

print("Rules from best to worst, with the loss and the share of periods at the bound")
for theory, found in cells.items():
    print(f"{theory}\n    " + ";  ".join(text for _, text in sorted(found)))
