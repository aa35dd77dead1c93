"""Chapter 3 of Massaro (2012): determinacy under the rule (1.5, 0.125) as the rational share falls.

Derived values come from an independent QZ form of his equations (3.55).
"""

from collections.abc import Iterator
from pathlib import Path

import hexp
from hexp.plugin import Picture, Result

_MIX, _SHARE = "mix(rational, continuous_beliefs)", "weights.rational"
_ERRATUM = (
    "In appendix 3.D the second term of gamma_pi_y lacks a factor k. The published classes follow "
    "from the printed coefficient, which puts the flip at 0.6738; his equations do not give them."
)


def results(data: Path | None) -> Iterator[Result | Picture]:
    line = hexp.sweep("nk-massaro", _MIX, over={_SHARE: [1.0, 0.8, 0.6, 0.4]})
    published = ("determinate", "determinate", "explosive", "explosive")
    for row, claim in zip(line.to_dict()["rows"], published, strict=True):
        result = Result(f"rational share {row[_SHARE]:g}", claim, row["determinacy"])
        yield (
            result._replace(derived="explosive", erratum=_ERRATUM) if row[_SHARE] == 0.8 else result
        )
    (edge,) = line.to_dict()["boundaries"]
    yield Result(
        "the critical share", "between 0.6 and 0.8", edge[_SHARE], 1e-5, 0.981529, _ERRATUM
    )
    yield Result("its kind", "flip", edge["kind"])
    (taylor,) = hexp.sweep("nk-massaro", over={"phi_pi": (0.5, 1.5, 3)}).boundaries["phi_pi"]
    yield Result(
        "all rational: the Taylor principle (3.31)", 1 - 0.01 * 0.125 / 0.024, taylor, 1e-4
    )
    schemes = {f"n = {n}": f"{_MIX[:-1]}, weights=[{n}, {1 - n}])" for n in (1, 0.8, 0.6, 0.4)}
    over = {"phi_pi": (0.02, 2, 30), "phi_y": (0.02, 2, 30)}
    yield Picture(
        "Figure 3.2, corrected", lambda: hexp.sweep("nk-massaro", schemes, over=over).plot()
    )
