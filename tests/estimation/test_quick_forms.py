"""Each quicker way to the likelihood gives the plain way's densities, and is really taken."""

from typing import NamedTuple

import attrs
import numpy as np
import pytest

import hexp
from hexp.estimation.filtering import increments
from hexp.estimation.filtering.spread import accumulate, summing_for
from hexp.kernel.linear.rational import known_solution, solve_rational
from hexp.learning import renewal
from hexp.plugin import PerceivedLaw, Scheme, forecast
from hexp.schemes import least_squares, sac

MODEL = """
var x p u v; varexo e w; parameters a b rho k;
a = 0.5; b = 0.3; rho = 0.7; k = 0.2;
model;
x = a*x(+1) + b*x(-1) - 0.1*p(+2) + 0.1*u(+1) + u; p = 0.6*p(+1) + 0.1*p(-1) + k*x + v;
u = rho*u(-1) + e; v = 0.4*v(-1) + w;
end;
shocks; var e; stderr 0.5; var w; stderr 0.3; corr e, w = 0.4; end;
estimated_params; a, 0.5; b, 0.3; rho, 0.7; k, 0.2; stderr e, 0.5; end;
"""


def table(periods):
    return dict(zip("xp", np.random.default_rng(0).normal(size=(2, periods)), strict=True))


def both(model, data, scheme, **options):
    """The likelihood with an anchor, that without one, and a point away from the anchor."""
    plain = hexp.estimate(model, data, scheme, evaluate=True, **options)._fit(None).posterior
    away = plain.start * (1 - 0.2 * np.cos(np.arange(len(plain.start))) ** 2)
    quick = plain.under(plain.scheme, plain.start)
    return quick.likelihood(), plain.under(plain.scheme, None).likelihood(), away


def forbid(monkeypatch, likelihood):
    monkeypatch.setattr(likelihood, "run", lambda *_: pytest.fail("The full start was used."))


@pytest.mark.parametrize("options", [{}, {"lik_init": 2}, {"errors": {"x": 0.8, "p": 0.5}}])
@pytest.mark.parametrize("gap", [None, 11, 39])
def test_the_variance_s_changes_give_the_filter_s_densities(
    mod, uncompiled, monkeypatch, options, gap
):
    data, taken, original = table(40), [], increments.run_increments
    if gap:
        data["p"][gap] = np.nan

    def watched(*arguments):
        taken.append(original(*arguments))
        return taken[-1]

    monkeypatch.setattr(increments, "run_increments", watched)
    quick, plain, away = both(mod(MODEL), data, "rational", **options)
    taken.clear()
    np.testing.assert_allclose(quick(away), plain(away), rtol=1e-11)
    assert taken == ([] if gap == 39 else [True])


def test_the_filter_goes_on_where_the_changes_would_lose_digits(mod, uncompiled, monkeypatch):
    monkeypatch.setattr(increments, "_MOST_CANCELLED", 0.0)
    quick, plain, away = both(mod(MODEL), table(30), "rational", errors={"x": 0.8})
    np.testing.assert_allclose(quick(away), plain(away), rtol=1e-11)


@pytest.mark.long
def test_the_changes_serve_a_medium_scale_model():
    model = hexp.load("sw")
    data = hexp.simulate(model, "rational", periods=200).variables[list(model.observed)]
    quick, plain, away = both(model, data, "rational")
    np.testing.assert_allclose(quick(away), plain(away), rtol=1e-8)


@pytest.mark.parametrize(
    "scheme",
    [
        least_squares(0.05),
        least_squares(0.05, observes=["all"], reversion=0.1, intercept=False),
        least_squares(regressors=["x(-2)", "u"], initial={"x": {"u": 0.3}}, algorithm="gradient"),
        sac(0.05, initial=0.5),
    ],
    ids=str,
)
def test_restarted_beliefs_give_the_densities_of_started_ones(mod, uncompiled, monkeypatch, scheme):
    priors = {"gain": "beta(0.05, 0.02)"} if scheme.gain else {}
    quick, plain, away = both(mod(MODEL), table(12), scheme, priors=priors)
    forbid(monkeypatch, quick)
    for theta in (away, 0.9 * away, away):
        np.testing.assert_allclose(quick(theta), plain(theta), rtol=1e-9)


