"""Sweeps and checkpoints after the user edits a scheme, and after hexp corrects its numbers."""

import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hexp

RELEASED = Path(__file__).parents[1] / "release/0.1.0"
PLUGIN = """
import attrs
from hexp.plugin import Scheme

LEVEL = 1.0

def helper(x):
    return 1.0 * x

@attrs.frozen
class Hopeful(Scheme):
    hope: float = attrs.field(default=1.0, kw_only=True)

    def rule(self, setting):
        rule = setting.zero_rule()
        rule.constant[:] = helper(LEVEL) * self.hope
        return rule
"""
EDITS = [
    ("LEVEL = 1.0", "LEVEL = 2.0"),
    ("1.0 * x", "1.0 + x"),
    ("default=1.0", "default=2.0"),
    (") * self", ") + self"),
]
OWN = "--plugin mine.py -e mix(hopeful,naive)"
WORK = {
    "work.csv": f"sweep cobweb {OWN} --over mu=1:2:3 --loss p=1 -o work.csv",
    "work.npz": f"estimate cobweb d.csv {OWN} --observe p --prior mu=normal(5,1) "
    "--draws 0 --checkpoint work.npz",
}


@pytest.fixture(autouse=True)
def _inputs(cli):
    Path("mine.py").write_text(PLUGIN)
    Path("d.csv").write_text("p\n3.1\n3.4\n3.2\n3.5\n3.3\n")


@pytest.mark.parametrize("edit", EDITS, ids=lambda edit: edit[1])
@pytest.mark.parametrize("file", WORK)
def test_stored_work_refuses_to_go_on_after_an_edit_of_the_user_s_scheme(cli, file, edit):
    assert cli(*WORK[file].split()).status == 0
    before = Path(file).read_bytes()
    Path("mine.py").write_text(PLUGIN.replace(*edit))
    status, out, said = cli(*WORK[file].split())
    assert (status, out, Path(file).read_bytes()) == (2, "", before)
    assert "your own scheme was edited" in said


@pytest.mark.parametrize("file", WORK)
def test_comments_docstrings_and_other_code_are_no_edit(cli, file):
    first = cli(*WORK[file].split(), "--json").json
    explained = PLUGIN.replace("(x):\n", '(x):\n    """Why."""\n    # How.\n')
    Path("mine.py").write_text(f"UNUSED = 3\n{explained}\ndef unused():\n    pass\n")
    again = cli(*WORK[file].split(), "--json").json
    assert "Warning" not in json.dumps(again)
    assert again | {"notes": []} == first | {"notes": []}


def test_a_notebook_s_scheme_may_be_run_again_but_not_edited():
    def sweep(source):
        exec(source, cell := {"__name__": "__main__"})
        return hexp.sweep("cobweb", cell["Hopeful"](), over={"mu": [1]}, output="map.csv")

    sweep(PLUGIN)
    assert "went on after its 1 row" in sweep(PLUGIN).notes[-1]
    with pytest.raises(hexp.HexpError, match="was edited"):
        sweep(PLUGIN.replace(*EDITS[1]))


AR1 = "var x; varexo e; parameters a; a = 0.5; model; x = a*x(-1) + e; end;"
HEADER = "scheme,a,determinacy,unstable_root,root_angle,equilibria,e_stable,details,error,settings"


def released_table(root):
    """The release's table of a = 2, 3 and 4, stopped after one row. The true root is a."""
    Path("old.csv").write_text(
        f"{HEADER}\nrational,2.0,explosive,{root},0.0,,,,,format1-{stamp()}\n"
    )
    return Path("old.csv").read_bytes()


def stamp():
    hexp.sweep("model.mod", over={"a": [2, 3, 4]}, output="new.csv")
    return pd.read_csv("new.csv")["settings"][0].split("-")[1]


def test_a_table_whose_numbers_still_agree_goes_on_without_a_warning(mod):
    model, stored = mod(AR1), released_table(2.0)
    result = hexp.sweep(model, over={"a": [2, 3, 4]}, output="old.csv")
    assert result.notes == ("old.csv: went on after its 1 row.",)
    assert "outdated" not in result.table
    assert Path("old.csv").read_bytes().startswith(stored)


def test_outdated_rows_are_kept_and_marked_each_time_that_the_table_is_opened(mod, caplog):
    model, stored = mod(AR1), released_table(7.0)
    for _ in range(2):
        caplog.clear()
        result = hexp.sweep(model, over={"a": [2, 3, 4]}, output="old.csv")
        assert "unstable_root was 7 and is now 2" in result.notes[0]
        assert "lines 2 to 2 cannot be reproduced" in caplog.text
        assert result.table["unstable_root"].tolist() == pytest.approx([7, 3, 4])
        assert [row["outdated"] for row in result.to_dict()["rows"]] == [True, False, False]
        assert result.table["outdated"].tolist() == [True, False, False]
    assert Path("old.csv").read_bytes().startswith(stored)


