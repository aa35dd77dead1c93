"""Each scheme against all periods stacked, or against a model with the scheme written into it."""

import numpy as np
import pytest

import hexp

SCHEMES = [
    "myopic(0.7)",
    "diagnostic(0.6, 2)",
    "sticky_information(0.8, cutoff=0.05)",
    "level_k(3)",
]

PERIODS, DISCOUNT = 150, 0.5
MODEL = hexp.Model.from_equations(
    [
        f"x = 0.3*x(+2) + 0.1*PV({DISCOUNT}, x(+1)) + 0.15*EXPECTATION(-1)(x) + 0.2*x(-1) + u + c",
        "u = rho*u(-1) + e",
    ],
    variables=["x", "u"],
    shocks={"e": 1.0},
    parameters={"rho": 0.6, "c": 0.0},
)


def response(model, scheme, periods=12):
    return hexp.irf(model, scheme, periods=periods).mean["x"].to_numpy()


def stacked(seen):
    """x after a shock in period 0, if period t forecasts x(t+h) as seen(t, h) times its value."""
    matrix = np.eye(PERIODS) - 0.2 * np.eye(PERIODS, k=-1)
    for t in range(PERIODS):
        matrix[t, t] -= 0.15 * seen(t - 1, 1) if t else 0.0
        for h in range(1, PERIODS - t):
            matrix[t, t + h] -= (0.3 * (h == 2) + 0.1 * DISCOUNT ** (h - 1)) * seen(t, h)
    return np.linalg.solve(matrix, 0.6 ** np.arange(PERIODS))[:12]


@pytest.mark.parametrize(
    ("scheme", "seen"),
    [
        ("myopic(0.7)", lambda t, h: 0.7**h),
        ("diagnostic(0.6)", lambda t, h: 1 + 0.6 * (t < 1)),
        ("diagnostic(0.6, 3)", lambda t, h: 1 + 0.6 * (t < 3)),
        ("sticky_information(0.6, cutoff=1e-12)", lambda t, h: 1 - 0.4 ** (t + 1)),
        ("mix(myopic(0.5), myopic(0.9), rational)", lambda t, h: (0.5**h + 0.9**h + 1) / 3),
        ("mix(diagnostic(1), constant, weights=[0.3, 0.7])", lambda t, h: 0.3 * (1 + (t < 1))),
    ],
)
def test_responses_equal_those_of_all_periods_stacked(scheme, seen):
    assert response(MODEL, scheme) == pytest.approx(stacked(seen), abs=1e-9)


def test_the_error_of_the_cut_sum_shrinks_with_its_cutoff():
    exact = stacked(lambda t, h: 1 - 0.4 ** (t + 1))
    for cutoff in (0.1, 0.001):
        gap = np.abs(response(MODEL, f"sticky_information(0.6, cutoff={cutoff})") - exact).max()
        assert 0 < gap < cutoff * np.abs(exact).max()


@pytest.mark.parametrize(
    "scheme",
    ["myopic(1)", "diagnostic(0)", "sticky_information(1)", "level_k(300)", "mistaken(rho=0.6)"],
)
def test_each_is_rational_in_its_limit(scheme):
    assert response(MODEL, scheme) == pytest.approx(response(MODEL, "rational"), abs=1e-9)


def test_attention_may_differ_by_variable():
    def model(on_inflation):
        equations = [
            "y = y(+1) - (1.5*x - m*x(+1)) + u",
            "x = 0.99*m*x(+1) + 0.1*y",
            "u = 0.7*u(-1) + e",
        ]
        names = {"variables": ["y", "x", "u"], "shocks": {"e": 1.0}}
        return hexp.Model.from_equations(equations, **names, parameters={"m": on_inflation})

    assert response(model(1.0), "myopic({x: 0.6})") == pytest.approx(
        response(model(0.6), "rational")
    )
    with pytest.raises(hexp.SchemeError, match="'attention' names 'z'"):
        response(model(1.0), "myopic({z: 0.6})")


@pytest.mark.parametrize("k", [1, 2, 5])
def test_level_k_prices_the_first_k_dividends(one_equation, k):
    model = one_equation("x = 0.9*x(+1) + u", rho=0.8)
    assert response(model, f"level_k({k})", 1)[0] == pytest.approx(sum(0.72**j for j in range(k)))


def test_mistaken_agents_misjudge_a_process_that_keeps_its_own_law(one_equation):
    model = one_equation("x = 0.9*x(+1) + u(+1)", rho=0.8)
    assert response(model, "mistaken(rho=0.95)", 3) == pytest.approx(
        0.95 / (1 - 0.9 * 0.95) * 0.8 ** np.arange(3)
    )
    line = hexp.sweep(
        model, "mistaken(rho=0.95)", over={"values.rho": [0.0, 0.5]}, measure="moments"
    )
    assert line.table["variance x"].tolist() == pytest.approx([0, (0.5 / 0.55) ** 2 / 0.36])


def test_a_mistaken_steady_state_moves_the_mean(one_equation):
    """They expect x = 4 for ever, so it averages 1 + 0.5 * 4."""
    result = hexp.compare(one_equation("x = c + 0.5*x(+1) + e", c=1.0), "mistaken(c=2)")
    assert result.moments["mean"].iloc[0, 0] == pytest.approx(3)


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize("scheme", [*SCHEMES, "mistaken(rho=0.2)"])
def test_paths_follow_the_exact_response_and_reach_a_new_steady_state(scheme):
    shocks = np.eye(90, 1)
    path = hexp.simulate(MODEL, scheme, shocks=shocks, changes={13: {"c": 0.3}}).variables["x"]
    assert path.to_numpy()[:12] == pytest.approx(response(MODEL, scheme))
    assert path[90] == pytest.approx(0.3 / (1 - 0.3 - 0.2 - 0.15 - 0.2))


def test_the_likelihood_is_that_of_the_model_written_out(one_equation):
    model = one_equation("x = 0.9*x(+1) + u", rho=0.8)
    data = {"x": np.sin(np.arange(30.0))}
    for scheme, like in [("myopic(0.5)", 0.45), ("mistaken(rho=0.8)", 0.9)]:
        found = hexp.estimate(
            model, data, scheme, observe=["x"], priors={"rho": "beta(0.8, 0.1)"}, evaluate=True
        )
        same = one_equation(f"x = {like}*x(+1) + u", rho=0.8)
        expected = hexp.estimate(same, data, observe=["x"], evaluate=True)
        values = [each.to_dict()["schemes"][0]["log_likelihood"] for each in (found, expected)]
        assert values[0] == pytest.approx(values[1])
