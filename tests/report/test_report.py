import re
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot

import hexp

matplotlib.use("agg")


def test_the_report_is_whole_and_keeps_a_file_s_text_as_text(cli):
    Path("m.mod").write_text(
        "var x $\\nosuch{$ (long_name='<script>alert(1)</script> $1 and $2') z $\\zeta$; varexo e;"
        "model; x = 0.5*x(+1) + z; z = 0.5*z(-1) + (1<2)*e; end; shocks; var e = 1; end;"
    )
    done = cli(
        "compare", "m.mod", "-e", "rational", "-e", "sac", "--paths", 4, "--report", "page.html"
    )
    assert done.status == 0, done.err
    page = Path("page.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)" in page
    assert "1.54" in page  # The standard deviation of x is (4/3)^1.5.
    assert re.findall(r'"whole" role="img" aria-label="(.*?)"', page) == [
        "Moments by scheme",
        "Responses to e",
        "Simulated variables",
        "Belief paths",
    ]
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )


def test_plots_draw_the_result_s_numbers_under_tex_and_long_names():
    responses = hexp.irf("nk", periods=5)
    (panel,) = responses.plot(["pi"], shock="eps_u").axes
    assert panel.get_title() == "$\\pi$: inflation"
    assert panel.lines[-1].get_ydata() == pytest.approx(
        responses.mean.loc["rational", "eps_u"]["pi"]
    )
    comparison = hexp.compare("nk", ["rational", "naive"])
    bars = comparison.plot(["y"]).axes[0].patches
    assert [bar.get_height() for bar in bars] == pytest.approx(comparison.moments["std"].loc["y"])
    run = hexp.simulate("nk", "sac", periods=9)
    assert run.plot_beliefs().axes[1].lines[0].get_ydata() == pytest.approx(run.beliefs["y: beta"])
    pyplot.close("all")


LABELS = {"<b>bold</b>": "rational", "$x_ and $y_": "naive", "=1+1": "adaptive"}


def test_labels_stay_text_in_notebooks_and_exports_and_csv_has_every_digit(tmp_path):
    result = hexp.compare("nk", LABELS)
    assert "<b>" not in result._repr_html_()
    assert "&lt;b&gt;bold" in result._repr_html_()
    result.export(tmp_path / "t.tex")
    head = r"\textless{}b\textgreater{}bold\textless{}/b\textgreater{} & \$x\_ and \$y\_ & =1+1 \\"
    assert head in (tmp_path / "t.tex").read_text("utf-8")
    result.export(tmp_path / "t.csv")
    table = pd.read_csv(tmp_path / "t.csv", index_col=[0, 1, 2])
    found = table.loc[("Standard deviation", "pi", "'=1+1"), "value"]
    assert found == pytest.approx(result.moments.loc["pi", ("std", "=1+1")], rel=1e-15)


@pytest.mark.parametrize(
    "command",
    [
        ["solve"],
        ["irf"],
        ["simulate"],
        ["stability"],
        ["sweep", "--over", "phi_pi=0.5:2:3"],
        ["welfare", "--loss", "pi=1"],
        ["optimize", "--loss", "pi=1", "--over", "phi_pi=1.1:2"],
    ],
    ids=lambda command: command[0],
)
def test_each_command_exports_its_numbers(cli, command):
    assert cli(command[0], "nk", *command[1:], "--export", "t.csv").status == 0
    assert pd.to_numeric(pd.read_csv("t.csv")["value"], errors="coerce").abs().max() > 0
    assert ".csv or .tex" in cli(command[0], "nk", *command[1:], "--export", "t.pdf").err
