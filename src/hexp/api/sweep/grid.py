"""The grid of a sweep, and what is worked out on it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from hexp import limits
from hexp.analysis.measures import MEASURES, Probe, columns
from hexp.analysis.sampling import Sampling, whole_number
from hexp.api.at_estimates import at_estimates
from hexp.api.study import one_economy
from hexp.api.sweep.file import key_cells
from hexp.arrays import Floats
from hexp.discovery.own_code import own_code
from hexp.errors import HexpError, excerpt, listing, suggestion
from hexp.kernel.scheme.option_paths import option_paths, setter
from hexp.kernel.scheme.scheme import Scheme
from hexp.model.specification import digest_of
from hexp.modelling import Model, calibrated

_OF_SCHEME, _OF_MODEL = "scheme.", "model."


class Grid:
    def __init__(
        self,
        model: Model,
        schemes: Mapping[str, Scheme],
        over: Any,
        measure: str,
        variables: Sequence[Any],
        sampling: Sampling,
    ) -> None:
        if measure not in MEASURES:
            raise HexpError(
                f"The measure is {listing(MEASURES, separator=' or ')}, not {measure!r}."
            )
        if not isinstance(over, Mapping) or not over:
            raise HexpError('Say what to sweep over, as in {"phi_pi": (0, 3, 31)}.')
        self.names = [str(name) for name in over]
        self.axes = [_axis(name, given) for name, given in over.items()]
        self.shape = tuple(map(len, self.axes))
        self.size = math.prod(self.shape)
        if self.size * len(schemes) > limits.SWEEP_POINTS:
            raise HexpError(f"A sweep may have at most {limits.SWEEP_POINTS:,} points.")
        self.measure, self.variables = measure, variables
        own = columns(measure, variables)
        for name in {"scheme", "settings", "outdated", *own}.intersection(self.names):
            raise HexpError(f"'{name}' is a column of the table. Sweep over {_OF_MODEL}{name}.")
        self.columns = ["scheme", *self.names, *own]

        self.notes = at_estimates(model, schemes).notes
        economy = one_economy(model, schemes.values())
        self.probes = probes(economy, schemes, self.names, measure, variables, sampling)
        self._model, self._schemes, self._sampling = model, schemes, sampling

    def points(self, start: int, stop: int) -> Floats:
        """The last name varies fastest."""
        places = np.unravel_index(np.arange(start, stop), self.shape)
        return np.column_stack([axis[at] for axis, at in zip(self.axes, places, strict=True)])

    def keys(self) -> Iterator[list[str]]:
        for label in self.probes:
            for start in range(0, self.size, 4096):
                for point in self.points(start, min(start + 4096, self.size)).tolist():
                    yield key_cells(label, point)

    def digest(self) -> str:
        """Of what the user chose. It stays the same when hexp or a plugin is upgraded."""
        sampling = self._sampling
        sizes = (sampling.paths, sampling.periods, sampling.burn_in, sampling.seed)
        settings = [
            calibrated(self._model).identity(),
            [(label, str(scheme)) for label, scheme in self._schemes.items()],
            [axis.tolist() for axis in self.axes],
            sizes if self.measure != "stability" else tuple(self.variables),
            *(component.weight for component in self.variables if self.measure == "loss"),
        ]
        return digest_of(settings)[:12]

    def code(self) -> str:
        return own_code([*self._schemes.values(), calibrated(self._model).specification.agents])

    def texts(self) -> list[str]:
        """All of the user's words that a row or its message may quote."""
        return [*self.columns, *self.probes, self._model.name, *self._model.equations]


def probes(
    model: Model,
    schemes: Mapping[str, Scheme],
    names: Sequence[str],
    measure: str,
    variables: Sequence[Any],
    sampling: Sampling,
) -> dict[str, Probe]:
    """Each scheme's measure as a function of `names`, which are parameters or options."""
    parameters = {name: name.removeprefix(_OF_MODEL) for name in names}
    parameters = {name: plain for name, plain in parameters.items() if plain in model.settable}
    found, (models, schemes, _) = {}, at_estimates(model, schemes)
    for label, scheme in schemes.items():
        puts = {name: setter(scheme, name.removeprefix(_OF_SCHEME)) for name in names}
        setters = {name: put for name, put in puts.items() if put}
        for name in setters.keys() & parameters.keys():
            raise HexpError(
                f"'{name}' is both a parameter and an option of {label}. Write "
                f"{_OF_MODEL}{name} or {_OF_SCHEME}{name}."
            )
        found[label] = Probe(
            models[label], scheme, names, parameters, setters, measure, variables, sampling
        )
    used = {*parameters, *(name for probe in found.values() for name in probe.setters)}
    for name in (name for name in names if name not in used):
        known = [*model.settable, *(path for s in schemes.values() for path in option_paths(s))]
        raise HexpError(
            f"'{excerpt(name)}' is neither a parameter of {model.name} nor an option of a "
            f"scheme.{suggestion(name, known)}"
        )
    return found


def _axis(name: str, given: Any) -> Floats:
    """A tuple is (low, high, count), and a list or array holds the values themselves."""
    wanted = f"'{excerpt(str(name))}' needs (low, high, count), or a list of numbers."
    if not isinstance(given, tuple | list | range | np.ndarray) or np.ndim(given) != 1:
        raise HexpError(wanted)
    if not len(given) or not all(isinstance(v, Real) and math.isfinite(v) for v in given):
        raise HexpError(wanted)
    if isinstance(given, tuple):
        if len(given) != 3:
            raise HexpError(wanted)
        count = whole_number(f"The count of '{name}'", given[2], 1, limits.SWEEP_POINTS)
        # Rounding gives 0.3 and not 0.30000000000000004.
        given = [float(f"{value:.14g}") for value in np.linspace(given[0], given[1], count)]
    return np.array(given, dtype=float)
