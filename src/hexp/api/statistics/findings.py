"""A few sentences on whether the first scheme's results survive under the others."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hexp.analysis.diagnostics import Diagnostics
from hexp.analysis.reliability import UNSETTLED
from hexp.arrays import Floats
from hexp.errors import counted, listing
from hexp.modelling import Model

_ERRORS = 3.0
"""A difference counts from this many standard errors, because many are looked at."""
_LEAST_CHANGE = 0.01
_LEAST_OF_PEAK = 0.1
_LEAST_OF_DEVIATION = 0.01

ByScheme = Mapping[str, Mapping[str, Floats]]


class _Change(NamedTuple):
    size: float
    scheme: str
    variable: str
    old: float
    new: float


def findings(
    model: Model,
    statistics: ByScheme,
    diagnostics: Mapping[str, Diagnostics],
    responses: Sequence[Mapping[str, Any]],
    shown: Sequence[str],
) -> list[str]:
    """`responses` holds each scheme's entry in the JSON of impulse responses."""
    first, *others = diagnostics
    sound = {
        name: [x for x in shown if x not in found.unreliable]
        for name, found in diagnostics.items()
        if not (found.error or found.explosive or found.diverged)
    }
    sentences = []
    if others and first not in sound:
        sentences.append(f"Nothing is measured against {first}, whose numbers cannot be trusted.")
    elif compared := {x: [v for v in sound[x] if v in sound[first]] for x in others if x in sound}:
        sentences += _changes(model, statistics, first, compared)
        by_name = {entry["name"]: entry for entry in responses}
        sizes = {x: statistics[first]["std"][model.variables.index(x)] for x in shown}
        left_out = [name for name in others if name not in sound]
        sentences += _signs(by_name[first], [by_name[name] for name in compared], sizes, left_out)
    return [*sentences, *_instability(diagnostics), *_noise(diagnostics, responses, shown)]


def _changes(
    model: Model, statistics: ByScheme, first: str, compared: Mapping[str, Sequence[str]]
) -> Iterator[str]:
    def largest(scheme: str, key: str) -> _Change | None:
        """Standard deviations change by a factor, and autocorrelations by a difference."""
        found = []
        for name in compared[scheme]:
            at = model.variables.index(name)
            old, new = (float(statistics[each][key][at]) for each in (first, scheme))
            error = np.hypot(*(statistics[each][f"{key}_se"][at] for each in (first, scheme)))
            if abs(new - old) > _ERRORS * error:
                size = abs(new - old) / ((old or 1e-300) if key == "std" else 1.0)
                found.append(_Change(size, scheme, name, old, new))
        return max((change for change in found if change.size > _LEAST_CHANGE), default=None)

    def called(name: str) -> str:
        words = model.long_names.get(name, name)
        return name if words == name else f"{name} ({words})"

    spreads, persistences = (
        sorted(filter(None, (largest(scheme, key) for scheme in compared)), reverse=True)
        for key in ("std", "autocorrelation")
    )
    if spreads:
        top, rest = spreads[0], [f"{x.variable} under {x.scheme} ({_by(x)})" for x in spreads[1:]]
        yield (
            f"Against {first}, volatility changes most under {top.scheme}: the standard deviation "
            f"of {called(top.variable)} goes from {top.old:.3g} to {top.new:.3g} ({_by(top)})."
            + (f" The other schemes' largest changes: {listing(rest, 6)}." if rest else "")
        )
    for top in persistences[:1]:
        yield (
            f"Persistence changes most under {top.scheme}: the autocorrelation of "
            f"{called(top.variable)} goes from {top.old:.2f} to {top.new:.2f}."
        )
    changed = {change.scheme for change in (*spreads, *persistences)}
    if same := [name for name in compared if compared[name] and name not in changed]:
        yield (
            f"Under {listing(same)}, no standard deviation or autocorrelation differs from that "
            f"under {first} by more than {_LEAST_CHANGE:.0%} and {_ERRORS:g} standard errors."
        )


def _by(change: _Change) -> str:
    if not change.old:
        return "from rest"
    ratio = change.new / change.old
    return f"{ratio - 1:+.0%}" if ratio < 2 else f"{ratio:.3g} times"


def _response(entry: Mapping[str, Any], shock: str, variable: str) -> Floats:
    """The line that is drawn, and zero where it is small or cannot be told from zero."""
    keys = ("median", "median_se") if entry["heavy_tails"][shock][variable] else ("irf", "se")
    values, errors = (np.array(entry[key][shock][variable], dtype=float) for key in keys)
    sizes = np.abs(values)
    return np.where((sizes > _ERRORS * errors) & (sizes > _LEAST_OF_PEAK * sizes.max()), values, 0)


def _signs(
    first: Mapping[str, Any],
    others: Sequence[Mapping[str, Any]],
    sizes: Mapping[str, float],
    left_out: Sequence[str],
) -> Iterator[str]:
    """On impact, or else in the period in which the first scheme's response is largest."""
    flipped: dict[str, list[str]] = {}
    for shock in first["irf"]:
        for variable, size in sizes.items():
            old = _response(first, shock, variable)
            peak, least = int(np.abs(old).argmax()), _LEAST_OF_DEVIATION * np.nan_to_num(size)
            for entry in others:
                new = _response(entry, shock, variable)
                opposite = (old * new < 0) & (np.minimum(np.abs(old), np.abs(new)) > least + 1e-12)
                if opposite[0] or opposite[peak]:
                    when = "on impact" if opposite[0] else f"in period {peak}"
                    flipped.setdefault(entry["name"], []).append(f"{variable} to {shock} {when}")
    for name, which in flipped.items():
        verb = "changes" if len(which) == 1 else "change"
        yield f"Under {name}, {counted(len(which), 'response')} {verb} sign: {listing(which, 5)}."
    if first["irf"] and not flipped:
        yield (
            f"No response clearly has the other sign than under {first['name']}, on impact or at "
            "its peak there." + (f" This leaves out {listing(left_out)}." if left_out else "")
        )


def _instability(diagnostics: Mapping[str, Diagnostics]) -> list[str]:
    sentences = []
    for name, found in diagnostics.items():
        if found.error:
            sentences.append(f"No equilibrium, or no unique one, was found under {name}.")
        elif found.explosive:
            sentences.append(f"The economy is explosive under {name}.")
        elif found.diverged:
            sentences.append(f"Under {name}, {counted(found.diverged, 'path')} diverged.")
        elif UNSETTLED in found.unreliable.values():
            sentences.append(f"The economy has not settled under {name}.")
        elif not (found.reliable or found.unreliable):
            sentences.append(f"{name}: {' '.join(found.caveats)}")
    return sentences or ["No scheme is explosive, and no path diverged."]


def _noise(
    diagnostics: Mapping[str, Diagnostics],
    responses: Sequence[Mapping[str, Any]],
    shown: Sequence[str],
) -> Iterator[str]:
    noisy = {entry["name"]: [x for x in shown if x in entry["unreliable"]] for entry in responses}
    for name, found in diagnostics.items():
        doubts = {x: found.unreliable[x] for x in shown if x in found.unreliable}
        if doubts and not found.diverged:
            reasons = listing(dict.fromkeys(doubts.values()), separator="; ")
            yield f"Too noisy to tell under {name}: {listing(doubts, 8)} ({reasons})."
        elif noisy[name] and not found.diverged:
            yield f"Too noisy to tell under {name}: some responses of {listing(noisy[name], 8)}."
