"""A loss, and its parts, under several schemes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.analysis import losses
from hexp.analysis.losses import SchemeLoss
from hexp.api.catalogue import ModelLike, as_model
from hexp.api.loss_terms import LossLike, LossTerms, loss_terms
from hexp.api.plain import plain
from hexp.api.study import Schemes, Study, StudyResult
from hexp.report.presented import Shown
from hexp.report.section import Section
from hexp.report.tables import Row, Table, doubted, number

if TYPE_CHECKING:
    from pandas import DataFrame


def welfare(
    model: ModelLike,
    schemes: Schemes | None = None,
    *,
    loss: LossLike,
    paths: int = 50,
    periods: int = 1000,
    burn_in: int = 300,
    seed: int = 0,
    jobs: int | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Welfare:
    """The weighted sum of mean squared deviations from the steady state, under each scheme.

    Args:
        model: A `Model`, a .mod file, or a name from `models`.
        schemes: A scheme or its text, a list of them, or a dict of them by label. By default those
            under which the model was estimated, or else the rational one.
        loss: Weights on variables, on expressions such as "r - r(-1)", and on "dispersion(y)", the
            variance of a decision across agents. Or the name of a plugin's loss.
        paths: The number of simulated paths.
        periods: The length of each path, after the burn-in.
        burn_in: The periods that run first and are left out.
        seed: The seed of all random draws.
        jobs: The number of threads; by default one for each core.
        client: A Dask client, or the address of a scheduler, to do the work on.
        progress: Whether to show progress bars; by default only in a terminal.
    """
    terms = loss_terms(as_model(model), loss)
    study = Study(
        terms.model, schemes, (paths, periods, burn_in), seed, jobs, False, progress, client
    )
    study.notes += terms.loss.notes
    study.as_stoch_simul = False
    results = study.run(
        lambda assembly, sampling: losses.loss(assembly, terms.components, sampling),
        lambda diagnostics: losses.no_loss(len(terms.components), diagnostics),
    )
    return Welfare(study, terms, results)


def figures_of(terms: LossTerms, found: SchemeLoss) -> dict[str, tuple[float, float]]:
    """Each component, the loss and what follows from it, with their standard errors."""
    errors = np.sqrt(np.diag(found.covariance)).tolist()
    parts = dict(zip(terms.labels, zip(found.values.tolist(), errors, strict=True), strict=True))
    total, error = found.total(terms.weights)
    middle, upper = terms.summary(total), terms.summary(total + error)
    return parts | {"loss": (total, error)} | {k: (v, abs(upper[k] - v)) for k, v in middle.items()}


def described(terms: LossTerms, found: SchemeLoss) -> dict[str, Any]:
    """The same as keys of JSON."""
    figures = figures_of(terms, found)
    parts = {label: figures.pop(label) for label in terms.labels if label != "loss"}
    entry: dict[str, Any] = {}
    for suffix, at in (("", 0), ("_se", 1)):
        entry |= {key + suffix: pair[at] for key, pair in figures.items()}
        entry[f"components{suffix}"] = {key: pair[at] for key, pair in parts.items()}
    return entry


def loss_rows(terms: LossTerms, columns: Sequence[SchemeLoss]) -> list[Row]:
    figures = [figures_of(terms, found) for found in columns]
    doubts = [found.doubt for found in columns]
    names = {c.label: f"mean square of {c.label}" for c in terms.components if not c.periods}
    return [
        Row(
            names.get(key, key),
            "",
            [
                doubted(number(*each[key], digits=6), doubt)
                for each, doubt in zip(figures, doubts, strict=True)
            ],
        )
        for key in figures[0]
    ]


class Welfare(StudyResult):
    """`loss` is a dict by scheme."""

    def __init__(self, study: Study, terms: LossTerms, results: dict[str, SchemeLoss]) -> None:
        super().__init__(study, {name: found.diagnostics for name, found in results.items()})
        self._terms, self._results = terms, results
        self.loss = {name: found.total(terms.weights)[0] for name, found in results.items()}

    def _frame(self, at: int) -> DataFrame:
        from pandas import DataFrame

        figures = {name: figures_of(self._terms, found) for name, found in self._results.items()}
        return DataFrame({name: {k: v[at] for k, v in f.items()} for name, f in figures.items()})

    @property
    def table(self) -> DataFrame:
        """A column for each scheme: the unweighted components, the loss, and any welfare."""
        return self._frame(0)

    @property
    def standard_error(self) -> DataFrame:
        return self._frame(1)

    def _tables(self, variables: Shown = None) -> list[Table]:
        rows = loss_rows(self._terms, list(self._results.values()))
        return [Table("Loss", [name + self._mark(name) for name in self._results], rows)]

    def _sections(self, shown: Sequence[str]) -> list[Section]:
        text = f"The loss is {self._terms}."
        return [Section("Loss", text, self._scheme_notes(), [], self._tables())]

    def to_dict(self) -> dict[str, Any]:
        """What `hexp welfare --json` prints."""
        entries = [self._entry(n) | described(self._terms, f) for n, f in self._results.items()]
        weights = dict(zip(self._terms.labels, self._terms.weights, strict=True))
        return plain({**self._study.header(), "weights": weights, "schemes": entries})

    def _remarks(self) -> list[str]:
        return [f"The loss is {self._terms}.", *self.notes, *self._simulation_note()]
