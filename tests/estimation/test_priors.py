import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import hexp
from hexp.estimation.priors import Prior, parse_prior


@pytest.mark.parametrize(
    "shape", ["normal", "beta", "gamma", "inv_gamma1", "inv_gamma2", "weibull"]
)
@given(mean=st.floats(0.3, 0.7), deviation=st.floats(0.02, 0.1), low=st.floats(-0.5, 0.1))
def test_a_density_has_the_mean_deviation_and_quantiles_that_it_was_given(
    shape, mean, deviation, low
):
    prior = Prior(shape, mean, deviation, None if shape == "normal" else low)
    points = np.linspace(-1, 3, 4001)
    density = np.exp([prior.density.log(x) for x in points.tolist()])
    moments = [integrate.simpson(density * (points - mean) ** k, x=points) for k in range(3)]
    assert moments == pytest.approx([1, 0, deviation**2], abs=3e-4)
    below = integrate.cumulative_simpson(density, x=points, initial=0)
    assert np.interp(prior.quantiles([0.3]), points, below) == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("beta(0.5, 0.4)", stats.beta(0.28125, 0.28125).logpdf(0.3)),
        ("beta(0, 0.5, -1, 1)", stats.beta(1.5, 1.5, -1, 2).logpdf(0.3)),
        ("uniform(0, 2)", -math.log(2)),
        ("inv_gamma2(0.1, inf)", stats.invgamma(2, scale=0.1).logpdf(0.3)),
        (
            "INV_GAMMA_PDF(0.1, inf)",
            stats.invgamma(1, scale=0.01 / math.pi).logpdf(0.09) + math.log(0.6),
        ),
    ],
)
def test_unusual_priors_have_dynare_s_densities(text, expected):
    assert parse_prior(text).density.log(0.3) == pytest.approx(expected, abs=1e-12)


def test_the_bundled_model_has_dynare_s_log_prior():
    data = {name: np.zeros(5) for name in ("y", "pi", "r")}
    result = hexp.estimate("nk-estimation", data, evaluate=True)
    assert result.fit["log_prior"].iloc[0] == pytest.approx(-8.9488983282, abs=1e-9)


MODEL = """
var x; varexo e; parameters rho twice; rho = 0.2; twice = 2*rho;
model; x = twice*x(-1)/2 + e; end; shocks; var e; stderr 1; end; varobs x;
estimated_params; rho, beta_pdf, 0.5, 0.2; stderr e, 0.7, 0.1, 3, normal_pdf, 1, 1;
stderr x, uniform_pdf, , , 0, 1; end;
"""


def test_starting_values_come_from_set_then_init_then_the_calibration_then_the_mean(mod):
    def start(model):
        return hexp.estimate(model, {"x": [0.1, 0.2]}, evaluate=True).mode["rational"]

    assert start(mod(MODEL)) == {"rho": 0.5, "e": 0.7, "stderr x": 0.5}
    assert start(mod(MODEL + "estimated_params_init(use_calibration); end;"))["rho"] == 0.2
    with_init = mod(MODEL + "estimated_params_init; rho, 0.3; end;")
    assert start(with_init)["rho"] == 0.3
    assert start(with_init.with_parameters(rho=0.9))["rho"] == 0.9


def test_a_parameter_that_follows_an_estimated_one_is_named(mod):
    result = hexp.estimate(mod(MODEL), {"x": [0.1, 0.2]}, evaluate=True)
    assert any("follow them" in note and "twice" in note for note in result.notes)


def test_an_option_that_is_a_whole_number_cannot_be_estimated(mod):
    with pytest.raises(hexp.SchemeError, match="'window' cannot be estimated"):
        hexp.estimate(mod(MODEL), {"x": [0.1, 0.2]}, "mean", priors={"window": "uniform(1, 5)"})


@pytest.mark.parametrize(
    ("more", "priors", "message"),
    [
        ("estimated_params; rho, beta_pdf, 0.5, 0.6; end;", {}, r"model.mod:6:.* below 0.5"),
        ("estimated_params_bounds; rho, 0.6, 0.9; end;", {}, "'rho' starts at 0.5"),
        ("", {"roh": "beta(0.5, 0.1)"}, "Did you mean 'rho'"),
        ("", {"rho": "betta(0.5, 0.1)"}, "Did you mean 'beta'"),
        ("", {"rho": "gamma(0.5)"}, "needs a mean and a standard deviation"),
        ("", {"rho": "__import__('os')"}, "not a prior shape"),
    ],
)
def test_a_bad_prior_is_explained(mod, more, priors, message):
    with pytest.raises(hexp.HexpError, match=message):
        hexp.estimate(mod(MODEL + more), {"x": [0.1, 0.2]}, priors=priors, evaluate=True)
