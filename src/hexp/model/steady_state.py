"""Solving the equations with every date dropped."""

from collections.abc import Iterator, Sequence

import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.errors import excerpt
from hexp.lapack import lapack
from hexp.model.system import System

TOLERANCE = 1e-9
"""The largest residual of a computed steady state, relative to the size of its equation."""

GIVEN_TOLERANCE = 6.1e-6
"""The largest residual of a steady state in closed form: Dynare's, the cube root of epsilon."""

_DRIFT = 1e-6
"""The largest residual that Dynare allows a linear model."""

_RESTARTS, _RESTARTED = 4, 150
"""The random starts that a failed search tries, in a model of at most so many variables."""


class StaticProblem:
    """The residuals of `system` as a function of `variables`, other symbols being at `point`."""

    def __init__(self, system: System, variables: Sequence[str], point: Floats) -> None:
        position = {name: at for at, name in enumerate(variables)}
        self.system = system
        self._point = point
        self._variable_of = np.array([position.get(s.name, -1) for s in system.symbols], dtype=int)
        self._size = len(variables)

    def point(self, x: Floats) -> Floats:
        return np.where(self._variable_of >= 0, x[self._variable_of], self._point)

    def residuals(self, x: Floats) -> Floats:
        return self.system.residuals(self.point(x))

    def _entries(self) -> tuple[Flags, Integers, Integers]:
        columns = self._variable_of[self.system.columns]
        return columns >= 0, self.system.rows[columns >= 0], columns[columns >= 0]

    def jacobian(self, x: Floats) -> Floats:
        kept, rows, columns = self._entries()
        matrix = np.zeros((len(self.system.equations), self._size))
        np.add.at(matrix, (rows, columns), self.system.slopes(self.point(x))[kept])
        return np.nan_to_num(matrix, nan=0.0, posinf=0.0, neginf=0.0)

    def incidence(self) -> Flags:
        matrix = np.zeros((len(self.system.equations), self._size), dtype=bool)
        matrix[self._entries()[1:]] = True
        return matrix

    def errors(self, x: Floats) -> Floats:
        """Absolute residuals, less what rounding explains in equations with large terms."""
        point = self.point(x)
        terms = np.abs(self.system.slopes(point) * point[self.system.columns])
        terms[~np.isfinite(terms)] = 0.0
        sizes = np.bincount(self.system.rows, terms, len(self.system.equations))
        errors = np.abs(self.system.residuals(point)) / np.clip(sizes * 1e-4, 1.0, 1e8)
        return np.where(np.isnan(errors), np.inf, errors)

    def collapsed(self, x: Floats) -> bool:
        """Whether residuals are small only because the economy has shrunk to nothing."""
        return self._near_zero(x) or self._far_out(x)

    def _near_zero(self, x: Floats) -> bool:
        """In levels, an equation has no derivative at zero, and near it its terms do not cancel."""
        point, rows = self.point(x), self.system.rows
        at_zero = self.system.slopes(self.point(np.where(np.abs(x) < 1e-7, 0.0, x)))
        suspect = rows[~np.isfinite(at_zero)]
        if not len(suspect):
            return False
        terms = np.nan_to_num(np.abs(self.system.slopes(point) * point[self.system.columns]))
        sizes = np.bincount(rows, terms, len(self.system.equations))[suspect]
        return bool((np.abs(self.system.residuals(point))[suspect] > 1e-6 * sizes).any())

    def _far_out(self, x: Floats) -> bool:
        """In logarithms, an equation's slopes vanish with its residual.

        So a residual is judged by the step that would remove it. Where even that is lost in
        rounding, a large variable is left that no equation feels.
        """
        point, (kept, rows, columns) = self.point(x), self._entries()
        slopes = np.nan_to_num(np.abs(self.system.slopes(point)[kept]))
        reach = np.bincount(rows, slopes, len(self.system.equations))
        residuals = np.abs(self.system.residuals(point))
        faint = (
            (reach > 0) & (reach < 1e-3) & (np.bincount(rows, np.abs(x[columns]), len(reach)) > 5)
        )
        felt = np.bincount(columns, slopes, len(x)) * np.abs(x)
        unfelt = (np.abs(x) > 25) & (felt < 1e-9) & np.isin(np.arange(len(x)), columns[slopes > 0])
        return bool((faint & (residuals > 1e-4 * reach)).any() or unfelt.any())

    def undetermined(self, x: Floats, free: Flags) -> Flags:
        """The `free` variables that can move together while the equations hold, to first order."""
        kept, rows, columns = self._entries()
        units = np.maximum(np.abs(x), 1.0)
        sizes = np.nan_to_num(np.abs(self.system.slopes(self.point(x))[kept])) * units[columns]
        scales = np.bincount(rows, sizes, len(self.system.equations))
        matrix = (self.jacobian(x) * units / np.where(scales > 0, scales, 1.0)[:, None])[:, free]
        _, values, directions = np.linalg.svd(matrix)
        loose = np.zeros(len(x), dtype=bool)
        loose[free] = (np.abs(directions[values < 1e-9]) > 1e-6).any(axis=0)
        return loose

    def worst(self, x: Floats, tolerance: float) -> str:
        """The equations with the largest residuals, one a line."""
        errors, residuals = self.errors(x), self.residuals(x)
        lines = []
        for row in np.argsort(-errors, kind="stable")[:5]:
            if errors[row] > tolerance:
                equation = self.system.equations[row]
                label = excerpt(equation.tags.get("name") or equation.text)
                size = "cannot be evaluated" if errors[row] == np.inf else f"{residuals[row]:.3g}"
                lines.append(f"  {equation.place}: residual {size}: {label}")
        return "\n".join(lines)