@pytest.mark.parametrize(("own_lag", "is_plain"), [(0.3, True), (1.5, False)])
def test_the_actual_law_is_renewed_in_one_call_unless_it_starts_explosive(
    mod, uncompiled, monkeypatch, own_lag, is_plain
):
    scheme = least_squares(0.05, initial={"x": {"x(-1)": own_lag}}, observes=["p"])
    quick, plain, away = both(mod(MODEL), table(12), scheme, lik_init=2)
    forbid(monkeypatch, quick)
    slow, original = [], renewal.renew_actual_law
    monkeypatch.setattr(renewal, "renew_actual_law", lambda *x: slow.append(original(*x)))
    np.testing.assert_allclose(quick(away), plain(away), rtol=1e-9)
    assert len(slow) == (not is_plain)


def test_the_spread_of_a_restart_is_the_sum_over_256_periods():
    rng, lagged = np.random.default_rng(0), np.array([0, 2, 3])
    transition, impact, found = np.zeros((5, 5)), rng.normal(size=(5, 2)), np.zeros((5, 5))
    transition[:, lagged], transition[0] = 0.3 * rng.normal(size=(5, 3)), np.eye(5)[0]
    covariance = np.array([[1.0, 0.4], [0.4, 2.0]])
    accumulate(summing_for(lagged, 5, 2), transition, impact, covariance, found)
    responses = [np.linalg.matrix_power(transition, k) @ impact for k in range(256)]
    np.testing.assert_allclose(found, sum(r @ covariance @ r.T for r in responses), rtol=1e-11)


@pytest.mark.parametrize("change", [{1: 0.0}, {0: 1.4}], ids=["fewer regressors", "indeterminate"])
def test_beliefs_start_in_full_where_their_form_changes(mod, uncompiled, change):
    quick, plain, away = both(mod(MODEL), table(12), least_squares(0.05), lik_init=2)
    away[list(change)] = list(change.values())
    np.testing.assert_allclose(quick(away), plain(away), rtol=1e-9)


def test_a_restart_that_differs_from_the_start_is_not_used(mod, uncompiled, caplog):
    @attrs.frozen
    class Forgetful(type(sac())):
        def restart(self, setting, beliefs):
            return beliefs

    quick, plain, away = both(mod(MODEL), table(12), Forgetful(gain=0.05))
    assert "differs from its `start`" in caplog.text
    np.testing.assert_allclose(quick(away), plain(away), rtol=1e-9)


class Scaled(NamedTuple):
    law: PerceivedLaw
    share: float

    def forecast(self, information, out):
        forecast(self.law, information, out)
        out.level[:] *= self.share

    def update(self, information, rng):
        pass


@pytest.mark.parametrize("share", [1.0, 0.5])
def test_a_perceived_law_gives_the_rule_only_if_forecasts_follow_it(mod, uncompiled, share):
    def law_in(setting):
        law = setting.perceived_law(["x", "p", "v"])
        law.transition[:] = [[0.5, 0.1, 0.0], [0.2, 0.3, 0.4], [0.0, 0.0, 0.4]]
        law.intercept[0], law.impact[:] = 0.3, 0.2
        return law

    @attrs.frozen
    class Learner(Scheme):
        linear = True

        def start(self, setting):
            return Scaled(law_in(setting), share)

    @attrs.frozen
    class Fixed(Scheme):
        def rule(self, setting):
            rule = setting.rule_of(law_in(setting))
            return rule._make(share * part for part in rule)

    found = hexp.estimate(mod(MODEL), table(12), [Learner(), Fixed()], evaluate=True)
    assert found.fit["log_likelihood"].iloc[0] == pytest.approx(
        found.fit["log_likelihood"].iloc[1], abs=1e-9
    )


def test_a_known_solution_still_tells_its_roots():
    solved = solve_rational(model := hexp.load("nk").linearize())
    known = known_solution(model, solved.law)
    assert (known.reason, known.roots.tolist()) == (solved.reason, solved.roots.tolist())
