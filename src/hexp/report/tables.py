"""Tables as text, for the terminal and the HTML page alike."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.modelling import Model

MISSING = "n/a"

Doubt = Callable[[str, str], str]
"""Why a scheme's numbers for a subject cannot be trusted, or else nothing."""


class Row(NamedTuple):
    name: str
    description: str
    cells: list[str]


class Table(NamedTuple):
    title: str
    columns: list[str]
    rows: list[Row]


class Number(str):
    """A number as it is printed, which remembers its other digits."""

    value: float
    error: float
    doubt: str = ""

    def digits(self) -> tuple[str, str]:
        known = math.isfinite(self.value), self.error > 0
        return repr(self.value) * known[0], repr(self.error) * all(known)


def cell(text: str, value: float, error: float = 0.0) -> Number:
    made = Number(text if math.isfinite(value) else MISSING)
    made.value, made.error = float(value) + 0.0, float(error)
    return made


def number(value: float, error: float = 0.0, digits: int = 4) -> str:
    """So many digits, or with a standard error as many as that leaves meaningful."""
    return cell(_rounded(value, error, digits), value, error)


def doubted(shown: str, doubt: str, mark: str = "?") -> str:
    """The number with a mark, if there is a reason to doubt it."""
    if not doubt or not isinstance(shown, Number) or shown == MISSING:
        return shown
    made = cell(f"{shown} {mark}", shown.value, shown.error)
    made.doubt = doubt
    return made


def _rounded(value: float, error: float, digits: int) -> str:
    if not math.isfinite(value):
        return MISSING
    if not error > 1e-7 * abs(value):
        return (
            f"{value + 0.0:.{digits}g}" if abs(value) < 1e4 or abs(value) > 1e7 else f"{value:.0f}"
        )
    decimals = 1 - math.floor(math.log10(error))
    if -4 <= decimals <= 7:
        return f"{value:z.{max(decimals, 0)}f} \u00b1{error:.{max(decimals, 0)}f}"
    # The value ends at the place of the error's one digit.
    kept = round(value, decimals - 1)
    shown = np.format_float_scientific(kept, trim="-") if kept else "0"
    return f"{shown} \u00b1{error:.1g}"


def fixed(value: float, decimals: int) -> str:
    return cell(f"{value:.{decimals}f}", value)


def moments(
    model: Model,
    statistics: Mapping[str, Mapping[str, Floats]],
    variables: Sequence[str],
    doubts: Sequence[Mapping[str, str]],
    filtered: str = "",
    means: bool = False,
) -> list[Table]:
    """Unless asked for, `means` are shown only if a scheme has one far from the first scheme's.

    `doubts` has those of each scheme, by variable. Where there are any, the medians follow.
    """
    long_names, position = model.long_names, {name: at for at, name in enumerate(model.variables)}

    def table(title: str, key: str) -> Table:
        def cells(name: str) -> list[str]:
            return [
                doubted(number(s[key][position[name]], s[f"{key}_se"][position[name]]), doubt[name])
                for s, doubt in zip(statistics.values(), doubts, strict=True)
            ]

        rows = [Row(x, long_names.get(x, ""), cells(x)) for x in variables]
        return Table(title, list(statistics), rows)

    first, *others = statistics.values()
    moved = means or any(
        (
            np.abs(s["mean"] - first["mean"])
            > 6 * (s["mean_se"] + first["mean_se"]) + 0.1 * s["std"]
        ).any()
        for s in others
    )
    spread = [
        table(f"Standard deviation{filtered}", "std"),
        table(f"Autocorrelation{filtered}", "autocorrelation"),
    ]
    typical = {
        scheme: {x: math.sqrt(found["typical_variance"][position[x]]) for x in variables}
        for (scheme, found), doubt in zip(statistics.items(), doubts, strict=True)
        if any(doubt.values()) and np.isfinite(found["typical_variance"]).any()
    }
    medians = by_scheme(f"Standard deviation of the median path{filtered}", typical)
    return [*spread, *([table("Mean", "mean")] if moved else []), *medians]


def by_scheme(
    title: str, values: Mapping[str, Mapping[str, float]], doubt: Doubt = lambda scheme, name: ""
) -> list[Table]:
    """A table of the schemes that have any such values, if there are some."""

    def shown(scheme: str, name: str) -> str:
        found = values[scheme]
        return doubted(number(found[name]), doubt(scheme, name)) if name in found else ""

    columns = {scheme: found for scheme, found in values.items() if found}
    names = dict.fromkeys(name for found in columns.values() for name in found)
    rows = [Row(name, "", [shown(scheme, name) for scheme in columns]) for name in names]
    return [Table(title, list(columns), rows)] if rows else []


def stacked(
    title: str,
    columns: Sequence[str],
    rows: Mapping[str, int],
    schemes: Mapping[str, tuple[Floats, Floats]],
    doubt: Doubt,
    decimals: int | None = None,
    partners: Sequence[str] | None = None,
) -> Table:
    """A line for each subject and each scheme that has numbers for it.

    `rows` gives each subject's place in the schemes' values and errors. `partners` names a second
    subject for each column, whose doubts count as well.
    """

    def shown(value: float, error: float) -> str:
        if decimals is None:
            return number(value, error)
        text = f"{round(value, decimals) + 0.0:.{decimals}f}"
        return cell(f"{text} \u00b1{error:.{decimals}f}" if error > 1e-9 else text, value, error)

    width, lines = max(map(len, rows), default=0), []
    for subject, at in rows.items():
        for scheme, (numbers, errors) in schemes.items():
            if np.isfinite(numbers[at]).any():
                texts = map(shown, numbers[at].tolist(), errors[at].tolist())
                cells = [
                    doubted(text, doubt(scheme, subject) or doubt(scheme, other))
                    for text, other in zip(texts, partners or [subject] * len(columns), strict=True)
                ]
                lines.append(Row(f"{subject:{width}}  {scheme}", "", cells))
    return Table(title, list(columns), lines)


def values(title: str, model: Model, numbers: Mapping[str, float]) -> Table:
    long_names = model.long_names
    rows = [
        Row(
            name,
            long_names.get(name, ""),
            [cell(f"{value + 0.0:.6g}", value)],
        )
        for name, value in numbers.items()
    ]
    return Table(title, ["value"], rows)


def grid(title: str, rows: Sequence[str], columns: Sequence[str], numbers: Floats) -> Table:
    """What is rounding error beside the largest entry is shown as zero."""
    largest = np.abs(numbers[np.isfinite(numbers)]).max(initial=0.0)
    cleaned = np.where(np.abs(numbers) < 1e-12 * largest, 0.0, numbers).tolist()
    lines = [
        Row(name, "", list(map(number, line))) for name, line in zip(rows, cleaned, strict=True)
    ]
    return Table(title, list(columns), lines)


def complex_number(value: complex) -> str:
    pair = f"\u00b1{number(abs(value.imag))}i" if abs(value.imag) > 1e-9 else ""
    return number(round(value.real, 12)) + pair


def records(
    title: str, rows: Sequence[Mapping[str, Any]], without: Sequence[str], digits: int = 4
) -> Table:
    """A line for each of `rows`, and a column for each key that has a value in some."""
    keys = [k for k in (rows[0] if rows else ()) if k not in without]
    keys = [key for key in keys if any(row[key] is not None for row in rows)]

    def shown(value: Any) -> str:
        if isinstance(value, float):
            return cell(f"{value:.{digits}g}", value)
        return "" if value is None else str(value)

    return Table(title, keys, [Row("", "", [shown(row[key]) for key in keys]) for row in rows])
