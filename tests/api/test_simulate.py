import numpy as np
import pandas as pd
import pytest

import hexp
from hexp.schemes import ble, constant, least_squares, rational, social

SHOCKS = "period,eps_g,eps_u\n1,0.5,-1.25\n2,0,2\n3,-0.75,0.125\n"


@pytest.mark.parametrize(
    "shocks",
    [
        {"eps_g": [1, 0, 0]},
        {"eps_g": {1: 1.0}},
        [[1, 0]],
        pd.DataFrame({"eps_u": [0.0], "eps_g": [1.0]}),
    ],
)
def test_own_shocks_reproduce_the_impulse_response(shocks):
    expected = hexp.irf("nk", "trend", periods=6, unit=True).mean.loc["trend", "eps_g"]
    found = hexp.simulate("nk", "trend", shocks=shocks, periods=6).variables
    assert found.to_numpy() == pytest.approx(expected.to_numpy())


def test_last_period_s_forecast_and_its_error_are_outputs(one_equation):
    model = one_equation("x = 1 + 0.3*x(+2) + e")
    run = hexp.simulate(model, "naive", periods=10, burn_in=5)
    x = hexp.simulate(model, "naive", periods=15).variables["x"]
    assert run.forecasts["x(+2)"].tolist() == pytest.approx(x.loc[5:14].tolist())
    assert run.previous_forecasts["x(+2)"].tolist() == pytest.approx(x.loc[3:12].tolist())
    assert run.errors["x(+2)"].tolist() == pytest.approx(x.diff(3).loc[6:].tolist())


@pytest.mark.parametrize("scheme", [rational(), ble(), social(news=0)])
def test_agents_who_know_the_model_move_at_once_after_a_tax(scheme):
    price = hexp.simulate("cobweb", scheme, shocks={}, periods=9, changes={5: {"tax": 0.5}})
    assert price.variables["p"].tolist() == pytest.approx(4 * [5 / 1.5] + 5 * [5 / 1.25])


def test_learners_overshoot_a_tax_and_then_find_the_new_price():
    run = hexp.simulate(
        "cobweb", least_squares(0.1), shocks={}, periods=300, changes={5: {"tax": 0.5}}
    )
    assert run.variables.loc[5, "p"] == pytest.approx(5 - 0.25 * 5 / 1.5)
    assert run.beliefs.loc[300, "p: constant"] == pytest.approx(4)


def test_changes_accumulate_and_can_resize_shocks():
    changes = {3: {"mu": 8}, 5: {"alpha": 0}, 7: {"eta": 1}}
    calm = hexp.load("cobweb").with_parameters(eta=0, eps_w=0)
    run = hexp.simulate(calm, constant(2), periods=8, changes=changes)
    assert (run.variables["p"] - run.shocks["eta"]).tolist() == pytest.approx(
        [4, 4, 7, 7, 8, 8, 8, 8]
    )
    assert (run.shocks["eta"] != 0).tolist() == 6 * [False] + 2 * [True]


def read_shocks(tmp_path, text, encoding="utf-8"):
    (tmp_path / "shocks.csv").write_bytes(text.encode(encoding))
    return hexp.simulate("nk", shocks=tmp_path / "shocks.csv").shocks.to_numpy()


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SHOCKS, "utf-8-sig"),
        (SHOCKS.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (SHOCKS.replace(",", ";").replace(".", ","), "utf-8"),
        (SHOCKS.replace(",", "   "), "utf-8"),
        ("Chocs estimés, 2020\n\n" + SHOCKS.upper().replace("\n", ",\n,,\n"), "cp1252"),
        ("date,eps_u,eps_g\n2001Q1,-1.25,.5\n2001Q2,2,0\n2001Q3,1.25e-1,-0.75", "utf-8"),
        ("period,eps_g,eps_u\n3,-0.75,0.125\n1,0.5,-1.25\n2,0,2\n", "utf-8"),
    ],
)
def test_a_shock_file_reads_alike_however_it_was_saved(tmp_path, text, encoding):
    assert np.array_equal(
        read_shocks(tmp_path, text, encoding), [[0.5, -1.25], [0, 2], [-0.75, 0.125]]
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHOCKS.replace("eps_u", "eps_uu"), "Did you mean 'eps_u'"),
        (SHOCKS.replace("0,2", ",2"), r"shocks\.csv:3: in the column 'eps_g', the cell is empty"),
        (SHOCKS.replace("\n2,", "\n1,"), "a second time"),
        (SHOCKS.replace(".", ","), "decimal comma"),
        ("eps_g;eps_u\n1,250;2\n", "thousands separator"),
        ("1,2\n3,4\n", "no header line"),
    ],
)
def test_an_unclear_shock_file_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(hexp.HexpError, match=message):
        read_shocks(tmp_path, text)


def test_a_label_cannot_become_a_spreadsheet_formula(tmp_path):
    hexp.simulate("nk", {"=1+1": rational()}, periods=1).to_csv(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1].startswith("'=1+1,1,1,")
