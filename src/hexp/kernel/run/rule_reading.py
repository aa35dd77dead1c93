"""Today's linear rule of beliefs that change, inside compiled code.

Beliefs hand their rule over where they are made of perceived laws and fixed rules, in any shares.
A trial forecast checks that in every period. Where it fails, the rule is read off the forecasts
at unit inputs, so any linear scheme is served.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.kernel.compiled.protocol import Beliefs, Forecast, Information, delegates, forecast
from hexp.kernel.compiled.vectors import add_multiple, dot, set_multiple, set_product, set_zero
from hexp.kernel.linear.laws import LinearRule
from hexp.kernel.scheme.delegation import Narrowed
from hexp.kernel.scheme.groups import Member, Nobody
from hexp.kernel.scheme.layers import Layered
from hexp.kernel.scheme.perceived import PerceivedLaw, Weights, blank_weights, weigh_terms

# The three probes that come before those of single inputs.
_TRIAL, _ALL_ZERO, _ALL_UNUSED = -3, -2, -1
_AGREES = 1e-11


@delegates("rest")
class Share(NamedTuple):
    """Finds a group's `weights` in its terms: its `shares` of those of the group `around` it."""

    weights: Floats
    around: Floats
    shares: Floats
    rows: Integers
    rest: Any

    def forecast(self, information: Information, out: Forecast) -> None:
        for at in range(len(self.rows)):
            self.weights[at] = self.around[self.rows[at]] * self.shares[self.rows[at]]
        forecast(self.rest, information, out)


@delegates("rest")
class FromRule(NamedTuple):
    """Adds a fixed rule, for the `terms` and in these `weights`, to the effects in `out.slope`."""

    on_shocks: Floats
    on_past: Floats
    terms: Integers
    weights: Floats
    rest: Any

    def forecast(self, information: Information, out: Forecast) -> None:
        shocks, states = len(information.shocks), len(information.past)
        for at in range(len(self.terms)):
            row = out.slope[self.terms[at]]
            add_multiple(row, self.weights[at], self.on_shocks[at], shocks)
            add_multiple(row[shocks:], self.weights[at], self.on_past[at], states)
        forecast(self.rest, information, out)


@delegates("rest")
class FromLaw(NamedTuple):
    """The same for the rule of agents who believe a `law`, with room to work it out."""

    law: PerceivedLaw
    terms: Integers
    weights: Floats
    unrolled: Weights
    on_shocks: Floats
    on_past: Floats
    rest: Any

    def forecast(self, information: Information, out: Forecast) -> None:
        law, estimated, (terms, size) = self.law, self.unrolled.on_estimated, self.on_past.shape
        shocks, last = len(information.shocks), out.slope.shape[1] - 1
        weigh_terms(law, self.unrolled)
        set_product(self.on_shocks, estimated, law.impact, terms, size, shocks)
        set_product(self.on_past, estimated, law.transition, terms, size, size)
        for at in range(terms):
            row, weight, on_past = out.slope[self.terms[at]], self.weights[at], self.on_past[at]
            set_multiple(on_past, weight, on_past, size)
            add_multiple(row, weight, self.on_shocks[at], 0 if law.lagged[at] else shocks)
            for j in range(size):
                row[shocks + law.states[j]] += on_past[j]
            level = self.unrolled.level[at] + dot(estimated[at], law.intercept, size)
            row[last] += weight * level
        forecast(self.rest, information, out)


class Rule(NamedTuple):
    """The forecasts' levels are `effects` times the inputs: e(t), z(t-1) and one.

    They have been seen to depend on the inputs that are `used`.
    """

    effects: Floats
    used: Flags


@delegates("sources")
class Reader(NamedTuple):
    """`trial` holds unrelated values for the inputs, and `tried` the levels that they gave."""

    rule: Rule
    sources: Any
    inputs: Floats
    trial: Floats
    tried: Floats


def read_rule(reader: Reader, beliefs: Beliefs, information: Information, out: Forecast) -> None:
    """Fill `reader.rule`, and the slopes and rational shares of `out`."""
    rule, inputs, last = reader.rule, reader.inputs, len(reader.inputs)
    shocks = last - len(information.past)
    past, now = inputs[shocks:], inputs[:shocks]
    asked = Information(information.period, past, now, information.today, information.rational)
    set_zero(rule.effects.reshape((rule.effects.size,)), rule.effects.size)
    forecast(reader.sources, asked, Forecast(out.level, rule.effects, out.rational))
    more = False
    for probe in range(_TRIAL, last):
        if probe >= 0 and not (more or rule.used[probe]):
            continue
        _set_inputs(inputs, reader.trial, rule.used, probe)
        forecast(beliefs, asked, out)
        if probe >= _ALL_UNUSED:
            more |= _note(rule, out.level, probe) and probe == _ALL_UNUSED
        elif _is_confirmed(rule, reader.trial, reader.tried, out.level, probe):
            return


