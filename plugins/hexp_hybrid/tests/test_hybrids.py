import pickle

import attrs
import numpy as np
import pytest
from scipy.linalg import ordqz

import hexp
from hexp.schemes import (
    adaptive,
    ble,
    by_variable,
    constant,
    fundamentalist,
    mix,
    naive,
    rational,
    sac,
    trend,
)

NK = hexp.load("nk")


def path(scheme, model=NK):
    return hexp.simulate(model, scheme, periods=60).variables.to_numpy()


def by_qz(n):
    """Responses of (y, pi) from A s(t+1) = B s(t), for s = (y(-1), pi(-1), g, u, y, pi)."""
    m = 1 - n
    a = np.diag([1.0, 1, 1, 1, n, 0.99 * n])
    a[4, 5] = n
    b = np.zeros((6, 6))
    b[0, 4], b[1, 5], b[2, 2], b[3, 3] = 1, 1, 0.8, 0.5
    b[4] = [-m, -m, -1, 0, 1.125, 1.5]
    b[5] = [0, -0.99 * m, 0, -1, -0.05, 1]
    z = ordqz(b, a, sort="iuc")[-1]
    jumps = z[4:, :4] @ np.linalg.inv(z[:4, :4])
    state, responses = np.eye(4)[:, 2:], []
    for _ in range(12):
        responses.append(jumps @ state)
        state = b[:4] @ np.vstack([state, responses[-1]])
    return np.array(responses)


@pytest.mark.parametrize("n", [0.05, 0.4, 0.9])
def test_rational_and_naive_agents_equal_the_hand_written_system(n):
    result = hexp.irf(NK, {"mix": mix(rational, naive, weights=[n, 1 - n])}, periods=12, unit=True)
    assert result.diagnostics["mix"].exact
    for at, shock in enumerate(NK.shocks):
        found = result.mean.loc["mix", shock][["y", "pi"]].to_numpy()
        assert found == pytest.approx(by_qz(n)[:, :, at], abs=1e-10)


@pytest.mark.parametrize(
    "scheme", [rational(), trend(observes="all"), adaptive(0.2), ble(), sac()], ids=str
)
def test_a_scheme_mixed_with_itself_is_that_scheme(scheme):
    assert path(mix(scheme, scheme, weights=[0.3, 0.7])) == pytest.approx(path(scheme), abs=1e-9)


def test_nested_weights_multiply(uncompiled):
    nested = mix(mix(rational, naive), mix(trend, rational, weights=[0.2, 0.8]), weights=[0.6, 0.4])
    flat = mix(rational, naive, trend, weights=[0.62, 0.3, 0.08])
    assert path(nested) == pytest.approx(path(flat), abs=1e-9)


def test_rational_agents_foresee_the_others_and_fundamentalists_do_not():
    def later_errors(scheme):
        run = hexp.simulate(NK, mix(scheme, naive), shocks={"eps_g": [1]}, periods=20)
        return np.abs(run.group_errors.loc[2:].to_numpy()[:, :2]).max()

    assert later_errors(rational) < 1e-10
    assert later_errors(fundamentalist) > 0.1


def test_each_group_s_forecasts_errors_and_share_are_outputs():
    run = hexp.simulate("cobweb", mix(constant(3), naive, weights=[0.25, 0.75]), periods=10)
    price, forecasts = run.variables["p"], run.group_forecasts.to_numpy()
    assert forecasts[1:] == pytest.approx(np.column_stack([np.full(9, 3), price.loc[:9]]))
    assert run.group_errors.to_numpy() == pytest.approx(price.to_numpy()[:, None] - forecasts)
    assert run.forecasts.to_numpy()[:, 0] == pytest.approx(forecasts @ [0.25, 0.75])
    assert run.shares.loc[10].to_dict() == {"constant": 0.25, "naive": 0.75}


def test_each_group_has_its_own_information(one_equation):
    scheme = mix(naive(observes=["x"]), naive, weights=[0.25, 0.75])
    responses = hexp.irf(one_equation("x = 0.8*x(+1) + e"), scheme, periods=2).mean["x"]
    assert responses.tolist() == pytest.approx([1.25, 1.25 * 0.75])


def test_a_scheme_for_each_variable_equals_the_rules_written_in():
    written = hexp.Model.from_equations(
        [
            "y = y(-1) - (1.5*pi + 0.125*y - 0.2) + g",
            "pi = 0.05*y + 0.99*0.2 + u",
            "g = 0.8*g(-1) + eps_g",
            "u = 0.5*u(-1) + eps_u",
        ],
        variables=["y", "pi", "g", "u"],
        shocks={"eps_g": 0.1**0.5, "eps_u": 0.05**0.5},
    )
    found = hexp.compare(NK, by_variable(pi=constant(0.2), y=naive)).moments.loc[["y", "pi"]]
    expected = hexp.compare(written, rational).moments.loc[["y", "pi"]]
    assert found.to_numpy() == pytest.approx(expected.to_numpy())


def test_variables_without_a_scheme_are_rational():
    assert path(by_variable(pi=adaptive)) == pytest.approx(
        path(adaptive(variables=["pi"])), abs=1e-9
    )


def test_learners_of_separate_variables_equal_one_learner_of_both():
    assert path(by_variable(pi=sac, y=sac)) == pytest.approx(path(sac), abs=1e-10)


@pytest.mark.parametrize(
    "scheme",
    [
        mix(rational, mix(naive, adaptive(0.1)), weights=[0.4, 0.6]),
        by_variable(pi=mix(naive, sac), y=trend(0.2), variables=["pi"]),
        by_variable({"lambda": naive}),
    ],
    ids=str,
)
def test_a_hybrid_can_be_printed_read_pickled_and_copied(scheme):
    assert (
        scheme
        == hexp.parse_scheme(str(scheme))
        == pickle.loads(pickle.dumps(scheme))
        == attrs.evolve(scheme)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mix", "at least one scheme"),
        ("mix(naive, sac, weights=[1])", "needs 2 numbers"),
        ("mix(naive, sac, weights=[0.5, 0.6])", "sum to 1"),
        ("mix(naive, sac, [0.5, 0.5])", "Options need a name"),
        ("mix(naive, sac, wieghts=[0.5, 0.5])", "Did you mean 'weights'"),
        ("by_variable(naive)", "Name each scheme's variable"),
        ("by_variable(pie=naive)", "Did you mean 'pi'"),
        ("mix(" + 40 * "naive," + ")", "may hold 32"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(hexp.SchemeError, match=message):
        hexp.compare(NK, text)
