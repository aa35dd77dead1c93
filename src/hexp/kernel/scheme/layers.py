"""Keeping forecasts that are only reported from changing any others.

A long rate or a welfare sum needs a forecast, but feeds back into nothing. Were it learned together
with the rest, it would add regressors and use up random draws. So the scheme runs once for the core
of the model, and once more for each such variable, as a layer with its own beliefs and draws.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.arrays import Integers
from hexp.errors import SolutionError, listing
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import (
    Beliefs,
    Forecast,
    Information,
    blank_forecast,
    delegates,
    forecast,
    update,
)
from hexp.kernel.linear.dependence import blocks_of
from hexp.kernel.linear.laws import LinearRule, rational_rule
from hexp.kernel.scheme.algebra import Partners
from hexp.kernel.scheme.delegation import beliefs_for, fixed_beliefs, narrowed, rule_for
from hexp.kernel.scheme.groups import Nobody
from hexp.kernel.scheme.hybrid import Hybrid
from hexp.kernel.scheme.recorder import Requests
from hexp.kernel.scheme.records import Record
from hexp.kernel.scheme.scheme import Scheme, defines
from hexp.kernel.scheme.setting import Setting, among, facts, recorder, recording_into

MOST_APART = 3
"""Each layer adds to the code that is compiled, so more reported forecasts than this share one."""


class Layer(NamedTuple):
    """`name` is that of its first variable, and is empty for the core."""

    name: str
    rows: Integers


@delegates("beliefs", stays=True)
@remembers("beliefs", "rest")
class Layered(NamedTuple):
    """Beliefs about the terms in `rows`, and the `rest`. Its `rng` is a pair, one for each."""

    beliefs: Beliefs
    own: Forecast
    rows: Integers
    rest: Beliefs

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.rest, information, out)
        forecast(self.beliefs, information, self.own)
        for at in range(len(self.rows)):
            term = self.rows[at]
            out.level[term], out.rational[term] = self.own.level[at], self.own.rational[at]
            for state in range(len(information.past)):
                out.slope[term, state] = self.own.slope[at, state]

    def update(self, information: Information, rng: Any) -> None:
        update(self.beliefs, information, rng[0])
        update(self.rest, information, rng[1])


def paired(streams: Sequence[np.random.Generator]) -> Any:
    """The `rng` of beliefs with a layer for each of the streams."""
    chain: Any = 0
    for stream in reversed(streams):
        chain = (stream, chain)
    return chain if len(streams) > 1 else streams[0]


def layers_of(setting: Setting, scheme: Scheme) -> list[Layer]:
    """The core first, and each after those that it depends on. None if there is nothing to part."""
    if len(setting.variables) < 2 or facts(setting).first_format:
        return []
    model = setting.model
    if not model.on_forecasts[(written := blocks_of(model)).equations[~written.core]].any():
        return []
    blocks = facts(setting).blocks
    moves_core = model.on_forecasts[np.ix_(blocks.equations[blocks.core], setting.columns)].any(
        axis=0
    )
    states = setting.positions([term.variable for term in setting.terms])
    learned = states[narrowed(setting, scheme)[1]]
    aside = set(learned.tolist()).difference(states[moves_core].tolist())
    if not aside or not np.isin(learned, states[moves_core]).any():
        return []
    parts = {
        tuple(np.flatnonzero(blocks.block_of(s) & blocks.feeds_back))
        if blocks.feeds_back[s]
        else (s,)
        for s in aside
    }
    if len(parts) > MOST_APART:
        parts = {tuple(aside)}
    found = [
        Layer(min(model.states[s] for s in part), np.flatnonzero(np.isin(states, part)))
        for part in parts
    ]
    found.sort(key=lambda layer: (blocks.depends[states[layer.rows[0]]].sum(), layer.name))
    return [
        Layer("", np.setdiff1d(np.arange(len(states)), np.hstack([x.rows for x in found]))),
        *found,
    ]


def for_layer(scheme: Scheme, others: set[str]) -> Scheme:
    """Options that give a value for each variable leave out those of the other layers."""
    changes: dict[str, Any] = {
        field.alias: {name: entry for name, entry in value.items() if name not in others}
        for field in attrs.fields(type(scheme))
        if field.init and isinstance(value := getattr(scheme, field.name), Mapping)
    }
    if isinstance(scheme, Hybrid):
        changes["schemes"] = [for_layer(member, others) for member in scheme.schemes]
    return attrs.evolve(scheme, **changes)


def _each(
    setting: Setting, scheme: Scheme, layers: Sequence[Layer], fixed: bool
) -> list[Any] | None:
    """Each layer's rule, if `fixed`, or else its beliefs. None if the scheme cannot be divided."""
    asked, found, known = Requests(), list[Any](), rational_rule(setting.model, len(setting.terms))
    for layer in layers:
        requests = Requests()
        own = attrs.evolve(recording_into(setting, requests), columns=setting.columns[layer.rows])
        if fixed and layer.name:
            known.rational[layer.rows] = 0.0
            shares = np.isin(np.arange(len(setting.terms)), layer.rows).astype(float)
            partners = Partners(setting.columns, known, shares)
            own = among(own, lambda _, partners=partners: partners)  # type: ignore[misc]
        try:
            theirs = for_layer(scheme, set(setting.variables).difference(own.variables))
            found.append((rule_for if fixed else beliefs_for)(own, theirs))
        except SolutionError as error:
            if not layer.name:
                raise
            found.append(rational_rule(setting.model, len(layer.rows)))
            requests = Requests()
            requests.notes.append(
                f"The forecasts of {listing(own.variables)} are only reported, and stay rational "
                f"because the scheme fails on them. {error}"
            )
        except Exception:  # A plugin may insist on all its variables, and say so in any way.
            return None
        _add(asked, requests, layer.name)
        if fixed and found[-1] is None:
            return found
        for whole, part in zip(known, found[-1], strict=True) if fixed else ():
            whole[layer.rows] = part
    _add(recorder(setting).requests, asked, "")
    return found


