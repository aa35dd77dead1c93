import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import hexp
from hexp.estimation import chains


@pytest.fixture(scope="module")
def conjugate(regression):
    return regression.estimate(draws=3000)


def test_mode_draws_and_marginal_likelihoods_are_those_of_the_conjugate_normal(
    regression, conjugate
):
    (mean, spread, exact), found = regression.exact(), conjugate.estimates
    (entry,) = conjugate.to_dict()["schemes"]
    np.testing.assert_allclose(found["mode"], mean, atol=1e-5)
    np.testing.assert_allclose(found["standard_error"], spread, rtol=1e-5)
    assert entry["laplace"] == pytest.approx(exact, abs=1e-5)
    assert abs(entry["harmonic_mean"] - exact) < 4 * entry["harmonic_mean_se"] < 0.04
    assert (abs(found["mean"] - mean) < 4 * spread / np.sqrt(found["ess"])).all()
    assert (abs(found["std"] / spread - 1) < 4 / np.sqrt(2 * found["ess"])).all()


def test_the_sampler_recovers_a_skewed_posterior_that_indeterminacy_cuts_off(
    regression, one_equation
):
    """x = a x(+1) + e is white noise for |a| < 1, so a keeps its prior there."""
    x, priors = regression.values[:6, 0], {"a": "normal(0.7, 0.4)", "e": "inv_gamma(1, 0.5)"}
    model = one_equation("x = a*x(+1) + e", a=0.5)
    result = hexp.estimate(model, {"x": x}, priors=priors, draws=2000)
    prior = hexp.estimation.priors.parse_prior(priors["e"]).density.log
    sizes = np.linspace(0.1, 15, 5000)
    kernel = np.exp([prior(size) + stats.norm.logpdf(x, 0, size).sum() for size in sizes])
    kept = stats.truncnorm(-1.7 / 0.4, 0.3 / 0.4, 0.7, 0.4)
    exact = np.log(
        integrate.simpson(kernel, x=sizes) * np.diff(stats.norm.cdf(kept.support(), 0.7, 0.4))
    )
    (entry,), found = result.to_dict()["schemes"], result.estimates
    assert abs(entry["harmonic_mean"] - exact[0]) < 4 * entry["harmonic_mean_se"] < 0.12
    means = [kept.mean(), sizes @ kernel / kernel.sum()]
    assert (abs(found["mean"] - means) < 4 * found["std"] / np.sqrt(found["ess"])).all()


@pytest.fixture(scope="module")
def bounded(regression):
    priors = {"a": "gamma(1, 0.8)", "b": "beta(0.5, 0.25)", "e": "inv_gamma(1, 0.5)"}
    x, y = regression.values[:4].T
    return hexp.estimate(regression.model, {"x": x, "y": y}, priors=priors, draws=3000)


@pytest.mark.parametrize("case", ["conjugate", "bounded"])
def test_r_hat_and_effective_sizes_are_arviz_s(request, case):
    result = request.getfixturevalue(case)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import arviz

        converted = result.to_arviz()
        r_hat, sizes = arviz.rhat(converted), arviz.ess(converted)
    for name, row in result.estimates.loc["rational"].iterrows():
        assert row["r_hat"] == pytest.approx(float(r_hat[name]), abs=1e-6)
        assert row["ess"] == pytest.approx(float(sizes[name]), rel=0.02)


def test_only_chains_that_have_not_converged_are_flagged(regression, conjugate):
    assert not any("converged" in note for note in conjugate.notes)
    assert any("have not converged" in note for note in regression.estimate(draws=20).notes)


def test_a_flat_prior_gives_least_squares(regression, mod):
    model = mod(
        "var x; varexo e; parameters m; model; x = m + e; end; varobs x;"
        "estimated_params; m, 0; stderr e, 1; end;"
    )
    x = regression.values[:, 0]
    result = hexp.estimate(model, {"x": x})
    assert result.mode["rational"] == pytest.approx({"m": x.mean(), "e": x.std()}, abs=1e-5)
    assert result.to_dict()["schemes"][0]["laplace"] is None


