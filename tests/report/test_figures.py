import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import hexp
from hexp.report.exports import as_latex
from hexp.report.images import image
from hexp.report.layout import literal
from hexp.report.tables import Row, Table, number
from hexp.report.terminal import paragraphs

matplotlib.use("agg")

LONG = "a rather long description of the variable that no panel has room for on one line"
MODEL = f"""
var x (long_name='{LONG}') u noise; varexo e w; parameters b; b = 0.5;
model; # twice = 2*b; x = twice/2*x(+1) + u + w; u = 0.5*u(-1) + e;
noise = 1e-16*u + w; end;
shocks; var e = 1; var w = 1; end;
"""


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize(
    ("ending", "mark"),
    [
        ("pdf", b"/CIDFontType2"),
        pytest.param("svg", b"<svg", marks=pytest.mark.long),
        pytest.param("png", b"\x89PNG", marks=pytest.mark.long),
    ],
)
def test_a_command_writes_its_figure_in_the_format_of_its_name(cli, ending, mark):
    done = cli("irf", "nk", "--shock", "eps_u", "--show", "pi", "--figure", f"f.{ending}")
    assert f"Wrote f.{ending}." in done.out
    assert mark in Path(f"f.{ending}").read_bytes()


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("irf nk --figure f.jpg", ".pdf, .svg or .png"),
        ("irf nk --figure missing/f.pdf", "missing"),
        ("irf nk --booktabs --export t.csv", "needs --export FILE.tex"),
        ("stability nk --figure f.pdf", "needs --dynamics"),
        ("welfare nk --loss pi=1 --figure f.pdf", "No such option"),
    ],
)
def test_a_figure_that_cannot_be_written_is_refused_before_the_work(cli, command, words):
    done = cli(*command.split())
    assert (done.status, done.out, words in done.err) == (2, "", True), done.err


def test_responses_have_labels_dashes_whole_titles_and_neither_noise_nor_failed_schemes(mod):
    schemes = {"RE": "rational", "lost": "mistaken(b=2)", "same": "fundamentalist"}
    responses = hexp.irf(mod(MODEL), schemes)
    assert 0 < responses.mean.loc["RE", "e"]["noise"].abs().max() < 1e-15
    figure = responses.plot(["x", "noise"], "e")
    (part,), (x, noise) = figure.subfigs, figure.axes
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["RE", "same"]
    assert part.get_supxlabel() == "periods after the shock"
    assert "the model's units" in " ".join(part.get_supylabel().split())
    assert " ".join(x.get_title().split()) == f"x: {LONG}"
    assert (x.lines[1].get_linestyle(), x.lines[3].get_linestyle()) == ("-", "--")
    assert not noise.lines[1].get_ydata().any()


@pytest.mark.long
def test_a_wide_band_leaves_the_lines_most_of_the_panel():
    responses = hexp.irf("nk", "social(news=0.3)", paths=40)
    panel = responses.plot(["pi"], "eps_g").axes[0]
    lines, band = (
        x.loc["social(news=0.3)", "eps_g"]["pi"] for x in (responses.mean, responses.upper)
    )
    assert band.max() > 1.3 * lines.max()
    assert np.ptp([0, *lines]) > 0.6 * np.ptp(panel.get_ylim())


@pytest.mark.long
def test_each_scheme_s_path_has_a_panel_on_a_common_scale_and_a_piece_for_narrow_pages():
    run = hexp.simulate("nk", ["rational", "naive"], periods=30)
    figure = run.plot(["pi"])
    for panel, name in zip(figure.axes, run.schemes, strict=True):
        assert panel.lines[0].get_ydata() == pytest.approx(run.variables.loc[name, "pi"])
    assert figure.axes[0].get_ylim() == figure.axes[1].get_ylim()
    found = image(figure)
    first, second = (piece.box for piece in found.pieces if piece.kind == "panel")
    assert -2 <= first[0] < first[0] + first[2] <= second[0] + 4
    assert second[0] + second[2] <= found.width + 2


@pytest.mark.long
def test_an_exact_loss_is_drawn_from_its_own_values_on_a_grid(one_equation):
    model = one_equation("x = a*x(+1) + u", a=0.5, rho=0.5)
    (panel,) = hexp.optimize(model, over={"a": (0, 0.9)}, loss={"x": 1}).plot().axes
    a, loss = panel.lines[0].get_data()
    assert a == pytest.approx(np.linspace(0, 0.9, 100))
    assert loss == pytest.approx(1 / (1 - 0.5 * a) ** 2 / 0.75)


@pytest.mark.long
def test_the_page_opens_with_its_findings_obeys_show_and_defines_local_names(cli):
    Path("m.mod").write_text(MODEL)
    done = cli(
        "compare", "m.mod", "-e", "rational", "-e", "naive", "--show", "x", "--report", "r.html"
    )
    assert done.status == 0, done.err
    results, model = Path("r.html").read_text("utf-8").split('<h2 id="model">')
    assert re.findall(r"<h2 [^>]*>(.*?)<", results)[:2] == ["In short", "Moments"]
    assert "changes most under naive" in results
    assert set(re.findall(r'scope="row\w*"><code>(\w+)', results)) == {"x"}
    assert "<code>twice = 2*b</code>" in model
    assert not re.search(r"<tbody>\s*</tbody>", results + model)


