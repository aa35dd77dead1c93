"""The claims of Evans and McGough (2020), who print no numbers, at a standard calibration."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import hexp
from hexp.plugin import Picture, Result

_RULES = {27: "a*pi(+1) + b*x(+1)", 28: "a*pi + b*x", 29: "a*pi(-1) + b*x(-1)"}
_CLAIMS = (
    (28, 1.5, 0.125, "determinate, E-stable"),
    (28, 0.8, 1.0, "determinate, E-stable"),
    (28, 0.5, 0.125, "indeterminate, E-unstable"),
    (27, 1.5, 0.125, "determinate, E-stable"),
    (27, 1.5, 1.0, "indeterminate, E-stable"),
    (29, 1.5, 0.125, "determinate, E-stable"),
    (29, 1.5, 1.0, "explosive"),
    (29, 0.5, 0.5, "determinate, E-unstable"),
)


def new_keynesian(rule: int, a: float, b: float) -> hexp.Model:
    """Bullard and Mitra's model, under the rule with this equation number."""
    return hexp.Model.from_equations(
        [
            f"x = x(+1) - ({_RULES[rule]} - pi(+1))/0.157 + v",
            "pi = 0.99*pi(+1) + 0.024*x + u",
            "v = 0.35*v(-1) + e",
            "u = 0.35*u(-1) + f",
        ],
        variables=["x", "pi", "v", "u"],
        shocks={"e": 1, "f": 1},
        parameters={"a": a, "b": b},
    )


def _verdict(model: hexp.Model, kind: str) -> str:
    found = hexp.stability(model)
    stable = [each.e_stable for each in found.equilibria["least_squares"] if each.kind == kind]
    learning = f", E-{'stable' if any(stable) else 'unstable'}" if stable else ""
    return f"{found.determinacy['least_squares']}{learning}"


def results(data: Path | None) -> Iterator[Result | Picture]:
    for rule, a, b, claim in _CLAIMS:
        found = _verdict(new_keynesian(rule, a, b), "minimal state")
        yield Result(f"rule ({rule}) at ({a}, {b})", claim, found)
    equations = ["y = -1.5*y(+1) + 0.1*y(-1) + v", "v = e"]
    model = hexp.Model.from_equations(equations, variables=["y", "v"], shocks={"e": 1})
    yield Result(
        "common-factor sunspots in (35)", "indeterminate, E-stable", _verdict(model, "sunspot")
    )
    over = {"a": (0.02, 2, 25), "b": (0.02, 2, 25)}
    yield Picture(
        "Rule (29): determinacy and learnability",
        lambda: hexp.sweep(new_keynesian(29, 1.5, 0.125), "least_squares", over=over).plot(),
    )
