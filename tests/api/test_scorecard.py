import types

import pytest

import hexp
from hexp.discovery.registry import registry
from hexp.plugin import Replication, Result, hookimpl

ROWS = {
    "matches": Result("<b>near", (1, 2), [1.05, 2], 0.1),
    "differs as documented": Result("misprinted", 1, 2.0, 0.1, 2.05, "A misprint."),
    "not run": Result("needs data", 1, None),
}
FAILING = [
    Result("far", 1, 1.2, 0.1),
    Result("not a number", 1, float("nan"), 0.1),
    Result("too few", (1, 1), [1.0], 0.1),
    Result("only the published value is met", 1, 1.0, 0.1, 2.0, "A misprint."),
    Result("no reason is given", 1, 2.0, 0.1, 2.0),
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


@pytest.mark.parametrize("row", FAILING, ids=lambda row: row.quantity)
def test_a_failing_row_sets_the_exit_status(cli, row):
    offer([row])
    status, out, _ = cli("replicate", "mine")
    assert (status, "fails: 1" in out) == (1, True)


def test_the_quick_papers_replicate():
    counts = hexp.replicate(["learning", "massaro"]).counts
    assert counts == {"matches": 14, "differs as documented": 2}