def test_latex_has_powers_of_ten_and_on_request_the_rules_of_booktabs():
    cells = [number(-1.5e-7), number(2e-9, 3e-10), number(0.25), "1e-09x"]
    table = Table("t", ["a", "b", "c", "sac(1e-09)"], [Row("x", "", cells)])
    lines = as_latex([table], [], booktabs=True).splitlines()
    assert lines[1::2] == [r"\toprule", r"\midrule", r"\bottomrule"]
    assert lines[2].endswith(r"sac(1e-09) \\")
    assert lines[4] == (
        r"x & $-1.5\times10^{-7}$ & $2\times10^{-9}$ $\pm$$3\times10^{-10}$ & 0.25 & 1e-09x \\"
    )
    assert "rule" not in as_latex([table], [])


def test_notes_wrap_between_words_and_keep_what_is_quoted_together(monkeypatch):
    note = "Note: the agents' rule is stable with -e 'mix(rational, naive)' and so on."
    monkeypatch.setenv("COLUMNS", "30")
    assert paragraphs(note) == note
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert paragraphs(note).splitlines() == [
        "Note: the agents' rule is",
        "  stable with -e",
        "  'mix(rational, naive)' and",
        "  so on.",
    ]


def test_a_runaway_bar_is_cut_off_and_bears_its_value(one_equation):
    model = one_equation("x = a*x(+1) + e", a=0.9999)
    panel = hexp.compare(model, ["rational", "naive"]).plot().axes[0]
    assert 1 < panel.get_ylim()[1] < 2
    assert panel.texts[0].get_text().startswith(f"{(1 - 0.9999**2) ** -0.5:.3g} ")


def test_a_map_of_losses_explains_its_gaps_and_a_table_has_no_columns_of_zeros(tmp_path):
    over = {"phi_pi": (0.5, 2, 4), "phi_y": (0, 0.5, 3)}
    swept = hexp.sweep("nk", "rational", over=over, loss={"pi": 1})
    assert [text.get_text() for text in swept.plot().legends[0].get_texts()] == ["no result"]
    assert "loss_se" in swept.table
    assert "loss_se" not in str(swept)
    swept.export(tmp_path / "table.csv")
    assert "loss_se" in (tmp_path / "table.csv").read_text("utf-8")


def test_the_legend_of_responses_says_which_scheme_is_explosive(one_equation):
    figure = hexp.irf(one_equation("x = 1.1*x(+1) + e"), ["constant", "naive"]).plot()
    shown = [text.get_text() for text in figure.legends[0].get_texts()]
    assert shown == ["constant", "naive [explosive]"]


def test_rules_that_coincide_do_not_hide_each_other(one_equation):
    model = one_equation("x = a*x(-1) + e", a=0.5)
    best = hexp.optimize(model, "rational", over={"a": (0.5, 0.9)}, loss={"x": 1})
    marks = [x.get_xydata()[0] for x in best.plot().axes[0].lines if len(x.get_xydata()) == 1]
    (first, low), (second, high) = marks
    assert first == pytest.approx(second)
    assert high > low


def test_responses_are_drawn_beside_a_scheme_whose_every_path_diverged(one_equation, uncompiled):
    schemes = ["constant", "least_squares(0.3, projection=False, initial=zero)"]
    responses = hexp.irf(one_equation("x = 3*x(+1) + u", rho=0.5), schemes, paths=2)
    assert responses.diagnostics[schemes[1]].diverged == 2
    figure = responses.plot(["x"])
    figure.canvas.draw()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["constant"]


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("households/least_squares/pi", ["households/", "least_squares/pi"]),
        ("mix(least_squares(0.001), naive)", ["mix(", "least_squares(", "0.001), naive)"]),
        ("firms/pi and sac(0.1)", ["firms/pi and", "sac(0.1)"]),
        ("x" * 20, ["x" * 18, "xx"]),
    ],
)
def test_a_long_label_is_parted_between_its_names(text, lines):
    assert literal(text, 18).splitlines() == lines


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (2.59e-8, 1.2e-7, "0 \u00b11e-07"),
        (2.34e-6, 6e-7, "2.3e-06 \u00b16e-07"),
        (1.23456e-5, 2e-9, "1.2346e-05 \u00b12e-09"),
        (1.23456e9, 3e6, "1.235e+09 \u00b13e+06"),
        (-0.0002, 0.017, "0.000 \u00b10.017"),
    ],
)
def test_a_number_has_the_digits_that_its_error_leaves(value, error, text):
    assert number(value, error) == text


def test_of_many_beliefs_those_nearest_the_shown_variable_are_drawn(mod, uncompiled):
    names = [f"x{at}" for at in range(8)]
    chain = [f"x{at} = 0.3*x{at}(+1) + 0.5*{f'x{at - 1}' if at else 'e'};" for at in range(8)]
    text = f"var {' '.join(names)} seen; varexo e; model; {' '.join(chain)} seen = x7; end;"
    run = hexp.simulate(mod(text + "shocks; var e = 1; end;"), "sac", periods=3)
    legend = run.plot_beliefs(["seen"]).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == names[:1:-1]
