"""The linear model and the observations' equation, at any values of the estimated parameters."""

import logging
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from hexp.arrays import Flags, Floats
from hexp.errors import HexpError, counted, listing
from hexp.estimation.filtering.state_space import Observations
from hexp.estimation.observed.distance import far_series
from hexp.estimation.program import Program, linearize, program_for
from hexp.estimation.sample import Sample
from hexp.estimation.unknowns import Estimated
from hexp.kernel.compiled.compiler import loop_for
from hexp.model import calibration
from hexp.model.linear import LinearModel
from hexp.modelling import Model, calibrated, holding

_log = logging.getLogger("hexp")


class Models:
    """`move` sets the parameters. It is for one thread, and overwrites what it gave before."""

    def __init__(self, sample: Sample, model: Model, unknowns: Sequence[Estimated]) -> None:
        start = {entry.target: entry.start for entry in unknowns}
        # An estimated correlation takes the place of a covariance in the shocks block.
        pairs = {f"cov {target[5:]}": 0.0 for target in start if target.startswith("corr ")}
        self._sample, self._targets = sample, list(start)
        self._start = np.array(list(start.values()), dtype=float)
        self._model = model = holding(model, start | pairs)
        self._first = self._direct = model.linearize()
        errors = [x for x in sample.variables if self._is_active(x)]
        self._noises = (*model.shocks, *errors)
        self._paired = [
            key for key in calibrated(model).values if key.startswith(("corr ", "cov "))
        ]
        self._check_rank(errors)
        slots = [self._noises.index(x) if x in errors else -1 for x in sample.variables]
        self.seen = Observations(
            values=sample.values.copy(),
            states=np.array([model.variables.index(x) for x in sample.variables], dtype=np.int64),
            errors=np.array(slots, dtype=np.int64),
            offsets=np.zeros(len(slots)),
            noise=np.zeros((len(self._noises),) * 2),
        )
        self._values = calibrated(model).values
        built = program_for(model, start)
        self.program: Program | None = built[0] if built else None
        self._places = built[1] if built else {}
        self.taped = False
        if self.program is not None:
            example = (self.program, np.zeros(len(start)))
            self._run = loop_for(linearize, example, "the derivatives").run
            self._sizes = np.array([self._places[f"stderr {x}"] for x in self._noises], dtype=int)
            self._steady = self.program.values[len(start) : len(start) + len(model.variables)]

    def _is_active(self, name: str) -> bool:
        size = calibrated(self._model).values.get(f"stderr {name}", 0.0)
        return f"stderr {name}" in self._targets or size != 0.0

    def _check_rank(self, errors: list[str]) -> None:
        """Series that are never observed together may outnumber the shocks."""
        shocks = [name for name in self._model.shocks if self._is_active(name)]
        present = ~np.isnan(self._sample.values)
        exact = present[:, [x not in errors for x in self._sample.variables]].sum(axis=1)
        if (most := int(exact.max())) > len(shocks):
            series = "1 series is" if most == 1 else f"{most} series are"
            named = f" ({listing(shocks)})" if shocks else ""
            raise HexpError(
                f"Stochastic singularity: {series} observed without error, but the model "
                f"has {counted(len(shocks), 'shock')} with a variance{named}. Observe "
                "fewer, or add a shock or a measurement error (--error VARIABLE=SIZE)."
            )

    def move(self, theta: Floats) -> None:
        """Fill `seen`. If `taped`, the program's matrices hold as well."""
        self.taped = self.program is not None and self._run(self.program, theta)
        noise = self.seen.noise
        if self.program is not None and self.taped:
            steady, values = self._steady, self.program.values
            if self._paired:
                keys = [*self._paired, *(f"stderr {name}" for name in self._noises)]
                named: calibration.Values = {key: values[self._places[key]] for key in keys}
                noise[:] = calibration.covariance(self._noises, named, self._model.name)
            else:
                noise.flat[:: len(noise) + 1] = values[self._sizes] ** 2
            if trends := self._sample.trends:
                used = [name for name in trends.parameters if name in self._places]
                self._values = {name: float(values[self._places[name]]) for name in used}
        else:
            model = self.model_at(theta)
            self._values = calibrated(model).values
            self._direct = model.linearize()
            steady = self._direct.steady_state
            noise[:] = calibration.covariance(self._noises, calibrated(model).values, model.name)
        if not self._sample.demeaned:
            self.seen.offsets[:] = steady[self.seen.states]
        if self._sample.trends:
            self.seen.values[:] = self._sample.values - self.trend(len(self.seen.values))

    def trend(self, rows: int) -> Floats:
        """Of each observed series at the present parameters, for rows that may pass the sample."""
        trends, columns = self._sample.trends, len(self._sample.variables)
        return trends.table(self._values, rows, columns) if trends else np.zeros((rows, columns))

    def units(self) -> Floats | None:
        """Under loglinear, Dynare's states are shares of their steady states."""
        if not self._sample.loglinear:
            return None
        steady = self.linear().steady_state
        return np.where(steady > 0, steady, 1.0)

    def doubts(self) -> list[str]:
        """Warnings about the data at the starting values. They are logged, since work follows."""
        self.move(self._start)
        found = far_series(self.linear(), self.seen, self._sample.observed)
        for warning in found:
            _log.warning("%s", warning)
        return found

    def model_at(self, theta: Floats) -> Model:
        return holding(self._model, dict(zip(self._targets, theta.tolist(), strict=True)))

    @cached_property
    def filled(self) -> Flags:
        """The entries of the program's matrices that can be other than zero."""
        assert self.program is not None
        marks = self.program.constants != 0
        marks[self.program.entries[:, 0]] = True
        return marks

    @cached_property
    def _parameters(self) -> tuple[list[str], list[int]]:
        settable = calibrated(self._model).specification.settable
        names = list(self._first.parameters)
        return names, [self._places[settable[name]] for name in names]

    def linear(self) -> LinearModel:
        if self.program is None or not self.taped:
            return self._direct
        first, flat, parts = self._first, self.program.matrices.copy(), dict[str, Any]()
        for name in ("on_forecasts", "on_today", "on_past", "on_shocks"):
            like = getattr(first, name)
            parts[name], flat = flat[: like.size].reshape(like.shape), flat[like.size :]
        steady, shocks, (names, places) = (
            first.steady_state.copy(),
            len(first.shocks),
            self._parameters,
        )
        steady[: len(self._steady)] = self._steady
        return attrs.evolve(
            first,
            **parts,
            covariance=self.seen.noise[:shocks, :shocks].copy(),
            steady_state=steady,
            parameters=dict(zip(names, self.program.values[places].tolist(), strict=True)),
        )