def _add(requests: Requests, more: Requests, layer: str) -> None:
    """A name that an earlier layer has recorded stays that layer's. Safeguards count for each."""
    taken = {(record.kind, name) for record in requests.records for name in record.names}
    for record in more.records:
        if not layer:
            requests.records.append(record)
        elif record.kind == "safeguard":
            requests.records.append(
                record._replace(names=tuple(f"for {layer}/{x}" for x in record.names))
            )
        else:
            for at in (at for at, x in enumerate(record.names) if (record.kind, x) not in taken):
                one = np.s_[at : at + 1]
                parts = (record.names, record.values, record.offset, record.units)
                requests.records.append(Record(record.kind, *(part[one] for part in parts)))  # type: ignore[arg-type]
    requests.tracked += more.tracked
    requests.individuals += more.individuals
    requests.notes += [note for note in more.notes if note not in requests.notes]
    requests.choices |= {f"for {layer}/{k}" if layer else k: v for k, v in more.choices.items()}


def layered_rule(setting: Setting, scheme: Scheme) -> LinearRule | None:
    """The scheme's fixed rule for all of the setting's terms, or None if its rule changes."""
    layers = layers_of(setting, scheme)
    if not layers or (rules := _each(setting, scheme, layers, fixed=True)) is None:
        return rule_for(setting, scheme)
    if rules[-1] is None:
        return None
    whole = setting.zero_rule()
    for layer, rule in zip(layers, rules, strict=True):
        for part, given in zip(whole, rule, strict=True):
            part[layer.rows] = given
    return whole


def layered_beliefs(setting: Setting, scheme: Scheme) -> tuple[Beliefs, list[str]]:
    """The first beliefs, and the names of the layers beside the core."""
    layers = layers_of(setting, scheme)
    if layers and not defines(scheme, Scheme.start):
        return fixed_beliefs(setting, scheme, lambda changed: layered_rule(changed, scheme)), []
    if not layers or (beliefs := _each(setting, scheme, layers, fixed=False)) is None:
        return beliefs_for(setting, scheme), []
    chain: Beliefs = Nobody()
    for layer, own in reversed(list(zip(layers, beliefs, strict=True))):
        chain = Layered(
            own, blank_forecast(len(layer.rows), len(setting.model.states)), layer.rows, chain
        )
    return chain, [layer.name for layer in layers[1:]]
