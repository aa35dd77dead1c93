"""Working at the estimates of a Dynare mode file, or of `estimate`'s JSON."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import hexp

MODEL = """
var x u; varexo e w; parameters a rho b; a = 0.5; rho = 0.7; b = 2*a;
model(linear); x = a*x(+1) + u + w; u = rho*u(-1) + e; end;
shocks; var e; stderr 1; var w; stderr 1; end; varobs x;
estimated_params;
rho, 0.7, beta_pdf, 0.5, 0.2; corr e, w, 0, normal_pdf, 0, 0.3; stderr x, 1, inv_gamma_pdf, 1, 2;
stderr e, 1, inv_gamma_pdf, 1, 2; a, 0.5, beta_pdf, 0.5, 0.2;
end;
estimation(datafile=d, mode_file=peak);
"""
VALUES, NAMES = [2.0, 9.0, 0.5, 0.3, 0.4], ["e", "x", "corr e, w", "rho", "a"]
RESULT = {
    "schemes": [
        {"name": "rational", "mode": {"rho": 0.1, "stderr e": 2.0, "stderr x": 9.0}},
        {"name": "failed", "mode": {}},
        {"name": "adaptive(0.5)", "mode": {"rho": 0.9, "stderr e": 3.0, "gain": 0.2}},
    ]
}


@pytest.mark.parametrize(
    "names", [{}, {"parameter_names": np.array(NAMES, dtype=object)}, {"parameter_names": NAMES}]
)
def test_a_mode_file_is_read_in_dynare_s_order_of_kinds(mod, names):
    model = mod(MODEL)
    savemat("peak.mat", {"xparam1": np.array(VALUES)[:, None], **names})
    for source in ("mode", "peak", Path("peak.mat")):
        moved = model.with_estimates(source)
        assert moved.parameters == {"a": 0.4, "rho": 0.3, "b": 0.8}
        assert moved.shock_covariance.tolist() == [[4.0, 1.0], [1.0, 1.0]]
    assert any("--at mode" in note for note in model.notes)
    assert not any("--at mode" in note for note in moved.notes)


def test_each_scheme_runs_at_its_own_estimates_and_the_user_has_the_last_word(mod, cli):
    model = mod(MODEL)
    Path("est.json").write_text(json.dumps(RESULT), "utf-16")
    for given, scheme, values in [
        ("rational", "rational", {"rho": 0.1, "e": 2}),
        ("adaptive(0.5)", "adaptive(0.2)", {"rho": 0.9, "e": 3}),
        ("adaptive", "adaptive(0.2)", {"rho": 0.9, "e": 3}),
        ("adaptive(0.7)", "adaptive(0.7)", {"rho": 0.9, "e": 3}),
        ("naive", "naive", {"rho": 0.1, "e": 2}),
    ]:
        for more in ({}, {"rho": 0.5}):
            flags = [f"--set={name}={value}" for name, value in more.items()]
            done = cli("compare", "model.mod", "--at", "est.json", "-e", given, *flags, "--json")
            expected = hexp.compare(model.with_parameters(values | more), scheme).to_dict()
            assert done.json["schemes"][0]["variance"] == expected["schemes"][0]["variance"]
    assert any("naive: was not estimated" in note for note in done.json["notes"])
    at = model.with_estimates(RESULT)
    row = hexp.sweep(at, "adaptive", over={"a": [0.5]}, measure="moments").table
    assert row["variance x"][0] == hexp.compare(at, "adaptive").moments["variance"].iloc[0, 0]


def test_an_estimate_is_a_point_at_which_its_own_likelihood_recurs(one_equation):
    model, data = one_equation("x = 0.5*x(+1) + u", rho=0.5), {"x": np.sin(np.arange(40.0))}
    options = {"observe": ["x"], "priors": {"rho": "beta(0.5, 0.2)", "gain": "beta(0.3, 0.1)"}}
    first = hexp.estimate(model, data, "adaptive", draws=0, **options)
    again = hexp.estimate(model.with_estimates(first), data, "adaptive", evaluate=True, **options)
    values = [result.to_dict()["schemes"][0]["log_likelihood"] for result in (first, again)]
    assert values[1] == pytest.approx(values[0])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("peak.mat", {"xparam1": [1.0, 2.0]}, "2 values without names, but model.mod estimates 5"),
        ("peak.mat", {"xparam1": [1.0], "parameter_names": ["rh"]}, "Did you mean 'rho'"),
        ("peak.mat", {"xparam1": [np.nan]}, "vector of finite numbers"),
        ("peak.mat", {"hh": [1.0]}, "This one holds: hh"),
        ("peak.mat", "text", "no MATLAB file"),
        ("est.json", "{", "neither a .mat file nor JSON"),
        ("est.json", "[1]", "holds no estimates"),
        ("est.json", '{"schemes": [{"mode": {"rho": null}}]}', "'rho' is no finite number"),
        ("est.json", '{"schemes": [{"name": "rational", "mode": {"q": 1}}]}', "no parameter"),
        ("other.json", None, "no such file"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(mod, cli, name, content, message):
    mod(MODEL)
    if isinstance(content, dict):
        savemat(name, content)
    elif content:
        Path(name).write_text(content)
    done = cli("compare", "model.mod", "--at", name)
    assert (done.status, name in done.err, message in done.err) == (2, True, True), done.err


def test_what_was_set_for_an_estimation_comes_with_its_estimates(mod):
    model = mod(MODEL)
    data = {"x": [0.3, -0.2, 0.5, 0.1]}
    result = hexp.estimate(
        model.with_parameters(a=0.2, rho=0.6), data, priors={"a": None}, evaluate=True
    )
    assert result.to_dict()["schemes"][0]["set"] == {"a": 0.2}
    Path("est.json").write_text(json.dumps(result.to_dict()), "utf-8")
    for source in (result, "est.json"):
        assert model.with_estimates(source).parameters == {"a": 0.2, "rho": 0.6, "b": 0.4}
        assert model.with_parameters(a=0.3).with_estimates(source).parameters["a"] == 0.3
        assert model.with_estimates(source).with_parameters(a=0.3).parameters["a"] == 0.3