def solve(problem: StaticProblem, guesses: Sequence[Floats], free: Flags) -> tuple[Floats, bool]:
    """The best values found for the `free` variables, and whether they solve the problem."""
    best, least = guesses[0], np.inf
    with np.errstate(all="ignore"):
        for candidate in (x for g in guesses for x in _attempts(problem, g, np.flatnonzero(free))):
            error = problem.errors(candidate).max()
            if error < least and not (error <= GIVEN_TOLERANCE and problem.collapsed(candidate)):
                best, least = candidate, error
            if least <= TOLERANCE:
                return best, True
        if free.all() and not problem.system.curved:
            # A unit root with a drift has no steady state, and Dynare takes the nearest point.
            jacobian, residuals = problem.jacobian(guesses[0]), problem.residuals(guesses[0])
            if np.isfinite(residuals).all():
                nearest = guesses[0] - np.linalg.lstsq(jacobian, residuals)[0]
                if np.abs(problem.residuals(nearest)).max() <= _DRIFT:
                    return nearest, True
    return best, False


def nearby(problem: StaticProblem, guess: Floats, free: Flags) -> Floats | None:
    """The steady state to which Newton's method leads from `guess`, if any."""
    everything = np.arange(len(problem.system.equations))
    found = _newton(problem, guess, everything, np.flatnonzero(free))
    solves = problem.errors(found).max() <= TOLERANCE and not problem.collapsed(found)
    return found if solves else None


def _attempts(problem: StaticProblem, guess: Floats, free: Integers) -> Iterator[Floats]:
    everything = np.arange(len(problem.system.equations))
    starts = [guess]
    if (
        not np.isfinite(problem.system.slopes(problem.point(guess))).all()
        or not np.isfinite(problem.residuals(guess)).all()
    ):
        # A variable without a starting value is zero, where logarithms and ratios fail.
        unset = np.isin(np.arange(len(guess)), free) & (guess == 0)
        starts += [np.where(unset, level, guess) for level in (1.0, 0.5, 0.1)]
    for start in starts:
        yield _newton(problem, start, everything, free)
        if not len(free):
            return
        if len(free) == len(guess):
            x = start
            for rows, columns in _blocks(problem.incidence()):
                x = _newton(problem, x, rows, columns)
                if not np.abs(problem.residuals(x)[rows]).max() <= TOLERANCE:
                    x = _trust_region(problem, x, rows, columns, "hybr")
            yield _newton(problem, x, everything, free)
        for method in ("trf", "lm"):
            x = _trust_region(problem, start, everything, free, method)
            yield _newton(problem, x, everything, free)
    if problem.system.curved and len(free) <= _RESTARTED:
        # Long steps may have slid into a collapse, which short ones from other starts avoid.
        moves = np.zeros((3 + _RESTARTS, len(guess)))
        moves[:, free] = np.random.default_rng(0).normal(size=(len(moves), len(free)))
        moves[:3, free] = np.array([0.0, 1.0, -1.0])[:, None]
        neutral = np.where(np.isin(np.arange(len(guess)), free), 0.0, guess)
        near = starts[-1] + moves * np.maximum(np.abs(starts[-1]) / 4, 0.5)
        for start in (*near, *(neutral + moves)):
            yield _newton(problem, start, everything, free, longest=0.5)


