import numpy as np
import pytest
from scipy import optimize, stats

import hexp

TOBIT = """var x r rate v; varexo e w; parameters floor rho; floor = -0.5; rho = 0;
model; x = e; r = max(floor, 0.8*x + v); rate = 1 + r; v = rho*v(-1) + w; end;
shocks; var e; stderr 1; var w; stderr 0.5; end;"""
ZLB = """var y pi i g; varexo e; parameters rho; rho = 0.8;
model; y = y(+1) - (i - pi(+1)) + g; pi = 0.99*pi(+1) + 0.05*y;
i = max(-1, 1.5*pi + 0.125*y); g = rho*g(-1) + e; end; shocks; var e; stderr 0.45; end;"""


@pytest.fixture(autouse=True)
def short_samples_need_no_compiling(request):
    if not request.node.get_closest_marker("long"):
        request.getfixturevalue("uncompiled")


def log_likelihood(model, data, scheme="rational", **options):
    return hexp.estimate(model, data, scheme, jobs=1, **options).fit["log_likelihood"].iloc[0]


@pytest.fixture
def censored():
    x, v = np.random.default_rng(1).normal(0, [1, 0.5], (25, 2)).T
    x[-1], v[-1] = 25.0, -30.0
    return {"x": x, "rate": 1 + np.maximum(-0.5, 0.8 * x + v)}


def test_a_rate_at_its_bound_has_the_tobit_likelihood(mod, censored):
    x, r = censored["x"], censored["rate"] - 1
    terms = np.where(
        r > -0.5, stats.norm.logpdf(r, 0.8 * x, 0.5), stats.norm.logcdf(r, 0.8 * x, 0.5)
    )
    assert r[0] > -0.5
    assert 5 < (r == -0.5).sum() < 15
    result = hexp.estimate(mod(TOBIT).with_bounds(), censored)
    expected = terms.sum() + stats.norm.logpdf(x).sum()
    assert result.fit["log_likelihood"].iloc[0] == pytest.approx(expected, abs=1e-5)
    assert any(f"bind in {(r == -0.5).sum()} periods" in note for note in result.notes)


def test_a_persistent_shock_is_handed_on_with_its_truncated_moments(mod):
    data, rho = {"x": [0.2, -0.3, 0.4], "r": [0.5, -0.5, 0.1]}, 0.7
    first, last = 0.5 - 0.8 * 0.2, 0.1 - 0.8 * 0.4
    cut = (-0.5 + 0.8 * 0.3 - rho * first) / 0.5
    mean, variance = stats.truncnorm(-np.inf, cut, rho * first, 0.5).stats()
    expected = stats.norm.logpdf(data["x"][1:]).sum() + stats.norm.logcdf(cut)
    expected += stats.norm.logpdf(last, rho * mean, np.sqrt(0.25 + rho**2 * variance))
    model = mod(TOBIT).with_bounds().with_parameters(rho=rho)
    assert log_likelihood(model, data, presample=1) == pytest.approx(expected, abs=1e-7)


def foreseen_output(g):
    """Backward from a distant future, with the bound wherever the rule would pass it."""
    y = pi = 0.0
    for level in g * 0.8 ** np.arange(250)[::-1]:
        free = (y + pi + level - 1.5 * 0.99 * pi) / (1 + 1.5 * 0.05 + 0.125)
        y = free if 1.5 * (0.99 * pi + 0.05 * free) + 0.125 * free > -1 else y + pi + level + 1
        pi = 0.99 * pi + 0.05 * y
    return y


def inverted(y, rho=0.8):
    g = np.array([optimize.brentq(lambda g, x=x: foreseen_output(g) - x, -6, 6) for x in y])
    slopes = [(foreseen_output(x + 1e-6) - foreseen_output(x)) / 1e-6 for x in g]
    return stats.norm.logpdf(g[1:], rho * g[:-1], 0.45).sum() - np.log(slopes[1:]).sum()


