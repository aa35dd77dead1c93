"""Do the tests notice a wrong formula? Break forty numerical lines, one at a time, and see.

    python scripts/deliberate_breaks.py [NUMBER ...]

Each break is made in a temporary copy of the tree, and meets the quick tests of its own folder
until one fails. The tests that failed must then pass on the unbroken copy, or they prove nothing.
The exit status is 1 if a break survives. docs/replication.md has the count.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
LEARNING, FILTERING = "src/hexp/learning", "src/hexp/estimation/filtering"
CORE_TESTS = {
    LEARNING: ["tests/learning", "plugins/hexp_learning/tests"],
    FILTERING: ["tests/estimation"],
}


class Break(NamedTuple):
    """`right` stands exactly once in `file`."""

    file: str
    right: str
    wrong: str

    @property
    def tests(self) -> list[str]:
        folder = self.file.rpartition("/")[0]
        return CORE_TESTS.get(folder, [f"{folder}/tests"])


_BY_FILE = {
    "plugins/hexp_rational/schemes.py": [("rule.rational[:] = 1.0", "rule.rational[:] = 0.99")],
    "plugins/hexp_heuristics/schemes.py": [
        ("= 1 / (1 - term.discount)", "= 1 + term.discount"),
        ("[1 + self.slope, -self.slope]", "[1 + self.slope, -self.slope**2]"),
        ("law.intercept[:] -= steady", "law.intercept[:] += steady"),
    ],
    "plugins/hexp_learning/recursion.py": [
        ("if method.nowcast:", "if False:"),
        (
            "(method.experience + information.period)",
            "(method.experience + information.period + 1)",
        ),
    ],
    "plugins/hexp_learning/ridge.py": [("directions.T * units", "directions.T")],
    "plugins/hexp_learning/mean_dynamics.py": [
        ("(actual.moments - moments)", "(0.5 * (actual.moments - moments))")
    ],
    "plugins/hexp_learning/crowd.py": [("d * forever * coefficients", "d * coefficients")],
    "plugins/hexp_learning/steady_state.py": [("-gain * law.transition", "gain * law.transition")],
    "plugins/hexp_ble/sac.py": [
        ("(1 + g - g * g) * alpha", "(1 + g) * alpha"),
        ("= (1 - self.beta[i]) * self.alpha[i]", "= self.alpha[i]"),
    ],
    "plugins/hexp_ble/autocorrelation_map.py": [
        (" / (1 - self._discounts * beta)", " / (1 - self._discounts)")
    ],
    "plugins/hexp_social/welfare.py": [
        ('"pi": _MARGINAL_UTILITY', '"pi": 0.1 * _MARGINAL_UTILITY'),
    ],
    "plugins/hexp_social/population.py": [
        ("agents.memory * agents.weight[0] + 1", "agents.weight[0] + 1"),
        (" / count - shift**2, 0.0)", " / count, 0.0)"),
    ],
    "plugins/hexp_social/matrices.py": [("(carried @ intercept)", "(on_intercept @ intercept)")],
    "plugins/hexp_genetic/fitness.py": [("history.memory * history.xy[i, j]", "history.xy[i, j]")],
    "plugins/hexp_genetic/variation.py": [("scale * coding.size[gene]", "coding.size[gene]")],
    "plugins/hexp_genetic/evolution.py": [
        ("total += worst - pool.losses[SPARE, agent]", "total += pool.losses[SPARE, agent]"),
        ("math.sqrt(squares / len(rules))", "math.sqrt(squares) / len(rules)"),
    ],
    "plugins/hexp_switching/choice.py": [
        ("*= self.memory", "*= self.memory**2"),
        ("odds[group] *= max(", "odds[group] += max("),
    ],
    "plugins/hexp_switching/continuous.py": [("excess / 2)) / 2", "excess)) / 2")],
    "plugins/hexp_hybrid/mix.py": [
        ("np.outer(weights / weights.sum(),", "np.outer(weights[::-1] / weights.sum(),"),
        ("np.average(variances, weights=self.weights)", "np.average(variances)"),
    ],
    "plugins/hexp_policy/rules.py": [
        (" + (1 - inertia)*(phi_pi", " + (phi_pi"),
        ("((1 - forgetting)*{gap} + ", "({gap} + "),
    ],
    "plugins/hexp_dispersed/economy.py": [
        ("calvo[j] >= firms.theta", "calvo[j] < firms.theta"),
        (" + beta * xi", " + xi"),
        (" * growth + interest", " + interest"),
    ],
    f"{LEARNING}/projection.py": [("RETREAT = 0.5", "RETREAT = 0.25")],
    f"{LEARNING}/actual_law.py": [("(actual.matrix, -1.0,", "(actual.matrix, 1.0,")],
    f"{LEARNING}/e_stability.py": [
        ("blocks.eigenvalues(0.0, news", "blocks.eigenvalues(0.5, news")
    ],
    f"{LEARNING}/regression.py": [("(impact, weight, law.impact[", "(impact, 1.0, law.impact[")],
    f"{FILTERING}/kalman.py": [
        ("add_multiple(mean, 1.0, spare", "add_multiple(mean, -1.0, spare"),
        ("j], -f / unknown, gain", "j], 0.0, gain"),
    ],
    f"{FILTERING}/smoother.py": [("j] - gain @ r) * h", "j] + gain @ r) * h")],
    f"{FILTERING}/law_under_beliefs.py": [("(matrix, -1.0, change", "(matrix, 1.0, change")],
    f"{FILTERING}/unit_roots.py": [("np.eye(len(block)) - block", "np.eye(len(block)) + block")],
}
BREAKS = [Break(file, *change) for file, changes in _BY_FILE.items() for change in changes]


def pytest_collection_modifyitems(items: list[Any]) -> None:
    """pytest loads this file too. Tests that need no compilation go first."""
    items.sort(key=lambda item: "uncompiled" not in item.fixturenames)


def first_failure(tree: Path, tests: list[str]) -> str | None:
    """The name of the first of these tests to fail."""
    paths = os.pathsep.join(str(tree / name) for name in ("src", "plugins", "scripts"))
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-xq", "--tb=no", "-p", Path(__file__).stem, *tests],
        cwd=tree,
        env={**os.environ, "PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(tree / "cache")},
        capture_output=True,
        text=True,
    )
    if done.returncode == 0:
        return None
    if not (failed := re.search(r"^(?:FAILED|ERROR) (\S+::\w+)", done.stdout, re.M)):
        sys.exit(f"pytest could not run {' '.join(tests)}:\n{done.stdout}{done.stderr}")
    return failed[1]


def catcher(tree: Path, change: Break) -> str | None:
    """The test that notices this break."""
    file = tree / change.file
    text = file.read_text("utf-8")
    if text.count(change.right) != 1:
        sys.exit(f"{change.file} must hold this exactly once: {change.right}")
    try:
        _write(file, text.replace(change.right, change.wrong))
        return first_failure(tree, change.tests)
    finally:
        _write(file, text)


def _write(file: Path, text: str) -> None:
    """Python would keep the old bytecode after an edit of the same size in the same second."""
    file.write_text(text, "utf-8")
    for stale in file.parent.glob(f"__pycache__/{file.stem}.*.pyc"):
        stale.unlink()


def main(numbers: list[int]) -> None:
    found = []
    with tempfile.TemporaryDirectory() as folder:
        tree = Path(folder, "hexp")
        shutil.copytree(ROOT, tree, ignore=shutil.ignore_patterns(".*", "__pycache__"))
        for number in numbers:
            change = BREAKS[number - 1]
            found.append(test := catcher(tree, change))
            print(f"{number:2} {change.file}: {change.wrong}\n   {test or 'SURVIVES'}", flush=True)
        catchers = sorted({test for test in found if test})
        if catchers and (test := first_failure(tree, catchers)):
            sys.exit(f"{test} fails without any break.")
    print(f"{len(found) - found.count(None)} of {len(found)} breaks are caught.")
    sys.exit(None in found)


if __name__ == "__main__":
    known = [str(number) for number in range(1, len(BREAKS) + 1)]
    if not set(sys.argv[1:]) <= set(known):
        sys.exit(f"Give the numbers of breaks, from 1 to {len(BREAKS)}, or none for all.")
    main([int(number) for number in sys.argv[1:] or known])
