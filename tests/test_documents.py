"""The manual's code and commands run, and it names all that is public."""

import inspect
import re
import runpy
import shlex
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

import hexp
from hexp import plugin
from hexp.discovery import hookspecs

matplotlib.use("agg")
ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("plugins/*/*.md"))]
STUDY = ROOT / "docs/study.md"
LONG_PAGES = {"agents.md", "estimation.md", "policy.md", "results.md", "tutorial.md"}
# The tests of hexp_ble run which_scheme_fits.py, and check its numbers.
SCRIPTS = sorted(set(ROOT.glob("examples/*.py")) - {ROOT / "examples/which_scheme_fits.py"})
FIGURES = sorted(ROOT.glob("examples/figures/*.py"))


@pytest.fixture(autouse=True)
def _close_figures(cli):
    yield
    pyplot.close("all")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("hexp ")]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.long] if page.name in LONG_PAGES else [])
        for page in PAGES
        if (blocks(page, "python") or commands(page)) and page != STUDY
    ],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_a_page_s_commands_succeed_and_its_assertions_hold(page, cli):
    Path("model.mod").write_text("".join(blocks(page, "dynare")), "utf-8")
    Path("page.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    runpy.run_path("page.py", run_name="__main__")
    for arguments in commands(page):
        done = cli(*arguments)
        assert done.status == 0, done.err


@pytest.mark.long
def test_the_worked_study_gives_the_numbers_that_it_prints():
    """To save minutes, ble is left out, and the second estimate is only parsed."""
    *steps, second_estimate = blocks(STUDY, "python")
    compile(second_estimate, STUDY.name, "exec")
    Path("page.py").write_text("\n".join(steps).replace(', "ble"]', "]"), "utf-8")
    found = runpy.run_path("page.py", run_name="__main__")

    def printed(label):
        rest = re.search(rf"^{label}  +(.*)", "".join(blocks(STUDY, "text")), re.M)[1]
        return [float(number) for number in rest.split()]

    laplace = found["estimate"].fit["laplace"].tolist()
    assert laplace == pytest.approx(printed("log marginal likelihood, Laplace")[:2], abs=0.1)
    for rule in ("best for rational", "best for steady_state_learning", "as given"):
        row = [*found["best"].rules.loc[rule], *found["best"].losses.loc[rule]]
        assert row == pytest.approx(printed(rule)[:4], rel=0.01)


@pytest.mark.long
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.name)
def test_each_example_prints_its_result(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert re.search(r"\d\.\d", capsys.readouterr().out)


@pytest.mark.long
@pytest.mark.parametrize("script", FIGURES, ids=lambda path: path.name)
def test_each_figure_script_draws_the_files_that_it_names(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    named = set(re.findall(r"\w+\.png", capsys.readouterr().out))
    assert named
    assert named == {path.name for path in Path().glob("*.png")}
    assert all(pyplot.imread(name)[..., :3].std() > 0 for name in named)


def missing(names, page):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return [name for name in names if not re.search(rf"`{name}\b", text)]


def test_every_hook_and_public_name_is_in_the_manual():
    hooks = [name for name in vars(hookspecs) if name.startswith("hexp_")]
    assert missing([*hooks, *plugin.__all__], "plugins.md") == []
    classes = filter(inspect.isclass, (getattr(hexp, name) for name in hexp.__all__))
    members = {x for cls in classes for x in dir(cls) if x[0] != "_"} - set(dir(Exception))
    assert missing([*hexp.__all__, *members], "api.md") == []


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.stem)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
