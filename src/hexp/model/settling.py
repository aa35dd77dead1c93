"""The steady state that a model's values lead to, or the reason why none can be trusted."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from hexp.arrays import Flags, Floats
from hexp.errors import ModelError, listing
from hexp.model import calibration, steady_state
from hexp.model.calibration import Unknown, Values
from hexp.model.specification import Specification
from hexp.model.steady_state import GIVEN_TOLERANCE, TOLERANCE, StaticProblem
from hexp.model.system import System

_TRIAL_LEVELS = (0.5, 2.0, 0.0, 10.0, -2.0, 100.0)
_ADVICE = "Give closer starting values in initval, or a steady_state_model block."


def problem_at(system: System, variables: tuple[str, ...], values: Values) -> StaticProblem:
    own = set(variables)
    names = [name for name in system.places if name not in own]
    known = dict(zip(names, calibration.require(names, values), strict=True))
    point = np.array([known.get(s.name, 0.0) for s in system.symbols])
    return StaticProblem(system, variables, point)


def settled(
    specification: Specification,
    values: Values,
    targets: Collection[str],
    fixed: Collection[str],
    replay: Callable[[Mapping[str, float]], Values] | None = None,
) -> Floats:
    """`targets` are the names that a block or file has given. `replay` holds some values fixed."""
    variables, source = specification.variables, specification.source
    problem = problem_at(specification.static, variables, values)
    starts = [values[name] for name in variables]
    unknown = [start for start in starts if isinstance(start, Unknown)]
    lost = np.array([isinstance(start, Unknown) for start in starts])
    guess = np.array([0.0 if isinstance(start, Unknown) else start for start in starts])
    if not np.isfinite(guess).all():
        name = variables[int(np.argmin(np.isfinite(guess)))]
        raise ModelError(f"{source}: the steady-state value of '{name}' is infinite.")
    overruled = [name for name in fixed if name in targets]
    # A block's later lines follow what the user sets, and a file's do not.
    outdated = bool(overruled and specification.steady_state_file)
    checked = specification.check_steady_state or specification.revised or outdated
    with np.errstate(all="ignore"):
        is_given = bool(targets) and not unknown
        if is_given and (not checked or problem.errors(guess).max() <= GIVEN_TOLERANCE):
            return guess
        # Where the user sets what the block would have calibrated, its values no longer hold.
        holds = not overruled and not specification.revised
        free = lost | ~np.array([holds and name in targets for name in variables])
        guesses = _trials(variables, values, unknown, replay) if unknown else [guess]
        found, solved = steady_state.solve(problem, guesses, free)
        tolerance = TOLERANCE if free.all() else GIVEN_TOLERANCE
        causes = [f"{cause}." for cause in dict.fromkeys(entry.cause for entry in unknown)][:5]
        if not solved and (free.all() or problem.errors(found).max() > tolerance):
            failure = f"{source}: no steady state was found. The largest residuals:"
            if not free.all():
                failure = f"{source}: the given steady state does not solve the model."
                failure += "\nThe largest residuals:"
            advice = [_ADVICE] if free.all() else []
            raise ModelError(
                "\n".join([*causes, failure, problem.worst(found, tolerance), *advice])
            )
        if outdated:
            causes.append(
                f"{specification.steady_state_file}: computes {listing(overruled)}, so its steady "
                "state does not hold for the value that you set."
            )
            lost = free
        if lost.any() and (doubt := _doubt(problem, variables, found, free, lost, guesses[1:])):
            raise ModelError("\n".join([*causes, f"{source}: {doubt}"]))
    return found


def _trials(
    variables: tuple[str, ...],
    values: Values,
    unknown: list[Unknown],
    replay: Callable[[Mapping[str, float]], Values] | None,
) -> list[Floats]:
    """Starting points with a trial number for what hexp cannot evaluate, and what follows."""
    roots, trials = {entry.name for entry in unknown}.intersection(variables), []
    for level in _TRIAL_LEVELS:
        tried = replay(dict.fromkeys(roots, level)) if replay else values
        numbers = [level if isinstance(v := tried[name], Unknown) else v for name in variables]
        trials.append(np.nan_to_num(numbers, posinf=level, neginf=level))
    return trials


def _doubt(
    problem: StaticProblem,
    variables: tuple[str, ...],
    found: Floats,
    free: Flags,
    lost: Flags,
    others: list[Floats],
) -> str:
    """Why the equations alone do not settle what the `lost` starting values would have."""
    if (loose := problem.undetermined(found, free) & lost).any():
        names = listing(name for name, flag in zip(variables, loose, strict=True) if flag)
        return (
            f"the equations leave the steady state of {names} free, so hexp cannot do without "
            "the values above. Give numbers in initval or steady_state_model."
        )
    for guess in others:
        other = steady_state.nearby(problem, np.where(free, guess, found), free)
        if other is not None and not np.allclose(other, found, rtol=1e-4, atol=1e-4):
            at = int(np.argmax(np.abs(other - found)))
            return (
                f"there are several steady states ({variables[at]} = {found[at]:.6g} and "
                f"{other[at]:.6g}), and the values above choose among them. Give numbers instead."
            )
    return ""
