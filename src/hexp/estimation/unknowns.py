"""What is estimated: the file's estimated_params, with the user's priors added."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import combinations
from numbers import Real
from typing import Any, NamedTuple

import attrs

from hexp import limits
from hexp.errors import HexpError, ModelError, SchemeError, excerpt, listing, suggestion
from hexp.estimation.priors import Prior, parse_prior
from hexp.estimation.sample import Sample
from hexp.kernel.scheme.option_paths import option_paths, option_value, setter
from hexp.kernel.scheme.scheme import Scheme
from hexp.model.calibration import Unknown, evaluate, names_in, replay
from hexp.model.script.steps import EstimatedParameter
from hexp.model.specification import prior_key
from hexp.modelling import Model, calibrated, holding

_FIELDS = {"third": "low", "fourth": "high"}
_UNBOUNDED = ("gamma", "inv_gamma", "weibull")
"""The shapes for which Dynare has no use for a fourth number."""


class Estimated(NamedTuple):
    """`target` is the model's name for it, and is empty for an option of the scheme."""

    name: str
    target: str
    prior: Prior
    start: float


class Unknowns:
    """`model` holds the sizes of the measurement errors that are not estimated."""

    def __init__(
        self,
        sample: Sample,
        priors: Mapping[str, str | None],
        errors: Mapping[str, float],
        use_calibration: bool,
        schemes: Iterable[Scheme],
        truncation: float = 0.0,
    ) -> None:
        self._sample, self._calibrated = sample, use_calibration
        self.model = model = _with_errors(sample, errors)
        self.notes: list[str] = []
        given = {" ".join(str(name).split()): text for name, text in priors.items()}
        targets = {name: self._target(name) for name in given}
        rows = [
            r for r in calibrated(model).specification.estimated if r.target not in targets.values()
        ]
        if idle := [row.target for row in rows if self._target(row.target) is None]:
            self.notes.append(f"Not estimated, as the model has no use for it: {listing(idle)}.")
        found = {self._target(row.target): _prior(row, model, truncation) for row in rows}
        self._options: dict[str, Prior] = {}
        for name, text in given.items():
            if not (targets[name] or any(setter(scheme, name) for scheme in schemes)):
                known = [*model.settable, *(p for s in schemes for p in option_paths(s))]
                raise HexpError(
                    f"'{excerpt(name)}' is no parameter or shock, no 'stderr' of an observed "
                    f"series, and no option of a scheme.{suggestion(name, known)}"
                )
            try:
                if text is not None and targets[name]:
                    found[targets[name]] = parse_prior(text)
                elif text is not None:
                    self._options[name] = parse_prior(text)
            except HexpError as error:
                raise HexpError(f"The prior of {excerpt(name)}: {error}") from None
        if len(found) > limits.ESTIMATED:
            raise HexpError(f"At most {limits.ESTIMATED} parameters can be estimated.")
        self.of_model = [self._estimated(x, prior) for x, prior in found.items() if x]
        if followers := _followers(model, {entry.target: entry.start for entry in self.of_model}):
            self.notes.append(
                "These are computed from estimated parameters and follow them, whereas Dynare "
                f"would keep their first values: {listing(followers)}. --set holds one."
            )

    def under(self, scheme: Scheme) -> list[Estimated]:
        """An option starts where its prior says, or else where the scheme has it."""
        found = list(self.of_model)
        for name, prior in self._options.items():
            if put := setter(scheme, name):
                found.append(_started(name, "", prior, prior.start, option_value(scheme, name)))
                start = found[-1].start
                try:
                    put(scheme, start + (1e-9 if start < sum(prior.bounds) / 2 else -1e-9))
                except SchemeError as error:
                    raise SchemeError(
                        f"'{name}' cannot be estimated from {start:g}. {error}"
                    ) from None
        return found

    def _target(self, name: str) -> str | None:
        sample, shocks = self._sample, self.model.shocks
        kind, _, rest = name.partition(" ")
        if kind not in ("stderr", "corr") or not rest:
            return calibrated(self.model).specification.settable.get(name)
        known = sample.variable_of | dict(zip(shocks, shocks, strict=True))
        parts = re.split(r",(?![^(]*\))", rest.replace(" ", ""))
        if len(set(parts)) != 1 + (kind == "corr") or not all(part in known for part in parts):
            return None
        return f"{kind} {', '.join(sorted(known[part] for part in parts))}"

    def _estimated(self, target: str, prior: Prior) -> Estimated:
        """A value that the user has set comes first, then the file's start, then the mean."""
        model, (kind, _, rest) = self.model, target.partition(" ")
        for low, high in {"stderr": [(0.0, math.inf)], "corr": [(-1.0, 1.0)]}.get(kind, ()):
            if rest:
                lower, upper = max(prior.bounds[0], low), min(prior.bounds[1], high)
                prior = attrs.evolve(prior, lower=lower, upper=upper)
        shown = {own: name for name, own in calibrated(model).specification.aliases.items()}
        name = rest if rest in model.shocks else re.sub(r"[][]", "", shown.get(target, target))
        value = calibrated(model).values.get(target)
        value = None if isinstance(value, Unknown) else value
        first = value if self._calibrated or prior.centre is None else None
        return _started(
            name, target, prior, calibrated(model).fixed.get(target), prior.start, first
        )


