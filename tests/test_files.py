"""No result is lost to a file that cannot be written, and Excel reads those that can."""

import codecs
import errno
import io
import json
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hexp


class Disk:
    """Makes writes fail as Windows does for a file that Excel holds, or as a full disk does."""

    def __init__(self):
        self.locked, self.full, self.waits = set(), False, 0
        self.after_a_wait = lambda: None

    def check(self, path, replaced=False):
        if not isinstance(path, str | os.PathLike):
            return
        if Path(path).name in self.locked:
            raise PermissionError(errno.EACCES, "Permission denied")
        if self.full and not replaced and Path(path).resolve().parent == Path.cwd():
            raise OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture
def disk(cli, monkeypatch, tmp_path_factory):
    disk, open_file, replace = Disk(), io.open, os.replace

    def opened(path, mode="r", *more, **options):
        if set(mode) & set("wa+"):
            disk.check(path)
        return open_file(path, mode, *more, **options)

    def replaced(source, target):
        disk.check(target, replaced=True)
        replace(source, target)

    def waited(seconds):
        disk.waits += 1
        disk.after_a_wait()

    monkeypatch.setattr(io, "open", opened)
    monkeypatch.setattr("builtins.open", opened)
    monkeypatch.setattr(os, "replace", replaced)
    monkeypatch.setattr(time, "sleep", waited)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("elsewhere")))
    return disk


def after(monkeypatch, name, action):
    """Do `action` once hexp's function of this name has done its work."""
    work = getattr(hexp, name)
    monkeypatch.setitem(vars(hexp), name, lambda *a, **k: (work(*a, **k), action())[0])


def draft_named_in(text):
    return Path(re.findall(r"kept as (.+) instead", text)[-1])


COMMANDS = [
    "simulate cobweb --output out.csv",
    "simulate cobweb --save out.npz",
    "compare cobweb --export out.tex",
    "stability cobweb --export out.csv",
    "sweep cobweb --over mu=1:2:2 --export out.csv",
]


@pytest.mark.parametrize("fault", ["locked", "full"])
@pytest.mark.parametrize("command", COMMANDS)
def test_an_output_is_tried_before_the_work(cli, disk, monkeypatch, uncompiled, command, fault):
    name, *_, file = command.split()
    Path(file).write_text("old")
    after(monkeypatch, name, lambda: pytest.fail("The work was done."))
    setattr(disk, fault, {file})
    status, _, said = cli(*command.split())
    assert (status, os.listdir(), Path(file).read_text()) == (2, [file], "old")
    assert f"{file}: cannot be written" in said


@pytest.mark.parametrize("fault", ["locked", "full"])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_finished_run_is_printed_and_its_file_kept(
    cli, disk, monkeypatch, uncompiled, command, fault
):
    name, *_, file = command.split()
    expected, content = cli(*command.split(), "--json").json, Path(file).read_bytes()
    Path(file).write_text("old")
    after(monkeypatch, name, lambda: setattr(disk, fault, {file}))
    status, out, said = cli(*command.split(), "--json")
    assert (status, Path(file).read_text()) == (2, "old")
    assert json.loads(out) == expected
    assert draft_named_in(said).read_bytes() == content
    assert not list(Path().glob(".hexp*"))


def test_one_output_that_fails_costs_no_other(cli, disk, monkeypatch):
    Path("pages").mkdir()
    after(monkeypatch, "compare", Path("pages").rmdir)
    status, out, said = cli("compare", "cobweb", "--report", "pages/a.html", "--export", "a.csv")
    assert (status, out.splitlines()[-1]) == (2, "Wrote a.csv.")
    assert "</html>" in draft_named_in(said).read_text("utf-8")


def test_a_file_that_is_locked_for_a_moment_is_written(cli, disk):
    disk.locked, disk.after_a_wait = {"out.csv"}, lambda: disk.waits > 2 and disk.locked.clear()
    hexp.solve("cobweb").export("out.csv")
    assert os.listdir() == ["out.csv"]
    assert "Steady state" in set(pd.read_csv("out.csv")["table"])


def test_files_are_written_even_if_nobody_reads_what_is_printed(cli, monkeypatch):
    def closed(text):
        raise BrokenPipeError

    with monkeypatch.context() as patch:
        patch.setattr(sys.stdout, "write", closed)
        cli("solve", "cobweb", "--export", "out.csv")
    assert "Steady state" in set(pd.read_csv("out.csv")["table"])


@pytest.mark.parametrize("freed", [False, True])
def test_a_sweep_goes_on_while_its_table_is_open_in_a_spreadsheet(cli, disk, monkeypatch, freed):
    from hexp.api.sweep.file import SweepFile

    command = ["sweep", "cobweb", "--over", "mu=1:2:9", "--json", "-o"]
    rows, append = cli(*command, "whole.csv").json["rows"], SweepFile.append

    def then_opened(self, new):
        append(self, new)
        disk.locked = set() if freed and new[-1]["mu"] == 2 else {"map.csv"}

    monkeypatch.setattr(SweepFile, "append", then_opened)
    status, out, said = cli(*command, "map.csv")
    assert (status, len(os.listdir())) == ((0, 2) if freed else (2, 3))
    assert json.loads(out)["rows"] == rows
    table = Path("map.csv") if freed else draft_named_in(said)
    assert table.read_bytes() == Path("whole.csv").read_bytes()


@pytest.mark.parametrize("fault", ["locked", "full"])
def test_a_checkpoint_that_cannot_be_written_does_not_end_the_chains(disk, monkeypatch, fault):
    from hexp.estimation import chains

    model = hexp.Model.from_equations(
        ["x = a + e"], variables=["x"], shocks={"e": 1}, parameters={"a": 0}
    )

    def estimate(**options):
        data, priors = {"x": [3.1, 3.4, 3.2, 3.5]}, {"a": "normal(5, 1)"}
        return hexp.estimate(model, data, priors=priors, draws=50, chains=1, **options)

    whole, run = estimate().draws(), chains.run_chains
    with monkeypatch.context() as patch:
        patch.setattr(
            chains, "run_chains", lambda *a: (setattr(disk, fault, {"run.npz"}), run(*a))[1]
        )
        result = estimate(checkpoint="run.npz")
    assert result.draws().equals(whole)
    draft = draft_named_in(repr(result))
    assert list(draft.parent.glob("*.draft-*")) == [draft]
    with np.load(draft) as file:
        assert file["0 draws"].shape[1] == 550


@pytest.mark.parametrize("name", ["pi", "\u03c0"])
def test_a_csv_file_has_the_mark_that_excel_needs_if_it_is_more_than_ascii(cli, uncompiled, name):
    model = hexp.Model.from_equations(
        [f"{name} = a + e"], variables=[name], shocks={"e": 1}, parameters={"a": 1}
    )
    hexp.compare(model, "rational").export("export.csv")
    hexp.simulate(model, "rational", periods=3).to_csv("paths.csv")
    for _ in range(2):
        swept = hexp.sweep(model, over={"a": [1]}, measure="moments", output="sweep.csv")
    assert swept.table[f"variance {name}"].tolist() == [1]
    for file, first in (("export.csv", "table"), ("paths.csv", "scheme"), ("sweep.csv", "scheme")):
        assert Path(file).read_bytes().startswith(codecs.BOM_UTF8) == (name != "pi")
        assert name in Path(file).read_text("utf-8-sig")
        assert pd.read_csv(file).columns[0] == first