def _set_inputs(inputs: Floats, trial: Floats, used: Flags, probe: int) -> None:
    set_multiple(inputs, 1.0 if probe == _TRIAL else 0.0, trial, len(inputs))
    if probe >= 0:
        inputs[probe] = 1.0
    elif probe == _ALL_UNUSED:
        for i in range(len(inputs)):
            inputs[i] = 0.0 if used[i] else trial[i]


def _is_confirmed(rule: Rule, trial: Floats, tried: Floats, level: Floats, probe: int) -> bool:
    """Whether the rule that was handed over gives the trial's levels.

    It has a second chance with the constants that the forecast at zero shows, and is then erased.
    """
    effects, used, last, agrees = rule.effects, rule.used, len(rule.used), True
    for term in range(len(level)):
        if probe == _TRIAL:
            tried[term] = level[term]
        else:
            effects[term, last] = level[term]
        gap = tried[term] - dot(effects[term], trial, last + 1)
        agrees &= abs(gap) <= _AGREES * (abs(tried[term]) + abs(effects[term, last]))
    for term in range(0 if agrees or probe == _TRIAL else len(level)):
        set_zero(effects[term], last)
    for column in range(last if agrees else 0):
        matters = used[column]
        for term in range(0 if matters else len(level)):
            matters |= effects[term, column] != 0.0
        used[column] = matters
    return agrees


def _note(rule: Rule, level: Floats, probe: int) -> bool:
    """Whether the probe moved any level. That of all unused inputs shows if they stay unused."""
    moved = False
    for term in range(len(level)):
        effect = level[term] - rule.effects[term, len(rule.used)]
        moved |= effect != 0.0
        if probe >= 0:
            rule.effects[term, probe] = effect
    if probe >= 0:
        rule.used[probe] |= moved
    return moved


def reader_for(beliefs: Beliefs, terms: int, states: int, shocks: int) -> Reader:
    sources: Any = Nobody()
    for source in reversed([*_sources(beliefs, np.arange(terms), np.ones(terms), states, shocks)]):
        sources = source._replace(rest=sources)
    inputs = shocks + states
    return Reader(
        rule=Rule(np.zeros((terms, inputs + 1)), np.zeros(inputs, dtype=bool)),
        sources=sources,
        inputs=np.zeros(inputs),
        trial=np.append(np.sqrt(np.arange(inputs) + 1.37), 1.0),
        tried=np.zeros(terms),
    )


def _sources(
    beliefs: Any, terms: Integers, weights: Floats, states: int, shocks: int
) -> Iterator[Share | FromRule | FromLaw]:
    """Those of a group's beliefs, guessed from what they hold. A wrong guess costs only time.

    Compiled code trusts their sizes.
    """
    found, count = list(_outermost(beliefs)), len(terms)
    for node in found:
        if isinstance(node, Member | Narrowed | Layered) and (node.rows < count).all():
            shares = node.shares if isinstance(node, Member) else np.ones(count)
            own = np.zeros(len(node.rows))
            if inner := [*_sources(node.beliefs, terms[node.rows], own, states, shocks)]:
                yield from [Share(own, weights, shares, node.rows, None), *inner]
        elif isinstance(node, LinearRule) and len(found) == 1:
            fits = (node.on_past.shape, node.on_shocks.shape) == ((count, states), (count, shocks))
            if fits and (node.on_past.any() or node.on_shocks.any()):
                yield FromRule(node.on_shocks, node.on_past, terms, weights, None)
        elif isinstance(node, PerceivedLaw) and len(found) == 1:
            size = len(node.states)
            room = blank_weights(count, size), np.zeros((count, shocks)), np.zeros((count, size))
            if (len(node.rows), node.impact.shape[1]) == (count, shocks):
                yield FromLaw(node, terms, weights, *room, None)


def _outermost(beliefs: Any) -> Iterator[Any]:
    """Its laws, rules and groups, but not what is inside the groups."""
    if isinstance(beliefs, PerceivedLaw | LinearRule | Member | Narrowed | Layered):
        yield beliefs
        yield from _outermost(beliefs.rest) if isinstance(beliefs, Member | Layered) else ()
    elif isinstance(beliefs, tuple):
        for field in beliefs:
            yield from _outermost(field)
