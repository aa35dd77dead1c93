"""The test of the actual law, and the retreat that follows when it fails."""

import numpy as np
import pytest

import hexp
from hexp.kernel.run.assembly import Assembly
from hexp.learning.actual_law import is_stable
from hexp.learning.regression import write_law
from hexp.plugin import largest_root, revise, start_projection, start_regression
from hexp.testing.rewritings import FIRST

ALL_TERMS = hexp.Model.from_equations(
    [
        "y = 0.3*y(+2) + 0.3*y(-1) - 0.4*pi + e",
        "pi = 0.3*PV(0.2, pi(+1)) + 0.3*EXPECTATION(-1)(pi) + 0.2*pi(-1) + 0.3*y + u",
    ],
    variables=["y", "pi"],
    shocks={"e": 1.0, "u": 0.5},
)


def started(model, projection=True, reversion=0.0, **options):
    setting = Assembly(model.linearize(), hexp.parse_scheme("least_squares")).setting
    first = start_regression(setting, None, **options)
    return setting, first.regression, start_projection(setting, first, projection, reversion)


@pytest.mark.parametrize("model", [FIRST.model(), ALL_TERMS], ids=["lags", "all kinds of term"])
@pytest.mark.parametrize("observes", [(), ("y",), ("all",)])
def test_the_verdict_is_that_of_the_eigenvalues_of_the_actual_law(model, observes):
    setting, fit, projection = started(model, observes=observes)
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(120):
        write_law(
            fit,
            projection.coefficients
            + rng.uniform(0, 2) * rng.uniform(-1, 1, fit.coefficients.shape),
        )
        root = largest_root(setting.outcome(setting.rule_of(fit.law)))
        verdicts.append(is_stable(projection.actual, fit.law))
        assert verdicts[-1] == (root < 1) or abs(root - 1) < 1e-5
    assert 0 < sum(verdicts) < len(verdicts)


@pytest.mark.parametrize(
    ("mode", "slope", "after"),
    [
        (True, 0.7, 0.7),
        (True, 0.95, 0.55),
        ("skip", 0.95, 0.95),
        ("skip", 1.1, 0.6),
        (False, 1.1, 1.1),
    ],
)
def test_beliefs_retreat_halfway_when_only_the_actual_law_would_explode(
    one_equation, mode, slope, after
):
    """The actual slope is 0.3 + 0.8 b^2. It equals b at the start, 0.5, and one at b = 0.935."""
    _, fit, projection = started(one_equation("x = 0.8*x(+1) + 0.3*x(-1) + e"), mode)
    assert revise(fit, projection, np.array([[0.0, 0.6]]))
    assert revise(fit, projection, np.array([[0.0, slope]])) == (after == slope)
    assert fit.coefficients[0, 1] == fit.law.transition[0, 0] == pytest.approx(after)


def test_reversion_closes_its_share_of_the_gap_to_the_start(one_equation):
    _, fit, projection = started(one_equation("x = 0.8*x(+1) + 0.3*x(-1) + e"), reversion=0.25)
    revise(fit, projection, np.array([[2.0, 0.7]]))
    assert fit.coefficients[0] == pytest.approx([1.5, 0.65])


@pytest.mark.parametrize("scheme", ["least_squares(0.2, {})", "genetic(size=0.2, memory=0.8, {})"])
def test_retreating_keeps_the_paths_that_skipping_loses(one_equation, scheme):
    model = one_equation("x = 0.8*x(+1) + 0.3*x(-1) + e")
    ways = [scheme.format(f"projection={way}") for way in ("retreat", "skip")]
    retreat, skip = hexp.compare(model, ways, paths=20).diagnostics.values()
    assert retreat.diverged == 0
    assert skip.diverged or skip.typical_variance["x"] > 10 * retreat.typical_variance["x"]
