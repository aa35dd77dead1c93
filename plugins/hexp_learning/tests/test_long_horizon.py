import numpy as np
import pytest

import hexp
from hexp.schemes import least_squares, long_horizon

NK = hexp.load("nk")
DISCOUNTS = {"y": "beta", "pi": "0.66*beta"}


def prestons():
    """Each sum runs from today, whose values are known, so its first term is written apart."""
    return hexp.Model.from_equations(
        [
            "y = g - i + PV(b, (1 - b)*y(+1) + pi(+1) + b*(g(+1) - i(+1)))",
            "pi = 0.05*y + u + PV(a*b, (1 - a)*b*pi(+1) + a*b*(0.05*y(+1) + u(+1)))",
            "i = 1.5*pi + 0.125*y",
            "g = 0.8*g(-1) + eps_g",
            "u = 0.5*u(-1) + eps_u",
        ],
        variables=["y", "pi", "i", "g", "u"],
        shocks={"eps_g": 0.1**0.5, "eps_u": 0.05**0.5},
        parameters={"a": 0.66, "b": 0.99},
    )


def output(model, scheme, periods=40):
    return hexp.simulate(model, scheme, periods=periods).variables[["y", "pi"]].to_numpy()


def test_the_new_keynesian_model_becomes_preston_s():
    expected = output(prestons(), least_squares(0.002))
    assert output(NK, long_horizon(DISCOUNTS, 0.002)) == pytest.approx(expected, abs=1e-9)
    assert np.abs(output(NK, least_squares(0.002)) - expected).max() > 0.1


def test_any_scheme_can_use_the_transformed_model(cli):
    expected = hexp.irf(prestons(), "adaptive(0.01)", periods=5).mean["y"].tolist()[:5]
    flags = ["--long-horizon", "y=beta", "--long-horizon", "pi=0.66*beta", "--periods", 5, "--json"]
    (entry,) = cli("irf", "nk", "-e", "adaptive(0.01)", *flags).json["schemes"]
    assert entry["irf"]["eps_g"]["y"] == pytest.approx(expected)


LAGS = hexp.Model.from_equations(
    [
        "x = 0.3*x(+1) + 0.1*x(+3) + 0.2*x(-1) + 0.1*z(-3) + e(-2)",
        "z = 0.5*z(+1) + x + 0.1*x(+1) + e",
    ],
    variables=["x", "z"],
    shocks={"e": 1},
)


@pytest.mark.parametrize(
    ("model", "discounts"),
    [
        (NK.with_parameters(omega=0), DISCOUNTS),
        (hexp.load("rbc"), {"c": "beta"}),
        (LAGS, {"x": 0.8, "z": 0.3}),
    ],
)
def test_rational_agents_decide_as_before(model, discounts):
    before, after = (
        hexp.irf(m).mean.to_numpy() for m in (model, model.with_long_horizons(discounts))
    )
    assert after == pytest.approx(before, abs=1e-9)


@pytest.mark.parametrize(
    ("phi_pi", "converges"), [(1.5, True), (1.05, True), (0.9, False), (0.5, False)]
)
def test_learning_finds_the_rational_solution_if_and_only_if_the_taylor_principle_holds(
    phi_pi, converges
):
    scheme = long_horizon(DISCOUNTS, regressors=["g", "u"], initial="zero", gain=0.002)
    run = hexp.simulate(NK.with_parameters(phi_pi=phi_pi), scheme, periods=100_000)
    on_g = np.linalg.solve([[0.325, phi_pi - 0.8], [-0.05, 1 - 0.99 * 0.8]], [1, 0])
    last = run.beliefs.iloc[-1][["y: g", "pi: g", "y: constant", "pi: constant"]]
    assert np.allclose(last, [*on_g, 0, 0], atol=1e-4) == converges
    assert next(iter(run.diagnostics.values())).diverged == (not converges)


@pytest.mark.parametrize(
    ("discounts", "message"),
    [
        (None, "Say which Euler equations"),
        ({"y": "bta"}, "did you mean 'beta'"),
        ({"y": 1}, "strictly between 0 and 1"),
        ({"i": 0.9}, r"no equation has both i and i\(\+1\)"),
        ({"pie": 0.9}, "Did you mean 'pi'"),
    ],
)
def test_mistakes_are_named(discounts, message):
    with pytest.raises(hexp.HexpError, match=message):
        hexp.compare(NK, long_horizon(discounts))
