"""One model under several schemes: the part that all analyses share."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any, TypeVar

import attrs

from hexp.agents.assembly import assemble
from hexp.analysis.diagnostics import Diagnostics
from hexp.analysis.sampling import Sampling
from hexp.api.catalogue import ModelLike, as_model
from hexp.api.solve import solve
from hexp.api.units import Units
from hexp.discovery.scheme_text import as_scheme
from hexp.errors import HexpError, SchemeError, SolutionError, excerpt
from hexp.files import check_writable
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.snapshot import Snapshot
from hexp.kernel.scheme.scheme import Scheme
from hexp.parallel.cluster import connected
from hexp.parallel.threads import cores, serial_algebra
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


class Study:
    def __init__(
        self,
        model: ModelLike,
        schemes: Schemes,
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
        self.sampling = Sampling(*sizes, seed, cores() if jobs is None else jobs, start)
        self.schemes = named_schemes(schemes)
        self.model = as_model(model)
        self.linear = self.model.linearize()
        self.units = Units(self.model, log)
        self.progress, self.client = progress, client
        self.notes = (*self.model.notes, *self.units.notes)

    def run(
        self,
        analysis: Callable[[Assembly, Sampling], Result],
        without_result: Callable[[Diagnostics], Result],
    ) -> dict[str, Result]:
        """A scheme under which there is no equilibrium fails alone, unless they all do."""
        assemblies = {}
        for name, scheme in self.schemes.items():
            with naming(name, SolutionError):
                assemblies[name] = assemble(self.linear, scheme)
        results, errors = {}, []
        small = len(self.linear.states) <= _SMALL_MODEL
        with connected(self.client) as client, serial_algebra() if small else nullcontext():
            for name, assembly in assemblies.items():
                try:
                    with naming(name, SolutionError), progress_bar(name, self.progress) as advance:
                        sampling = attrs.evolve(self.sampling, progress=advance, client=client)
                        results[name] = analysis(assembly, sampling)
                except SolutionError as error:
                    errors.append(f"{name}: {error}")
                    results[name] = without_result(Diagnostics(error=str(error)))
        if len(errors) == len(results):
            raise SolutionError("\n".join(errors))
        return results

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
            if found.error or found.diverged or found.explosive:
                _log.warning("%s: %s", name, found.error or " ".join(found.notes))

    @property
    def notes(self) -> tuple[str, ...]:
        """All that a reader of the numbers should know: about the model, then each scheme."""
        return (*self._study.notes, *self._scheme_notes())

    def report(self, path: str | os.PathLike[str], variables: Sequence[str] | None = None) -> None:
        """Write the model and these results as one HTML page that needs no other file."""
        write_report(path, variables, [self])

    def _sections(self, shown: Sequence[str]) -> list[Section]:
        raise NotImplementedError

    def _simulation_note(self) -> list[str]:
        sampling, names = self._study.sampling, ", ".join(self._simulated())
        if not names:
            return []
        return [
            f"Simulated, on {sampling.paths:,} x {sampling.periods:,} periods after a burn-in of "
            f"{sampling.burn_in:,}: {names}. A Monte Carlo standard error follows \u00b1."
        ]

    def _simulated(self) -> list[str]:
        return [name for name, found in self.diagnostics.items() if found.compiled is not None]

    def _scheme_notes(self) -> list[str]:
        notes = []
        for name, found in self.diagnostics.items():
            said = [found.error] if found.error else list(found.notes)
            acted = [f"{key} {_percent(share)}" for key, share in found.safeguards.items() if share]
            said += [f"Periods in which a safeguard acted: {', '.join(acted)}."] if acted else []
            notes += [f"{name}: {text}" for text in said]
        return notes

    def _entry(self, name: str) -> dict[str, Any]:
        return {"name": name, **attrs.asdict(self.diagnostics[name])}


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


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"
