"""The result of a search for rules."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from hexp.analysis.diagnostics import Diagnostics
from hexp.analysis.losses import SchemeLoss, no_loss
from hexp.analysis.sampling import Sampling
from hexp.analysis.search import Landscape, Outcome
from hexp.api.loss_terms import LossTerms
from hexp.api.plain import plain
from hexp.api.welfare import described, loss_rows
from hexp.arrays import Floats
from hexp.errors import HexpError, counted
from hexp.files import check_writable
from hexp.report.presented import Presented, Shown
from hexp.report.section import Section
from hexp.report.tables import Row, Table, doubted, grid, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_CURRENT = "as given"
_DIAGNOSTICS = ("reliable", "caveats", "typical_variance", "safeguards", "forecasts", "choices")


class ChosenRule(NamedTuple):
    """A rule, how it fares under each scheme, and the `value` of what it minimises."""

    rule: dict[str, float]
    outcomes: Mapping[str, Outcome]
    value: float = math.nan
    on_bound: Sequence[str] = ()
    equilibria: Mapping[str, int] = {}
    notes: Sequence[str] = ()
    error: str | None = None


@attrs.frozen(repr=False, slots=False, eq=False)
class Optimum(Presented):
    _terms: LossTerms
    _names: Sequence[str]
    _sampling: Sampling
    _own: Mapping[str, ChosenRule]
    _robust: Mapping[str, ChosenRule]
    _current: ChosenRule | None
    _odds: Sequence[float]
    _frontiers: Mapping[str, Floats]
    _met: Mapping[str, Floats]
    _landscape: Landscape
    _about_estimates: Sequence[str]

    @property
    def optimum(self) -> dict[str, dict[str, float]]:
        """Each scheme's best rule."""
        return {label: choice.rule for label, choice in self._own.items()}

    @property
    def loss(self) -> dict[str, float]:
        return {label: choice.value for label, choice in self._own.items()}

    @property
    def robust(self) -> dict[str, dict[str, float]]:
        """The rule for each criterion: "average", "worst" or "regret"."""
        return {key.split()[-1]: choice.rule for key, choice in self._robust.items()}

    def _choices(self) -> dict[str, ChosenRule]:
        best = {f"best for {label}": choice for label, choice in self._own.items()}
        return best | dict(self._robust) | ({_CURRENT: self._current} if self._current else {})

    def _under(self, choice: ChosenRule, label: str) -> SchemeLoss:
        found = choice.outcomes.get(label, choice.error)
        if isinstance(found, SchemeLoss):
            return found
        return no_loss(len(self._terms.components), Diagnostics(error=found))

    def _losses(self, choice: ChosenRule) -> dict[str, tuple[float, float]]:
        return {x: self._under(choice, x).total(self._terms.weights) for x in self._own}

    @property
    def rules(self) -> DataFrame:
        """A row for each rule that was found, and for the model's own."""
        from pandas import DataFrame

        return DataFrame({key: choice.rule for key, choice in self._choices().items()}).T

    @property
    def losses(self) -> DataFrame:
        """The loss of each of `rules` under each scheme. It is NaN where the rule is excluded."""
        from pandas import DataFrame

        found = {key: self._losses(choice) for key, choice in self._choices().items()}
        return DataFrame({k: {x: pair[0] for x, pair in f.items()} for k, f in found.items()}).T

    @property
    def regrets(self) -> DataFrame:
        """`losses`, less each scheme's least."""
        return self.losses - list(self.loss.values())

    def _frontier_columns(self) -> list[str]:
        return ["weight", *self._terms.labels, *self._names]

    @property
    def frontier(self) -> DataFrame:
        """By scheme: the weight on the first term, both mean squares, and the best rule."""
        import pandas as pd

        if not self._frontiers:
            raise HexpError("No frontier was asked for. Give frontier=11, say.")
        columns = self._frontier_columns()
        frames = {x: pd.DataFrame(rows, columns=columns) for x, rows in self._frontiers.items()}
        return pd.concat(frames, names=["scheme", None])

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self._terms.model.notes, *self._own_notes())

    def _own_notes(self) -> list[str]:
        notes = [f"The loss is {self._terms}.", *self._terms.loss.notes, *self._about_estimates]
        simulated = []
        for label, choice in self._own.items():
            diagnostics = self._under(choice, label).diagnostics
            notes += [f"{label}: {note}" for note in diagnostics.remarks()]
            if diagnostics.compiled is not None:
                simulated.append(label)
        for key, choice in self._choices().items():
            notes += [f"{key}: {note}" for note in (*choice.notes, choice.error) if note]
            excluded = {x: why for x, why in choice.outcomes.items() if isinstance(why, str)}
            for label in (label for label in self._own if key != f"best for {label}"):
                caveats = self._under(choice, label).diagnostics.caveats
                notes += [f"{key}, under {label}: {caveat}" for caveat in caveats]
            notes += [f"{key}: excluded under {x}. {why}" for x, why in excluded.items()]
        if simulated:
            sampling = self._sampling
            notes.append(
                f"Simulated, on the same {counted(sampling.paths, 'path')} of {sampling.periods:,} "
                f"periods for every rule: {', '.join(simulated)}. A Monte Carlo standard error "
                "follows \u00b1. Another seed shows how far the optimum depends on those draws."
            )
        return notes

    def _tables(self, variables: Shown = None) -> list[Table]:
        own = self._own
        rows = [Row(x, "", [number(c.rule[x]) for c in own.values()]) for x in self._names]
        rows += loss_rows(self._terms, [self._under(choice, x) for x, choice in own.items()])
        crossed = [
            Row(
                key,
                "",
                [*map(number, choice.rule.values())]
                + [
                    "excluded"
                    if math.isnan(v)
                    else doubted(number(v, e), self._under(choice, x).doubt)
                    for x, (v, e) in self._losses(choice).items()
                ],
            )
            for key, choice in self._choices().items()
        ]
        return [
            Table("Optimum", list(own), rows),
            Table("Rule", [*self._names, *(f"loss under {x}" for x in own)], crossed),
            *(
                grid(f"Frontier under {x}", [""] * len(edge), self._frontier_columns(), edge)
                for x, edge in self._frontiers.items()
            ),
        ]

    def _figure(self, figure: Figure) -> Figure:
        from hexp.report import policy_plots

        if self._frontiers:
            return policy_plots.frontiers(figure, self._terms.labels, self._frontiers)
        marks = {key: list(choice.rule.values()) for key, choice in self._choices().items()}
        low, high = self._landscape.low, self._landscape.high
        exact = {
            label: policy_plots.ExactLoss(partial(self._loss_at, label), low, high)
            for label, choice in self._own.items()
            if self._under(choice, label).diagnostics.exact
        }
        return policy_plots.surfaces(figure, self._names, self._met, marks, exact)

    def _loss_at(self, label: str, rule: Sequence[float]) -> float:
        found = self._landscape.probes[label].loss(rule, label in self._landscape.wary)
        return math.nan if isinstance(found, str) else found.total(self._terms.weights)[0]

    def plot(self) -> Figure:
        """The frontiers if there are any, and else the loss: on a grid where it is exact."""
        from hexp.report import plots

        return self._figure(plots.window())

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the picture, the tables and the model as one HTML page.

        Args:
            path: The file to write.
        """
        from hexp.report import plots
        from hexp.report.page import write_page

        check_writable(path)
        text, *notes = self._own_notes()
        figures = [("The search", self._figure(plots.canvas()))]
        section = Section("Optimal rules", text, notes, figures, self._tables())
        model, about = self._terms.model, "The values below are those before the search."
        write_page(path, model, list(self._own), about, model.notes, [section])

    def _entry(self, choice: ChosenRule) -> dict[str, Any]:
        losses = self._losses(choice)
        found = [each for each in choice.outcomes.values() if isinstance(each, SchemeLoss)]
        return {
            "optimum": choice.rule,
            "on_bound": list(choice.on_bound),
            "equilibria": choice.equilibria,
            "losses": {label: pair[0] for label, pair in losses.items()},
            "losses_se": {label: pair[1] for label, pair in losses.items()},
            "excluded": {x: why for x, why in choice.outcomes.items() if isinstance(why, str)},
            "reliable": bool(found) and all(each.diagnostics.reliable for each in found),
            "notes": list(choice.notes),
            "error": choice.error,
        }

    def to_dict(self) -> dict[str, Any]:
        """What `hexp optimize --json` prints."""
        schemes, columns = [], self._frontier_columns()
        for label, choice in self._own.items():
            found, met = self._under(choice, label), self._met[label][:, -1]
            edge = [dict(zip(columns, row, strict=True)) for row in self._frontiers.get(label, ())]
            schemes.append(
                {"name": label, **self._entry(choice), **described(self._terms, found)}
                | {"exact": found.diagnostics.exact, "frontier": edge}
                | {key: getattr(found.diagnostics, key) for key in _DIAGNOSTICS}
                | {"points": len(met), "points_excluded": np.isnan(met).sum()}
            )
        robust = [
            {"criterion": key.split()[-1], "value": choice.value, **self._entry(choice)}
            for key, choice in self._robust.items()
        ]
        current = self._current and self._entry(self._current)
        return plain(
            {"model": self._terms.model.name, "notes": self.notes, "schemes": schemes}
            | {"robust": robust, "scheme_weights": list(self._odds), "current": current}
        )
