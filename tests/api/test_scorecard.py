import types

import pytest

import hexp
from hexp.discovery.registry import registry
from hexp.plugin import Replication, Result, hookimpl

ROWS = {
    "matches": Result("<b>near", (1, 2), [1.05, 2], 0.1),
    "differs as documented": Result("misprinted", 1, 2.0, 0.1, 2.05, "A misprint."),
    "calibrated": Result("tuned", 1, 1.0, 0.1, fitted="A weight was fitted."),
    "not reproduced": Result("missed", 1, 2.0, 0.1, 2.05, unexplained="No one knows why."),
    "not run": Result("needs data", 1, None),
}
FAILING = [
    Result("far", 1, 1.2, 0.1),
    Result("not a number", 1, float("nan"), 0.1),
    Result("too few", (1, 1), [1.0], 0.1),
    Result("only the published value is met", 1, 1.0, 0.1, 2.0, "A misprint."),
    Result("no reason is given", 1, 2.0, 0.1, 2.0),
    Result("fitted and still far", 1, 1.2, 0.1, fitted="A weight was fitted."),
    Result("a gap that nothing independent confirms", 1, 1.0, 0.1, unexplained="No one knows."),
    Result("a gap of hexp's own", 1, 3.0, 0.1, 2.0, unexplained="No one knows."),
    Result("a fit is no reason for a gap", 1, 2.0, 0.1, 2.0, fitted="A weight was fitted."),
    Result("another word", "flip", "fold"),
]


def offer(rows):
    plugin = types.ModuleType("offer")
    plugin.hexp_replications = hookimpl(lambda: [Replication("mine", "Mine", lambda data: rows)])
    registry().add(lambda: plugin, "a test")


def test_each_status_and_the_report(cli, tmp_path):
    offer(ROWS.values())
    found = cli("replicate", "mine", "--json", "--report", "page.html").json["results"]
    assert [row["status"] for row in found] == list(ROWS)
    assert "&lt;b&gt;near" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_row_gets_the_weakest_status_that_applies_and_all_its_reasons(cli):
    tuned = Result("tuned", 1, 2.0, 0.1, 2.0, "A misprint.", "A weight was fitted.")
    offer([tuned, tuned._replace(quantity="missed", unexplained="No one knows why.")])
    status, out, _ = cli("replicate", "mine")
    assert status == 0
    assert "calibrated: 1, not reproduced: 1" in out
    assert "missed [1] [2] [3]" in out
    assert "[3] No one knows why." in out


@pytest.mark.parametrize("row", FAILING, ids=lambda row: row.quantity)
def test_a_failing_row_sets_the_exit_status(cli, row):
    offer([row])
    status, out, _ = cli("replicate", "mine")
    assert (status, "fails: 1" in out) == (1, True)


def test_the_quick_papers_replicate():
    counts = hexp.replicate(["learning", "massaro"]).counts
    assert counts == {"matches": 14, "differs as documented": 2}


@pytest.mark.parametrize(
    ("header", "given"),
    [("A,b", ["first", "any"]), ("c", ["second", "any"]), ("a", ["first", "second", "any"])],
)
def test_a_file_goes_to_the_papers_that_it_suits_or_else_to_all(cli, tmp_path, header, given):
    def rows(data):
        return [Result("a row", 1, 1.0 if data else None)]

    needs = {"first": ["a", "b"], "second": ["c"], "any": []}
    plugin = types.ModuleType("offer")
    plugin.hexp_replications = hookimpl(lambda: [Replication(x, x, rows, needs[x]) for x in needs])
    registry().add(lambda: plugin, "a test")
    numbers = ",".join("1" for _ in header.split(","))
    (tmp_path / "data.csv").write_text(f"{header}\n{numbers}\n", encoding="utf-8")
    found = cli("replicate", *needs, "--data", "data.csv", "--json").json["results"]
    assert [row["paper"] for row in found if row["status"] == "matches"] == given