@pytest.mark.parametrize("saves", [1, 3, 7])
def test_a_run_that_is_stopped_goes_on_to_the_same_draws(
    stopped_after, regression, tmp_path, saves
):
    whole = regression.estimate(draws=300)
    with stopped_after(saves):
        regression.estimate(draws=300, checkpoint=tmp_path / "run.npz")
    assert (
        regression.estimate(draws=300, checkpoint=tmp_path / "run.npz")
        .draws()
        .equals(whole.draws())
    )
    with pytest.raises(hexp.HexpError, match=r"other settings \(seed\)"):
        regression.estimate(draws=300, checkpoint=tmp_path / "run.npz", seed=1)


def test_a_checkpoint_of_format_1_opens_whole(regression, tmp_path):
    path = shutil.copy(
        Path(__file__).parents[1] / "release/0.1.0/earlier" / "estimate-1.npz", tmp_path
    )
    stored = np.load(path)["0 draws"]
    draws = (
        regression.estimate(draws=100, chains=2, checkpoint=path)
        .draws()
        .to_numpy()
        .reshape(2, 100, 2)
    )
    np.testing.assert_allclose(draws[:, :50], stored[:, 500:, :2] * [2, 0.5] * stats.norm.ppf(0.84))


def test_draws_do_not_depend_on_the_processes(regression, monkeypatch):
    alone = regression.estimate(draws=100, jobs=1).draws()
    monkeypatch.setattr(chains, "_SECONDS_TO_START_WORKERS", 0)
    assert regression.estimate(draws=100, jobs=2).draws().equals(alone)


@pytest.mark.parametrize("truth", ["rational", "least_squares(gain=0.08, regressors=[x(-1)])"])
def test_on_simulated_data_the_true_scheme_wins_and_its_gain_is_found(one_equation, truth):
    model, learners = (
        one_equation("x = a*x(+1) + 0.1*x(-1) + e", a=0.8),
        "least_squares(0.02, [x(-1)])",
    )
    data = hexp.simulate(model, truth, periods=800, seed=2).variables
    priors = {"e": "inv_gamma(1, 2)", "gain": "beta(0.05, 0.03)"}
    result = hexp.estimate(model, data, ["rational", learners, "naive"], priors=priors, draws=0)
    assert result.fit["laplace"].idxmax() == (truth if truth == "rational" else learners)
    if truth != "rational":
        gain = result.estimates.loc[learners, "gain"]
        assert abs(gain["mode"] - 0.08) < 3 * gain["standard_error"] < 0.05


def test_a_share_in_a_mix_is_estimated(one_equation):
    model, mixed = one_equation("x = 0.9*x(+1) + e"), "mix(rational, naive, weights=[0.3, 0.7])"
    data = hexp.simulate(model, mixed, periods=1000).variables
    priors = {"weights.naive": "uniform(0, 1)"}
    result = hexp.estimate(model, data, "mix(rational, naive)", priors=priors, draws=0)
    share = result.estimates.iloc[0]
    assert abs(share["mode"] - 0.7) < 3 * share["standard_error"] < 0.2


def test_the_command_reports_each_scheme_and_one_without_a_likelihood_fails_alone(cli):
    hexp.simulate("nk-estimation", "rational", periods=60).variables[["y", "pi", "r"]].to_csv(
        "d.csv"
    )
    flags = [
        "-e",
        "rational",
        "-e",
        "mistaken(phi_pi=0.1)",
        "-e",
        "sac",
        "--evaluate",
        "--report",
        "r.html",
    ]
    first, second, third = cli("estimate", "nk-estimation", "d.csv", *flags, "--json").json[
        "schemes"
    ]
    assert first["log_likelihood"] > third["log_likelihood"]
    assert (second["log_likelihood"], "indeterminate" in second["error"]) == (None, True)
    page = Path("r.html").read_text("utf-8")
    assert all(f">{x}</h2>" in page for x in ("Estimates", "Beliefs", "Responses", "Forecasts"))
