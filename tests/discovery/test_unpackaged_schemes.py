"""Schemes from a notebook or a single file."""

from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

import hexp
from hexp.discovery.registry import registry

matplotlib.use("agg")
SOURCE = """
import attrs
from hexp.plugin import Scheme

@attrs.frozen
class Hopeful(Scheme):
    def rule(self, setting):
        rule = setting.zero_rule()
        rule.constant[:] = {}
        return rule
"""


@pytest.fixture(autouse=True)
def _forget_registered_schemes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    registry.cache_clear()
    pyplot.close("all")


def test_a_file_s_scheme_runs_from_the_command_line_inside_a_hybrid(cli):
    Path("mine.py").write_text(SOURCE.format(3))
    run = cli("compare", "cobweb", "--plugin", "mine.py", "-e", "mix(hopeful, constant)", "--json")
    assert run.json["schemes"][0]["mean"]["p"] == pytest.approx(10 / 3 - 0.75)
    assert "from mine.py" in cli("plugins", "hopeful", "--plugin", "mine.py").out


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("\nimport absent", "mine.py:2: the plugin cannot be loaded. ModuleNotFoundError"),
        ("x = 1\ndef (", "mine.py:2: the plugin cannot be loaded. SyntaxError"),
        ("x = 1", "defines no subclass"),
        (SOURCE.replace("Hopeful", "Naive"), "'naive' is taken by hexp_heuristics"),
    ],
)
def test_a_faulty_file_is_named(cli, source, message):
    Path("mine.py").write_text(source)
    status, _, said = cli("compare", "nk", "--plugin", "mine.py")
    assert status == 2
    assert message in said


def test_a_notebook_s_scheme_can_be_registered_and_redefined():
    for level in (1, 2):
        cell = {"__name__": "__main__"}
        exec(SOURCE.format(level), cell)
        hexp.register(cell["Hopeful"])
        mean = hexp.compare("cobweb", "hopeful").moments.loc["p", ("mean", "hopeful")]
        assert mean == pytest.approx(10 / 3 - level / 2)