def _started(name: str, target: str, prior: Prior, *candidates: float | None) -> Estimated:
    start = next((x for x in (*candidates, prior.centre) if x is not None), None)
    if start is None:
        raise HexpError(f"'{name}' has a flat prior, and so needs a starting value.")
    lower, upper = prior.bounds
    if not (lower <= start <= upper and math.isfinite(prior.density.log(start))):
        raise HexpError(
            f"'{name}' starts at {start:g}, but its prior {prior} allows only values between "
            f"{lower:g} and {upper:g}."
        )
    return Estimated(name, target, prior, float(start))


def _prior(row: EstimatedParameter, model: Model, truncation: float) -> Prior:
    numbers: dict[str, Any] = {}
    for field, given in row.numbers.items():
        values = calibrated(model).values
        value = values.get(prior_key(field, row.target))
        if value is None:
            value = given if isinstance(given, Unknown) else evaluate(given, values)
        if isinstance(value, Unknown):
            raise ModelError(f"{value.cause}. Give the prior of {row.target} with --prior.")
        unused = field == "scale" or (field == "fourth" and row.shape.startswith(_UNBOUNDED))
        if not unused and not math.isnan(value):
            numbers[_FIELDS.get(field, field)] = value
    try:
        return Prior(row.shape.removesuffix("_pdf") or "flat", **numbers).truncated(truncation)
    except HexpError as error:
        raise ModelError(f"{row.place}: {error}") from None


def _with_errors(sample: Sample, errors: Mapping[str, float]) -> Model:
    model, variable = sample.model, dict(zip(sample.observed, sample.variables, strict=True))
    sizes = {x: calibrated(model).values.get(f"stderr {x}") for x in variable if variable[x] != x}
    fixed = {f"stderr {variable[x]}": v for x, v in sizes.items() if isinstance(v, float)}
    for first, second in combinations(sorted(variable), 2):
        pair = ", ".join(sorted((variable[first], variable[second])))
        for kind in ("corr", "cov") if pair != f"{first}, {second}" else ():
            if isinstance(
                value := calibrated(model).values.get(f"{kind} {first}, {second}"), float
            ):
                fixed[f"{kind} {pair}"] = value
    for key, size in errors.items():
        if (name := "".join(str(key).split()).strip("`")) not in sample.variable_of:
            raise HexpError(f"'{excerpt(name)}' is not observed. These are: {listing(variable)}.")
        if not isinstance(size, Real) or not 0 <= float(size) < 1e100:
            raise HexpError(f"The measurement error of {name} must be a number of at least 0.")
        fixed[f"stderr {sample.variable_of[name]}"] = float(size)
    return holding(model, fixed)


def _followers(model: Model, starts: Mapping[str, float]) -> list[str]:
    own, moved = calibrated(model), set(starts)
    specification, course = own.specification, own.course
    for target, value, _ in course.assignments:
        if target not in starts and target not in own.fixed:
            (moved.discard if moved.isdisjoint(names_in(value)) else moved.add)(target)
    if not course.holds_for(starts):
        # What MATLAB computes shows only by running it at other values.
        other = calibrated(holding(model, {name: 0.999 * x or 1e-3 for name, x in starts.items()}))
        before, after = (
            replay(each.course.assignments, specification.first_values(), each.fixed)
            for each in (own, other)
        )
        moved.update(name for name in before if before[name] != after.get(name))
    moved -= {*starts, *model.variables, *(row.target for row in course.steady_assignments)}
    return [name for name in specification.dynamic.places if name in moved]
