import copy
import json
import operator
import pickle

import pandas as pd
import pytest

import hexp

CHANGES = [
    lambda d: operator.setitem(d, "kappa", 3),
    lambda d: operator.delitem(d, "kappa"),
    lambda d: operator.ior(d, {"kappa": 3}),
    lambda d: d.update(kappa=3),
    lambda d: d.setdefault("new", 3),
    lambda d: d.pop("kappa"),
    lambda d: d.popitem(),
    lambda d: d.clear(),
]


@pytest.mark.parametrize("change", CHANGES)
def test_changing_a_model_s_parameters_says_how_to_do_it(change):
    with pytest.raises(hexp.HexpError, match="with_parameters"):
        change(hexp.load("nk").parameters)


def test_all_else_that_a_model_or_solution_hands_out_refuses_a_change():
    model = hexp.load("nk")
    solved = pickle.loads(pickle.dumps(hexp.solve(model).steady_state))
    for mapping in (model.steady_state, model.long_names, model.tex_names, solved):
        with pytest.raises(TypeError, match="cannot be changed"):
            mapping["y"] = 3
    with pytest.raises(ValueError, match="read-only"):
        model.shock_covariance[0, 0] = 3


def test_readers_see_a_dict_and_copies_can_be_changed():
    values = hexp.load("cobweb").with_parameters(mu=3).parameters
    assert isinstance(values, dict)
    assert json.loads(json.dumps(values)) == pd.Series(values).to_dict() == values
    for own in (values.copy(), dict(values), values | {}, copy.copy(values), copy.deepcopy(values)):
        own["mu"] = 4
        assert (own["mu"], values["mu"]) == (4, 3)


def test_the_mappings_of_results_refuse_a_change_at_any_depth():
    best = hexp.optimize("nk", over={"phi_pi": (1.1, 2)}, loss={"y": 1})
    swept = hexp.sweep("nk", over={"phi_pi": [2]})
    for mapping in (
        best.loss,
        best.optimum["rational"],
        swept.counts,
        hexp.stability("nk").determinacy,
    ):
        with pytest.raises(hexp.HexpError, match=r"A result's '\w+' cannot be changed"):
            mapping["phi_pi"] = 3
