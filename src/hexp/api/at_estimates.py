"""Giving each scheme the parameters and options that were estimated under it."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs

from hexp.data.estimates import Estimate, StoredEstimates
from hexp.discovery.scheme_text import as_scheme
from hexp.errors import HexpError, SchemeError, excerpt, listing
from hexp.kernel.run.stored_names import same_kind
from hexp.kernel.scheme.option_paths import option_value, setter
from hexp.kernel.scheme.scheme import Scheme
from hexp.modelling import Model, estimates_of, holding

_NUMBER = re.compile(r"(?<![\w.])-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


class AtEstimates(NamedTuple):
    models: dict[str, Model]
    schemes: dict[str, Scheme]
    notes: list[str]


def at_estimates(model: Model, schemes: Mapping[str, Scheme]) -> AtEstimates:
    found = AtEstimates(dict.fromkeys(schemes, model), dict(schemes), [])
    if (stored := _stored(model)) is None:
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
        if scheme == _began(entry):
            found.schemes[label] = _scheme(entry.ended) or found.schemes[label]
        options = listing(f"{name} = {value:.4g}" for name, value in taken.items())
        under = "it" if scheme == _began(entry) else excerpt(entry.scheme)
        found.notes.append(
            f"{label}: takes the parameters estimated under {under}"
            + (f", and {options}." if taken else ".")
        )
        if entry.e_unstable:
            found.notes.append(
                f"{label}: Warning: the estimated equilibrium is E-unstable, so these results may "
                "be those of another one. Compare their beliefs with the estimate's."
            )
    return found


def default_schemes(model: Model, otherwise: str = "rational") -> Mapping[str, Scheme] | str:
    """What runs where the user names no scheme: those under which the model was estimated."""
    if (stored := _stored(model)) is None:
        return otherwise
    named = {}
    for entry in stored.entries:
        try:
            named[_label(stored, entry)] = as_scheme(entry.began or entry.scheme)
        except SchemeError as error:
            raise SchemeError(
                f"{stored.source}: these are estimates under '{excerpt(entry.scheme)}', which "
                f"cannot be rebuilt. Name the scheme with -e, or add its --plugin.\n{error}"
            ) from None
    return named


def relabelled(model: Model, schemes: Mapping[str, Scheme]) -> dict[str, Scheme]:
    """A label that spells a starting value, as sac(0.02) may, gets the estimate in its place."""
    if (stored := _stored(model)) is None:
        return dict(schemes)
    named: dict[str, Scheme] = {}
    for label, scheme in schemes.items():
        entry = _entry_for(stored, label, scheme)
        new = label if entry is None else _respelled(stored, entry, label, scheme)
        named[label if new in named or new in schemes else new] = scheme
    return named


def _label(stored: StoredEstimates, entry: Estimate) -> str:
    began = _began(entry)
    return entry.scheme if began is None else _respelled(stored, entry, entry.scheme, began)


def _respelled(stored: StoredEstimates, entry: Estimate, label: str, scheme: Scheme) -> str:
    taken = _with_options(stored, entry, scheme)[1]
    written = {float(number) for number in _NUMBER.findall(label)}
    spells_it = label == str(scheme) or _scheme(label) == scheme
    if not spells_it or written.isdisjoint(option_value(scheme, name) for name in taken):
        return label
    text = str(_with_options(stored, entry, scheme)[0])
    return _NUMBER.sub(lambda x: f"{float(x[0]):.4g}" if "." in x[0] else x[0], text)


def _stored(model: Model) -> StoredEstimates | None:
    """A mode file names no scheme."""
    stored = estimates_of(model)
    return stored if stored is not None and stored.entries[0].scheme else None


def _scheme(given: Any) -> Scheme | None:
    try:
        return None if given is None else as_scheme(given)
    except HexpError:
        return None


def _began(entry: Estimate) -> Scheme | None:
    return _scheme(entry.began or entry.scheme)


def _entry_for(stored: StoredEstimates, label: str, scheme: Scheme) -> Estimate | None:
    """The one of that label or that scheme, or else the only one of its kind."""
    entries = stored.entries
    same = [e for e in entries if e.scheme == label]
    same += [e for e in entries if scheme in (_began(e), _scheme(e.ended))]
    alike = [e for e in entries if same_kind(scheme, str(e.began or e.scheme))]
    return same[0] if same else alike[0] if len(alike) == 1 else None


def _with_options(
    stored: StoredEstimates, entry: Estimate, scheme: Scheme
) -> tuple[Scheme, dict[str, float]]:
    """A value that the user gives stays, unless it is just that from which the estimate began."""
    began, given, taken = _began(entry) or scheme, scheme, {}
    defaults = {field.name: field.default for field in attrs.fields(type(scheme))}
    for name, value in entry.options.items():
        if (put := setter(scheme, name)) is None:
            raise HexpError(
                f"{stored.source}: '{excerpt(name)}' is no parameter of this model, and no option "
                f"of {scheme}."
            )
        if option_value(given, name) in (None, option_value(began, name), defaults.get(name)):
            scheme, taken[name] = put(scheme, value), value
    return scheme, taken
