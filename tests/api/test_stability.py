import attrs
import numpy as np
import pytest

import hexp
from hexp.plugin import BeliefMap, Scheme


def test_the_command_gives_the_verdict_and_each_equilibrium(cli):
    rational, learner = cli("stability", "nk-ble", "-e", "rational", "-e", "ble", "--json").json[
        "schemes"
    ]
    assert (rational["determinacy"], rational["equilibria"][0]["e_stable"]) == ("determinate", None)
    (found,) = learner["equilibria"]
    assert (found["e_stable"], round(found["beliefs"]["beta"]["pi"], 4)) == (True, 0.9592)


def test_a_sunspot_that_is_listed_can_be_simulated_from_the_command_line(cli):
    passive = ["nk", "--set", "phi_pi=0.5"]
    sunspot = cli("stability", *passive, "--json").json["schemes"][0]["equilibria"][1]
    flags = ["--sunspot", sunspot["sunspot"][0], "-e", sunspot["scheme"], "--set", "eps_sunspot=2"]
    (entry,) = cli("irf", *passive, *flags, "--burn-in", 0, "--paths", 1, "--json").json["schemes"]
    assert entry["irf"]["eps_sunspot"]["y"][0] == pytest.approx(
        2 * sunspot["beliefs"]["sunspot"]["y"]
    )


def test_the_number_of_solutions_is_that_of_the_choices_of_roots(monkeypatch):
    """Each of four separate equations has two stable roots."""
    names = [f"x{k}" for k in range(4)]
    equations = [f"{x} = {2 + k}*{x}(+1) + 0.04*{x}(-1) + e" for k, x in enumerate(names)]
    model = hexp.Model.from_equations(equations, variables=names, shocks={"e": 1})
    assert len(hexp.stability(model, "rational").equilibria["rational"]) == 16
    monkeypatch.setattr("hexp.kernel.linear.solutions.MOST_CHOICES", 5)
    for scheme in ("rational", "least_squares"):
        assert "there may be more" in hexp.stability(model, scheme).notes[0]


def test_a_scheme_without_a_map_says_what_its_verdict_is_for():
    result = hexp.stability("nk", "genetic")
    assert "E-stability is unknown" in result.notes[0]
    with pytest.raises(hexp.SolutionError, match="no map from perceived to actual law"):
        hexp.mean_dynamics("nk", "social")


@attrs.frozen
class Tanh(Scheme):
    """Agents forecast tanh of the mean that they have learned."""

    def belief_map(self, setting):
        def law(theta):
            return setting.outcome(setting.zero_rule()._replace(constant=np.tanh(theta)))

        return BeliefMap(
            names=["x: mean"],
            image=lambda thetas: np.array([law(theta).intercept for theta in thetas]),
            law=law,
            starts=np.linspace(-3, 3, 8)[:, None],
            gain=lambda t: 1 / t,
        )


def test_a_stranger_s_map_gives_its_equilibria_and_their_bifurcation(one_equation):
    model = one_equation("x = a*x(+1) + e", a=0.5 / np.tanh(0.5))
    found = hexp.stability(model, Tanh).equilibria["tanh"]
    assert [each.beliefs["x: mean"] for each in found] == pytest.approx([-0.5, 0, 0.5], abs=1e-8)
    assert [each.e_stable for each in found] == [True, False, True]