def test_a_correction_of_one_rare_verdict_in_a_large_table_is_found(mod):
    model, grid = mod(AR1), {"over": {"a": [*np.linspace(0, 0.9, 101), 2, *[0.5] * 99]}}
    hexp.sweep(model, **grid, output="map.csv", refine=False)
    Path("map.csv").write_text(Path("map.csv").read_text().replace("explosive", "indeterminate"))
    result = hexp.sweep(model, **grid, output="map.csv")
    assert "at a=2, determinacy was indeterminate and is now explosive" in result.notes[0]
    assert result.boundaries.empty


def test_a_table_that_lacks_newer_columns_goes_on_and_loses_none_of_their_values(mod, monkeypatch):
    from hexp.analysis.measures import Probe
    from hexp.api.sweep import grid

    def sweep(columns, row):
        monkeypatch.setattr(grid, "columns", lambda *given: [*columns, "error"])
        monkeypatch.setattr(Probe, "rows", lambda self, points: [dict(row) for _ in points])
        return hexp.sweep(mod(AR1), over={"a": [0, 1]}, measure="moments", output="map.csv")

    sweep(["diverged"], {"diverged": 3})
    stored = "".join(Path("map.csv").read_text().splitlines(keepends=True)[:2])
    Path("map.csv").write_text(stored)
    row = {"diverged": 3, "reliable": np.False_, "caveat": 'Wild, "heavy" tails.'}
    for _ in range(2):
        rows = sweep(list(row), row).to_dict()["rows"]
        assert [[each[key] for key in row] for each in rows] == [[3, None, None], [*row.values()]]
    assert Path("map.csv").read_text().startswith(stored)
    assert set(map(len, csv.reader(Path("map.csv").read_text().splitlines()))) == {5}
    Path("map.csv").unlink()
    assert sweep(list(row), row).table[list(row)].iloc[0].to_dict() == row


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.0,0.0,", "two,0.0,", "map.csv:2: the file was edited"),
        ("format2", "format3", "a newer hexp"),
    ],
)
def test_a_table_that_cannot_be_read_is_named_and_kept(mod, old, new, message):
    hexp.sweep(model := mod(AR1), over={"a": [2]}, output="map.csv")
    Path("map.csv").write_text(text := Path("map.csv").read_text().replace(old, new))
    with pytest.raises(hexp.HexpError, match=message):
        hexp.sweep(model, over={"a": [2]}, output="map.csv")
    assert Path("map.csv").read_text() == text


X = np.random.default_rng(4).normal(1.0, 1.0, 40)


def estimate(draws, **options):
    model = hexp.Model.from_equations(
        ["x = a + e"], variables=["x"], shocks={"e": 1}, parameters={"a": 0}
    )
    return hexp.estimate(
        model, {"x": X}, priors={"a": "normal(0, 2)"}, draws=draws, chains=2, **options
    )


def stored_by_an_earlier_hexp(monkeypatch, draws, tilt, kept=None, version=1):
    """Its log likelihood was too high by `tilt` times the parameter. `kept` draws were done."""
    from hexp.estimation.likelihood import Likelihood

    true = Likelihood.__call__
    with monkeypatch.context() as patch:
        patch.setattr(Likelihood, "__call__", lambda self, x: true(self, x) + tilt * x[0] / len(X))
        result = estimate(draws, checkpoint="run.npz")
    with np.load("run.npz") as file:
        arrays = {
            name: array[:, :kept] if "draws" in name else array for name, array in file.items()
        }
    if version == 1:
        about = json.loads(arrays["about"].tobytes()) | {"format": 1}
        about.pop("code", None)
        arrays.pop("0 density", None)
        arrays["about"] = np.frombuffer(json.dumps(about).encode(), np.uint8)
    np.savez("run.npz", **arrays)
    del arrays["about"]
    return result, arrays


def is_still_stored(arrays):
    with np.load("run.npz") as file:
        return all(np.array_equal(file[name], array) for name, array in arrays.items())


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("draws", [0, 50])
@pytest.mark.parametrize("tilt", [0, 10])
def test_a_finished_checkpoint_opens_whole_and_warns_if_outdated(monkeypatch, tilt, draws, version):
    then, arrays = stored_by_an_earlier_hexp(monkeypatch, draws, tilt, version=version)
    now = estimate(draws, checkpoint="run.npz")
    assert ("cannot be reproduced" in repr(now)) == bool(tilt)
    assert now.mode["rational"]["a"] == pytest.approx((X.sum() + tilt) / 40.25, abs=1e-4)
    assert not draws or now.draws().equals(then.draws())
    assert is_still_stored(arrays)


def test_outdated_chains_are_kept_and_never_continued(monkeypatch):
    _, arrays = stored_by_an_earlier_hexp(monkeypatch, 50, tilt=10, kept=200)
    for _ in range(2):
        now = estimate(50, checkpoint="run.npz")
        assert "These results were computed anew" in repr(now)
        assert now.draws().equals(estimate(50).draws())
        assert is_still_stored(arrays)