def _newton(
    problem: StaticProblem, x: Floats, rows: Integers, columns: Integers, longest: float = np.inf
) -> Floats:
    """Damped Newton steps of least length, so that a singular Jacobian stays near the guess.

    No variable moves by more than `longest` at a time, relative to its size if that is above 10.
    """
    residuals = problem.residuals(x)[rows]
    for _ in range(100):
        largest = np.abs(residuals).max()
        if not 1e-14 < largest < np.inf:
            break
        jacobian = problem.jacobian(x)[np.ix_(rows, columns)]
        weights = np.abs(jacobian).max(axis=1, initial=0.0)
        weights = 1 / np.where(weights > 1e-8, weights, 1.0)
        step = _shortest_step(jacobian * weights[:, None], -residuals * weights)
        step /= max(
            1.0, (np.abs(step) / np.maximum(np.abs(x[columns]) / 10, 1.0)).max(initial=0) / longest
        )
        merit = np.linalg.norm(residuals * weights)
        for halvings in range(1 if largest < TOLERANCE else 25):
            trial = x.copy()
            trial[columns] += step * 0.5**halvings
            outcome = problem.residuals(trial)[rows]
            if np.linalg.norm(outcome * weights) < merit * (1 - 0.01 * 0.5**halvings):
                x, residuals = trial, outcome
                break
        else:
            break
    return x


def _shortest_step(matrix: Floats, target: Floats) -> Floats:
    if matrix.size and matrix.shape[0] == matrix.shape[1]:
        factors, _, step, failed = lapack.dgesv(matrix, target)
        if not failed and lapack.dgecon(factors, np.abs(matrix).sum(axis=0).max())[0] > 1e-9:
            return step
    return np.asarray(np.linalg.lstsq(matrix, target, rcond=1e-13)[0], dtype=float)


def _trust_region(
    problem: StaticProblem, x: Floats, rows: Integers, columns: Integers, method: str
) -> Floats:
    from scipy.optimize import least_squares, root

    def embedded(values: Floats) -> Floats:
        whole = x.copy()
        whole[columns] = values
        return whole

    def residuals(values: Floats) -> Floats:
        return np.clip(
            np.nan_to_num(problem.residuals(embedded(values))[rows], nan=1e50), -1e50, 1e50
        )

    def jacobian(values: Floats) -> Floats:
        return np.clip(problem.jacobian(embedded(values))[np.ix_(rows, columns)], -1e50, 1e50)

    if not np.isfinite(problem.residuals(x)[rows]).all():
        return x
    # Each step costs a cube of the size, so large problems get fewer of them.
    steps = int(np.clip(2e9 / len(columns) ** 3, 10, 500))
    try:
        if method == "hybr":
            return embedded(root(residuals, x[columns], jac=jacobian, options={"maxfev": steps}).x)
        found = least_squares(residuals, x[columns], jacobian, method=method, max_nfev=steps)
    except (ValueError, np.linalg.LinAlgError):
        return x
    return embedded(found.x)


def _blocks(incidence: Flags) -> list[tuple[Integers, Integers]]:
    """Square blocks of equations and variables, each needing only those before it."""
    from graphlib import TopologicalSorter

    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

    equation_of = maximum_bipartite_matching(csr_array(incidence), perm_type="row")
    if (equation_of < 0).any():
        return []
    needs = incidence[equation_of]
    count, block_of = connected_components(csr_array(needs), connection="strong")
    members = [np.flatnonzero(block_of == block) for block in range(count)]
    before = {
        block: set(block_of[needs[columns].any(axis=0)]) - {block}
        for block, columns in enumerate(members)
    }
    return [(equation_of[members[b]], members[b]) for b in TopologicalSorter(before).static_order()]
