"""Forecast errors under each scheme, beside those of a survey."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.analysis.statistics import forecast_errors
from hexp.analysis.statistics.forecast_errors import STATISTICS, Question
from hexp.analysis.statistics.pooling import Measured
from hexp.api.study import Study
from hexp.errors import HexpError, listing
from hexp.model.linear import Term
from hexp.model.replacement import with_variables
from hexp.modelling import calibrated, respecified
from hexp.report import tables

if TYPE_CHECKING:
    from pandas import DataFrame

    from hexp.api.statistics.observed import DataMoments

ABOUT = (
    "An error is the outcome less its forecast, and the bias is the mean error. The "
    "autocorrelation is with the last error that forecasters knew. The slope is that of the error "
    "on the revision of the forecast: it is positive if forecasts underreact to news, and negative "
    "if they overreact. All three are zero for rational agents who see all of the economy. "
    "They are never filtered."
)
_MOST_FORECASTS = 16
_KEYS = [*STATISTICS, *(f"{key}_se" for key in STATISTICS)]
_HEADS = ["bias", "root mean square", "autocorrelation", "slope on revision"]
_FORECAST = re.compile(r"(\w+)\(\+?([1-9]\d*)\)")
_EARLIER_FORECAST = re.compile(r"EXPECTATION\(-1\)\((\w+)(?:\(\+?(\d+)\))?\)")


def surveyed(data: DataMoments | None) -> dict[Term, int]:
    """The forecasts that the data hold, each with its place among the model's variables."""
    if data is None:
        return {}
    found, sample = {}, data.sample
    for text, name in zip(sample.observed, sample.variables, strict=True):
        today, earlier = _FORECAST.fullmatch(text), _EARLIER_FORECAST.fullmatch(text)
        match = today or earlier
        if match and name == f"[{text}]" and match[1] in sample.model.variables:
            term = Term(match[1], int(match[2] or 0), lagged=not today)
            found[term] = sample.model.variables.index(name)
    return found


def _farther(term: Term) -> Term:
    return term._replace(horizon=term.horizon + 1)


def _nearest(study: Study) -> list[Term]:
    """Each variable's nearest forecast in the model, with those that its file lists first.

    A discounted sum is never realised, so the forecast of its first unknown value stands for it.
    """
    linear, nearest = study.linear, dict[str, Term]()
    for term in sorted(linear.terms, key=lambda t: (bool(t.discount), t.horizon, t.lagged)):
        at = linear.position[term.variable]
        if at < len(linear.variables) and not linear.exogenous[at]:
            first = Term(term.variable, int(not term.lagged), term.lagged)
            nearest.setdefault(term.variable, first if term.discount else term)
    ordered = dict.fromkeys((*study.model.featured, *linear.variables))
    return [nearest[name] for name in ordered if name in nearest]


def _asked(observed: Collection[Term]) -> list[Term]:
    """A survey's farthest forecast only serves to give the revision of the one before."""
    second = set(map(_farther, observed))
    return [term for term in observed if _farther(term) in observed or term not in second]


class ErrorTests:
    """Runs the schemes again, on the model with each forecast and the next as reported variables.

    `found` holds the STATISTICS of each of the `terms`, by scheme and for the data.
    """

    def __init__(self, study: Study, exact: bool, data: DataMoments | None, label: str) -> None:
        observed, nearest, self.notes = surveyed(data), _nearest(study), list[str]()
        terms = {*nearest[:_MOST_FORECASTS], *_asked(observed)}
        self.terms = sorted(terms, key=lambda term: (study.linear.position[term.variable], term))
        if others := [term for term in nearest if term not in terms]:
            self.notes.append(
                f"Errors are worked out for {_MOST_FORECASTS} of the model's forecasts, first for "
                f"the variables that its stoch_simul lists. Left out: {listing(others, 6)}."
            )
        nothing = forecast_errors.no_errors(len(self.terms))
        self.found = dict.fromkeys(study.schemes, nothing)
        self._variables = study.model.variables
        try:
            self.found |= self._under_schemes(study, exact) if self.terms else {}
        except HexpError as error:
            self.notes.append(f"The schemes' forecast errors cannot be worked out. {error}")
        if data and observed:
            self.found[label] = self._in_survey(data, observed)

    def _questions(self, place: Callable[[Term], int]) -> list[Question]:
        return [
            Question(term, self._variables.index(term.variable), place(term), place(_farther(term)))
            for term in self.terms
        ]

    def _under_schemes(self, study: Study, exact: bool) -> dict[str, Measured]:
        asked = dict.fromkeys(each for term in self.terms for each in (term, _farther(term)))
        added = {f"[{term}]": str(term) for term in asked if f"[{term}]" not in self._variables}
        model = respecified(
            study.model, with_variables(calibrated(study.model).specification, added)
        )
        own = study.sampling
        sizes, how = (own.paths, own.periods, own.burn_in), (study.progress, study.client)
        again = Study(model, study.asked_for, sizes, own.seed, own.jobs, False, *how, own.start)
        again.diagnoses = False
        questions = self._questions(lambda term: model.variables.index(f"[{term}]"))
        found = again.run(
            lambda assembly, sampling: forecast_errors.of_scheme(
                assembly, sampling, questions, exact
            ),
            lambda diagnostics: forecast_errors.no_errors(len(questions)),
        )
        for name, (value, error) in found.items():
            factors = study.units_of[name].factors([term.variable for term in self.terms])
            value[:, forecast_errors.WITH_UNITS] *= factors[:, None]
            error[:, forecast_errors.WITH_UNITS] *= factors[:, None]
        return found

    def _in_survey(self, data: DataMoments, observed: dict[Term, int]) -> Measured:
        # The last column stands for the forecasts that nobody has surveyed.
        values = np.pad(data.values, ((0, 0), (0, 1)), constant_values=np.nan)
        for term in (term for term in self.terms if term in observed):
            if term.variable not in data.sample.variables:
                self.notes.append(f"The survey's errors of {term} need data on {term.variable}.")
            elif _farther(term) not in observed:
                self.notes.append(
                    f"The survey's revisions of {term} need its next forecast as well: "
                    f'--observe "{_farther(term)}=COLUMN".'
                )
        self.notes.append("After the survey's numbers, \u00b1 gives Newey-West standard errors.")
        return forecast_errors.of_survey(values, self._questions(lambda t: observed.get(t, -1)))

    def frame(self) -> DataFrame:
        import pandas as pd

        columns = {
            (key, name): np.hstack(found)[:, at]
            for at, key in enumerate(_KEYS)
            for name, found in self.found.items()
        }
        index = pd.Index(list(map(str, self.terms)), name="forecast")
        return pd.DataFrame(columns, index).rename_axis(columns=["statistic", "scheme"])

    def to_dict(self, name: str) -> dict[str, Any]:
        rows = np.hstack(self.found[name]) if name in self.found else ()
        pairs = zip(self.terms, rows, strict=False)
        return {str(term): dict(zip(_KEYS, row, strict=True)) for term, row in pairs}

    def table(self, variables: Sequence[str] | None, doubt: tables.Doubt) -> tables.Table:
        """Without `variables`, all forecasts are shown."""
        rows = {
            str(term): at
            for at, term in enumerate(self.terms)
            if variables is None or term.variable in variables
        }
        of = {str(term): term.variable for term in self.terms}
        return tables.stacked(
            "Forecast errors", _HEADS, rows, self.found, lambda name, x: doubt(name, of[x])
        )
