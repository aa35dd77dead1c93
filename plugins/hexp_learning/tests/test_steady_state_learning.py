import numpy as np
import pytest

import hexp


def test_paths_follow_the_recursion_written_out(one_equation):
    """The rational slope of x = 0.4 x(+1) + 0.4 x(-1) + e is 0.5."""
    model, shocks = one_equation("x = 0.4*x(+1) + 0.4*x(-1) + e"), np.sin(np.arange(1, 30))
    x, mean, expected = 0.0, 0.0, []
    for shock in shocks:
        last, x = x, (0.4 * mean + 0.4 * x + shock) / (1 - 0.4 * 0.5)
        mean += 0.2 * (x - 0.5 * last - mean)
        expected.append(x)
    run = hexp.simulate(model, "steady_state_learning(0.2)", shocks=shocks[:, None])
    assert run.variables["x"].to_numpy() == pytest.approx(expected)


def test_the_variance_is_exact_and_has_its_closed_form(one_equation):
    """In x = b x(+1) + e the mean is an AR(1) with the root 1 - gain (1 - b)."""
    result = hexp.compare(one_equation("x = 0.9*x(+1) + e"), "steady_state_learning(0.3)")
    (found,) = result.to_dict()["schemes"]
    assert found["exact"]
    assert found["variance"]["x"] == pytest.approx(1 + 0.81 * 0.09 / (1 - 0.97**2))


def test_a_new_steady_state_is_learned_gradually_and_in_full(one_equation):
    model = one_equation("x = c + 0.5*x(+1) + 0.3*x(-1) + e", c=0.0)
    paths = hexp.simulate(
        model,
        ["steady_state_learning(0.2)", "rational"],
        shocks=np.zeros((500, 1)),
        changes={1: {"c": 1.0}},
    ).variables["x"]
    learned, rational = paths["steady_state_learning(0.2)"], paths["rational"]
    assert 0 < learned[3] < 0.8 * rational[3]
    assert learned[500] == pytest.approx(5.0)


@pytest.mark.parametrize("gain", [0.02, 0.1, 0.3])
def test_a_growth_model_is_stable(gain):
    (found,) = hexp.compare("rbc", f"steady_state_learning({gain})").diagnostics.values()
    assert found.exact
    assert not found.explosive
