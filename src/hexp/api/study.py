"""One model under several schemes: the part that all analyses share."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cached_property
from typing import Any, TypeVar

import attrs

from hexp.agents.assembly import assemble
from hexp.analysis.diagnostics import Diagnostics
from hexp.analysis.remedies import Diagnosis, diagnose
from hexp.analysis.sampling import Sampling, job_count
from hexp.api.at_estimates import at_estimates, default_schemes, relabelled
from hexp.api.catalogue import ModelLike, as_model
from hexp.api.solve import solve
from hexp.api.units import Units
from hexp.discovery.scheme_text import as_scheme
from hexp.errors import HexpError, SchemeError, SolutionError, excerpt, in_prose
from hexp.files import check_writable
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import expecting
from hexp.kernel.run.snapshot import Snapshot
from hexp.kernel.scheme.scheme import Scheme
from hexp.modelling import Model, calibrated
from hexp.parallel.cluster import connected
from hexp.parallel.threads import serial_algebra
from hexp.report.labels import shown_variables
from hexp.report.presented import Presented
from hexp.report.section import Section
from hexp.report.terminal import progress_bar

SchemeLike = Scheme | type[Scheme] | str
Schemes = SchemeLike | Iterable[SchemeLike] | Mapping[str, SchemeLike]
Start = Snapshot | str | os.PathLike[str] | None
Result = TypeVar("Result")

_log = logging.getLogger("hexp.results")
_SMALL_MODEL = 200


def is_single(schemes: object) -> bool:
    return isinstance(schemes, Scheme | type | str) or not isinstance(schemes, Iterable)


def named_schemes(schemes: Any) -> dict[str, Scheme]:
    """Each under its key in a dict, or else as it was written. A repeated name gets a number."""
    if isinstance(schemes, Mapping):
        pairs = [(str(name), given) for name, given in schemes.items()]
    else:
        listed = [schemes] if is_single(schemes) else schemes
        pairs = [(given if isinstance(given, str) else "", given) for given in listed]
    named: dict[str, Scheme] = {}
    for written, given in pairs:
        scheme = as_scheme(given)
        name = " ".join(written.split()) or str(scheme)
        while name in named:
            name += f" #{len(named) + 1}"
        named[name] = scheme
    if not named:
        raise SchemeError("Give at least one scheme.")
    return named


def schemes_for(model: Model, schemes: Schemes | None) -> dict[str, Scheme]:
    """Without any, those under which the model was estimated, or else the rational one."""
    if schemes is None:
        return named_schemes(default_schemes(model))
    named = named_schemes(schemes)
    return named if isinstance(schemes, Mapping) else relabelled(model, named)


def one_economy(model: Model, schemes: Iterable[Scheme]) -> Model:
    """Bounds hold for all schemes or for none: for none if all are rational and nobody asked."""
    own = calibrated(model).specification
    if own.exactness != "default" or not (own.dynamic.kinked or own.dynamic.switching):
        return model
    with suppress(HexpError):
        if all(assemble(model.linearize(), scheme).everyone_rational for scheme in schemes):
            return model.with_nonlinear(False)
    return model


class Study:
    as_stoch_simul = True
    """Whether a file's bounds are left out if everyone is rational, as Dynare's command does."""
    diagnoses = True
    """Whether a scheme that fails is explained, and remedies are sought."""

    def __init__(
        self,
        model: ModelLike,
        schemes: Schemes | None,
        sizes: tuple[int, int, int],
        seed: int,
        jobs: int | None,
        log: bool,
        progress: bool | None,
        client: Any = None,
        start: Start = None,
    ) -> None:
        """`sizes` holds the paths, periods and burn-in."""
        if isinstance(start, str | os.PathLike):
            start = Snapshot.load(start)
        if not isinstance(start, Snapshot | None):
            raise HexpError("A start is a snapshot from `simulate`, or its file.")
        self.sampling = Sampling(*sizes, seed, job_count(jobs), start)
        self.model = as_model(model)
        self.asked_for = schemes_for(self.model, schemes)
        self.models, self.schemes, notes = at_estimates(self.model, self.asked_for)
        self.linear = self.model.linearize()
        self.units = Units(self.model, log)
        self.units_of = {name: Units(own, log) for name, own in self.models.items()}
        self.progress, self.client = progress, client
        self.notes = (*self.model.notes, *notes, *self.units.notes)

    def run(
        self,
        analysis: Callable[[Assembly, Sampling], Result],
        without_result: Callable[[Diagnostics], Result],
    ) -> dict[str, Result]:
        """A scheme under which there is no equilibrium fails alone, unless they all do."""
        assemblies: dict[str, Assembly | SolutionError] = {}
        if self.as_stoch_simul:
            schemes = self.schemes.values()
            self.models = {x: one_economy(own, schemes) for x, own in self.models.items()}
        for name, scheme in self.schemes.items():
            try:
                with naming(name, SolutionError):
                    assemblies[name] = assemble(self.models[name].linearize(), scheme)
            except SolutionError as error:
                assemblies[name] = error
        results, errors = {}, {}
        sound = [each for each in assemblies.values() if isinstance(each, Assembly)]
        with (
            connected(self.client) as client,
            self._algebra(),
            expecting(sound, self.sampling.jobs),
        ):
            for name, assembly in assemblies.items():
                try:
                    if isinstance(assembly, SolutionError):
                        raise assembly
                    with naming(name, SolutionError), progress_bar(name, self.progress) as advance:
                        sampling = attrs.evolve(self.sampling, progress=advance, client=client)
                        results[name] = analysis(assembly, sampling)
                except SolutionError as error:
                    errors[name] = str(error)
                    results[name] = without_result(Diagnostics(error=str(error)))
        if len(errors) == len(results):
            lines = []
            for name, text in errors.items():
                found = self.diagnosis(name)
                lines += [
                    f"{name}: {text}",
                    *(found.sentences() if found and found.remedies else ()),
                ]
            raise SolutionError("\n".join(lines))
        return results

    def _algebra(self) -> AbstractContextManager[Any]:
        return serial_algebra() if len(self.linear.states) <= _SMALL_MODEL else nullcontext()

    def diagnosis(self, name: str) -> Diagnosis | None:
        linear = self.models[name].linearize()
        if not self.diagnoses or linear.agents:
            return None
        with self._algebra(), progress_bar(f"Seeking remedies: {name}", self.progress):
            return diagnose(linear, self.schemes[name], self.sampling)

    def header(self) -> dict[str, Any]:
        keys = ("paths", "periods", "burn_in", "seed")
        sizes = {key: getattr(self.sampling, key) for key in keys}
        return {"model": self.model.name, **sizes, "log": self.units.log, "notes": self.notes}


@contextmanager
def naming(name: str, *spared: type[HexpError]) -> Iterator[None]:
    """Errors say which scheme they are about."""
    try:
        yield
    except spared:
        raise
    except HexpError as error:
        raise type(error)(f"{excerpt(name)}: {error}") from None


class StudyResult(Presented):
    """`diagnostics` says, for each scheme by name, how its numbers came about."""

    def __init__(self, study: Study, diagnostics: dict[str, Diagnostics]) -> None:
        self._study = study
        self.model = study.model
        self.schemes = study.schemes
        self.diagnostics = diagnostics
        for name, found in diagnostics.items():
            if not found.reliable:
                _log.warning("%s: %s", name, found.error or " ".join(found.notes))

    @cached_property
    def diagnosis(self) -> dict[str, Diagnosis]:
        """For each scheme that is explosive, loses paths or has no equilibrium: why, and remedies.

        It has the `root`, the `states` in it, the `forecasts` that drive it, and `remedies`, each
        with a `scheme` that was checked to be stable. It is worked out when first needed.
        """
        found = {
            name: self._study.diagnosis(name)
            for name, each in self.diagnostics.items()
            if each.error or each.diverged or each.explosive
        }
        return {name: each for name, each in found.items() if each}

    @property
    def notes(self) -> tuple[str, ...]:
        """All that a reader of the numbers should know: about the model, then each scheme."""
        return (*self._study.notes, *self._scheme_notes())

    def report(self, path: str | os.PathLike[str], variables: Sequence[str] | None = None) -> None:
        """Write the model and these results as one HTML page that needs no other file.

        Args:
            path: The file to write.
            variables: Those to show; by default the ones that the file lists.
        """
        write_report(path, variables, [self])

    def _sections(self, shown: Sequence[str]) -> list[Section]:
        raise NotImplementedError

    def _simulation_note(self) -> list[str]:
        sampling, names = self._study.sampling, ", ".join(self._simulated())
        if not names:
            return []
        doubted = any(d.unreliable or d.diverged or d.explosive for d in self.diagnostics.values())
        return [
            f"Simulated, on {sampling.paths:,} x {sampling.periods:,} periods after a burn-in of "
            f"{sampling.burn_in:,}: {names}. A Monte Carlo standard error follows \u00b1."
            + (" A ? marks a number that cannot be trusted." if doubted else "")
        ]

    def _simulated(self) -> list[str]:
        return [name for name, found in self.diagnostics.items() if found.compiled is not None]

    def _scheme_notes(self) -> list[str]:
        """What holds for several schemes is said once."""
        about: dict[str, list[str]] = {}
        for name, found in self.diagnostics.items():
            explained = self.diagnosis[name].sentences() if name in self.diagnosis else []
            for text in (*found.remarks(), *explained):
                about.setdefault(text, []).append(name)
        return [f"{in_prose(names)}: {text}" for text, names in about.items()]

    def _mark(self, name: str) -> str:
        """What follows a scheme's name in the head of a table."""
        found = self.diagnostics[name]
        if found.explosive or found.diverged:
            return " [explosive]" if found.explosive else f" [{found.diverged:,} diverged]"
        return "" if found.reliable or found.error else " [unreliable]"

    def _entry(self, name: str) -> dict[str, Any]:
        found, units = self.diagnostics[name], self._study.units_of[name]
        typical = {x: v * units.factors([x])[0] ** 2 for x, v in found.typical_variance.items()}
        entry = {
            "name": name,
            **attrs.asdict(found),
            "typical_variance": typical,
            "diagnosis": None,
        }
        if explained := self.diagnosis.get(name):
            remedies = [remedy._asdict() for remedy in explained.remedies]
            entry["diagnosis"] = explained._asdict() | {"remedies": remedies}
        return entry


def sections(results: Sequence[StudyResult], shown: Sequence[str]) -> list[Section]:
    return [section for result in results for section in result._sections(shown)]


def write_report(
    path: str | os.PathLike[str], variables: Sequence[str] | None, results: Sequence[StudyResult]
) -> None:
    """One page for results of the same model and schemes."""
    from hexp.report.page import write_page

    check_writable(path)
    study = results[0]._study
    parts, solution = sections(results, shown_variables(study.model, variables)), solve(study.model)
    verdict = f"Under rational expectations it is {solution.determinacy}: {solution.reason}."
    write_page(path, study.model, list(study.schemes), verdict, study.notes, parts)
