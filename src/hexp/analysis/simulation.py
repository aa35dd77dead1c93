"""Whole paths of variables, forecasts and beliefs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hexp.analysis.diagnostics import Diagnostics, Ending, Tally, ending
from hexp.analysis.sampling import History, Sampling, check_kept, over_paths
from hexp.arrays import Floats
from hexp.errors import HexpError
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.foresight.reversal import reversal_in
from hexp.kernel.run.news import Notice
from hexp.kernel.run.resuming import End
from hexp.kernel.run.snapshot import contents
from hexp.model.linear import LinearModel, Term


class Column(NamedTuple):
    """The number in the model's units is the stored one plus `offset`.

    `unit` names the variable in whose units it is, if any.
    """

    kind: str
    name: str
    unit: str | None = None
    offset: float = 0.0

    @property
    def label(self) -> tuple[str, str]:
        return self.kind, self.name


class SchemePaths(NamedTuple):
    """An array for each path, by period and column, which ends early if the path diverged."""

    paths: list[Floats]
    columns: list[Column]
    diagnostics: Diagnostics
    last: tuple[Engine, End] | None = None
    """Where the first path ended, unless it diverged."""


class Scenario(NamedTuple):
    """`given` shocks replace random ones after the burn-in, from which `changes` count too.

    In the first period after it agents hear of the `foreseen` shocks, which add to the others,
    and of the changes if those are `announced`.
    """

    given: Floats | None = None
    changes: Mapping[int, LinearModel] = {}
    foreseen: Floats | None = None
    announced: bool = False
    first_state: Mapping[str, float] = {}


def simulate(
    assembly: Assembly, sampling: Sampling, scenario: Scenario, agents: Sequence[int] = ()
) -> SchemePaths:
    setting, burn_in = assembly.setting, sampling.burn_in
    model, terms, (given, changes, foreseen, *_) = setting.model, setting.terms, scenario
    regimes = {burn_in + period: changed for period, changed in sorted(changes.items())}
    known = [np.abs(part) for part in (given, foreseen) if part is not None]
    engine = Engine(
        assembly,
        changes=regimes,
        largest_shocks=np.vstack(known).max(axis=0, initial=0.0) if known else 0.0,
        agents=agents,
        start=sampling.start,
        notice=None if foreseen is None else Notice(burn_in + 1, [foreseen], scenario.announced),
        first_state=scenario.first_state,
        periods=sampling.paths * (burn_in + sampling.periods),
    )
    factors = {
        start: engine.shocks.factor(m.covariance) for start, m in {1: model, **regimes}.items()
    }

    # A discounted sum is never realised, and so has no error.
    scored = [at for at, term in enumerate(terms) if not term.discount]
    targets = setting.positions([terms[at].variable for at in scored])
    waits = [terms[at].horizon for at in scored]
    early = min(max(waits, default=0), burn_in)
    # Forecasts from before the first period, whose targets are still to come.
    before = np.full((max(waits, default=0), len(terms)), np.nan)
    if (
        sampling.start
        and contents(sampling.start).forecasts.shape == before.shape
        and early == burn_in
    ):
        before = contents(sampling.start).forecasts
    for agent in agents:
        if not any(kind == f"agent {agent}" for kind, _ in engine.watched.labels):
            raise HexpError(f"{model.source} has no agent number {agent}.")
    columns = _columns(model, terms)
    columns += [
        Column(*label, unit, offset) for label, _, offset, unit in zip(*engine.watched, strict=True)
    ]
    check_kept(
        sampling.paths * sampling.periods * len(columns),
        "Use fewer paths or periods. For moments, compare keeps no paths.",
    )

    def shocks_of(history: History) -> Floats:
        normal = history.draw(np.eye(len(model.shocks)), early + sampling.periods)
        shocks = np.zeros_like(normal)
        for start, factor in factors.items():
            first = max(start - 1 - burn_in + early, 0)
            shocks[first:] = normal[first:] @ factor.T
        if given is not None:
            shocks[early:] = given
        if foreseen is not None:
            shocks[early : early + len(foreseen)] += foreseen[: sampling.periods]
        return shocks

    def one_path(history: History) -> tuple[Ending, Floats, End | None]:
        history.skip(engine.shocks.factor(model.covariance), burn_in - early)
        blocks = [[part.copy() for part in block] for block in history.advance(shocks_of(history))]
        if not blocks:
            return ending(history.path), np.zeros((0, len(columns))), None
        shocks, states, forecasts, records = map(np.vstack, zip(*blocks, strict=True))
        previous = np.full((len(states), len(scored)), np.nan)
        made = np.vstack([before, forecasts])
        for column, (at, wait) in enumerate(zip(scored, waits, strict=True)):
            previous[:, column] = made[len(before) - wait : len(made) - wait, at]
        variables, errors = states[:, : len(model.variables)], states[:, targets] - previous
        table = np.hstack([variables, shocks, forecasts, previous, errors, records])
        first = not history.number and not history.path.diverged
        last = history.end(made[len(made) - len(before) :].copy()) if first else None
        return ending(history.path), table[early:], last

    tally, paths, kept = Tally(assembly, engine), [], None
    for end, table, last in over_paths(engine, sampling, burn_in + sampling.periods, one_path):
        tally.add(end)
        paths.append(table)
        kept = kept or (last and (engine, last))
    at_end = engine.packing.unpack(kept[1].memory.copy()) if kept and scenario.announced else ()
    notes = reversal_in(at_end)
    whole = [path[:, : len(model.variables)] for path in paths if len(path) == sampling.periods]
    mean = np.mean([path.mean(axis=0) for path in whole], axis=0) if whole else 0.0
    variances = np.array([np.square(path - mean).mean(axis=0) for path in whole])
    return SchemePaths(
        paths, columns, tally.diagnostics("Those end early.", *notes, variances=variances), kept
    )


def _columns(model: LinearModel, terms: Sequence[Term]) -> list[Column]:
    steady = dict(zip(model.states, model.steady_state.tolist(), strict=True))
    scored = [term for term in terms if not term.discount]
    return [
        *(Column("variable", name, name, steady[name]) for name in model.variables),
        *(Column("shock", name) for name in model.shocks),
        *(
            Column("forecast", str(t), t.variable, steady[t.variable] / (1 - t.discount))
            for t in terms
        ),
        *(Column("previous forecast", str(t), t.variable, steady[t.variable]) for t in scored),
        *(Column("error", str(t), t.variable) for t in scored),
    ]
