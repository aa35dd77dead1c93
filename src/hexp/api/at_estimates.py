"""Giving each scheme the parameters and options that were estimated under it."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs

from hexp.data.estimates import Estimate, StoredEstimates
from hexp.discovery.scheme_text import parse_scheme
from hexp.errors import HexpError, excerpt, listing
from hexp.kernel.run.stored_names import same_kind
from hexp.kernel.scheme.option_paths import option_value, setter
from hexp.kernel.scheme.scheme import Scheme
from hexp.modelling import Model, estimates_of, holding


class AtEstimates(NamedTuple):
    models: dict[str, Model]
    schemes: dict[str, Scheme]
    notes: list[str]


def at_estimates(model: Model, schemes: Mapping[str, Scheme]) -> AtEstimates:
    found, stored = (
        AtEstimates(dict.fromkeys(schemes, model), dict(schemes), []),
        estimates_of(model),
    )
    if stored is None or not stored.entries[0].scheme:
        return found
    for label, scheme in schemes.items():
        if (entry := _entry_for(stored, label, scheme)) is None:
            found.notes.append(
                f"{label}: was not estimated in {stored.source}, and takes the parameters "
                f"estimated under {excerpt(stored.entries[0].scheme)}."
            )
            continue
        found.models[label] = holding(model, entry.targets)
        found.schemes[label], taken = _with_options(stored, entry, scheme)
        options = listing(f"{name} = {value:.4g}" for name, value in taken.items())
        found.notes.append(
            f"{label}: takes the parameters estimated under {excerpt(entry.scheme)}"
            + (f", and {options}." if taken else ".")
        )
    return found


def _parsed(text: str) -> Scheme | None:
    try:
        return parse_scheme(text)
    except HexpError:
        return None


def _entry_for(stored: StoredEstimates, label: str, scheme: Scheme) -> Estimate | None:
    """The one of that label or that scheme, or else the only one of its kind."""
    same = [e for e in stored.entries if e.scheme == label or _parsed(e.scheme) == scheme]
    alike = [entry for entry in stored.entries if same_kind(scheme, entry.scheme)]
    return same[0] if same else alike[0] if len(alike) == 1 else None


def _with_options(
    stored: StoredEstimates, entry: Estimate, scheme: Scheme
) -> tuple[Scheme, dict[str, float]]:
    """A value that the user gives stays, unless it is just that from which the estimate began."""
    began, taken = _parsed(entry.scheme) or scheme, {}
    defaults = {field.name: field.default for field in attrs.fields(type(scheme))}
    for name, value in entry.options.items():
        if (put := setter(scheme, name)) is None:
            raise HexpError(
                f"{stored.source}: '{excerpt(name)}' is no parameter of this model, and no option "
                f"of {scheme}."
            )
        if option_value(scheme, name) in (None, option_value(began, name), defaults.get(name)):
            scheme, taken[name] = put(scheme, value), value
    return scheme, taken