def test_under_foreseen_spells_it_is_the_inversion_filter(mod):
    y, model = np.array([0.5, -2.0, -5.0, -11.0, -7.0, -3.5, 1.0]), mod(ZLB)
    found = log_likelihood(model.with_bounds(), {"y": y}, presample=1)
    assert found == pytest.approx(inverted(y), abs=1e-6)
    ignoring = hexp.estimate(model, {"y": y}, presample=1)
    assert ignoring.fit["log_likelihood"].iloc[0] < found - 5
    assert any("--bounds honours them" in note for note in ignoring.notes)


def test_learners_at_the_bound_give_back_the_shocks_of_a_simulation(mod):
    model = mod(ZLB).with_parameters(rho=0.0, e=4.0)
    paths = hexp.simulate(model, "sac(0.05)", periods=25, seed=2).variables
    found = hexp.estimate(model, paths[["y"]], "sac(0.05)").filtered()
    assert (paths["i"] < -0.999).sum() > 2
    np.testing.assert_allclose(found[["g", "i"]], paths[["g", "i"]], atol=1e-7)


@pytest.mark.parametrize("lik_init", [1, 2])
@pytest.mark.parametrize("scheme", ["rational", "naive"])
def test_a_bound_that_never_binds_changes_nothing(scheme, lik_init):
    model = hexp.load("nk-estimation")
    data = hexp.simulate(model, "rational", periods=12).variables[["y", "pi", "r"]]
    options = {"lik_init": lik_init, "evaluate": True, "errors": {"y": 0.1}}
    bounded = log_likelihood(model.with_policy("lower_bound(-50)"), data, scheme, **options)
    assert bounded == pytest.approx(log_likelihood(model, data, scheme, **options), abs=1e-6)


def test_what_has_no_likelihood_at_a_bound_says_why(mod, censored):
    with pytest.raises(hexp.HexpError, match=r"bounds: its beliefs change at random.*--linear"):
        log_likelihood(mod(ZLB), {"y": [0.1, 0.2]}, "social")
    with pytest.raises(hexp.HexpError, match="means are taken out"):
        log_likelihood(mod(TOBIT).with_bounds(), censored, prefilter=True)
    censored["rate"][3] = 0.25
    with pytest.raises(hexp.HexpError, match=r"period 4, rate is 0.25, beyond its bound of 0.5"):
        log_likelihood(mod(TOBIT).with_bounds(), censored)


@pytest.mark.long
def test_the_size_of_shocks_is_recovered_only_if_the_bound_is_honoured(mod):
    model = mod(ZLB).with_parameters(e=0.6).with_bounds()
    shocks = np.random.default_rng(3).normal(0, 0.6, 300)
    g = np.array([shocks[: t + 1] @ 0.8 ** np.arange(t + 1)[::-1] for t in range(len(shocks))])
    data, options = {"y": list(map(foreseen_output, g))}, {"draws": 0, "starts": 1, "jobs": 1}
    honoured, ignored = (
        hexp.estimate(each, data, priors={"e": "uniform(0, 3)"}, **options).mode["rational"]["e"]
        for each in (model, model.with_nonlinear(False))
    )
    assert honoured == pytest.approx(np.sqrt(np.mean(shocks**2)), rel=0.01)
    assert ignored > 1.05 * honoured


def test_a_rate_just_off_its_bound_is_not_taken_for_one_at_it(mod):
    """Beliefs drift far from the first ones, under whose law the shocks would make it bind."""
    model = mod(
        "var x r; varexo e w; model; x = 0.9*x(+1) + e; r = max(-1, x(+1) + 0.1*x + w); end;"
        "shocks; var e; stderr 1; var w; stderr 0.5; end;"
    )
    data = {"x": -np.linspace(0.1, 4, 20), "r": np.full(20, -0.9)}
    free = log_likelihood(model.with_nonlinear(False), data, "sac(0.3)")
    assert log_likelihood(model, data, "sac(0.3)") == pytest.approx(free, abs=1e-6)
