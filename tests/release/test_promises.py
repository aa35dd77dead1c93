"""Programs written against a release keep working, and files stored with it keep opening.

Each folder here holds what `record.py` found when that release was installed.
"""

import importlib
import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
import record

import hexp
from hexp.testing import check

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/offer.json"))
OFFERS = {folder: json.loads((folder / "offer.json").read_text()) for folder in RELEASES}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def cases(part, prefix=""):
    return [
        pytest.param(folder, key, id=f"{folder.name} {key[:40]}")
        for folder, offer in OFFERS.items()
        for key in offer[part]
        if key.startswith(prefix)
    ]


@pytest.fixture(autouse=True)
def _inputs(cli):
    record.write_inputs()


# Given an estimated model and no scheme, these gave rational results. Otherwise they still do.
RUN_THE_ESTIMATED_SCHEMES = [
    f"hexp.{x}" for x in ("estimate", "irf", "optimize", "simulate", "sweep", "welfare")
]


def broken_calls(old, new):
    """How a call that fits the `old` arguments can fail, or mean something else, with the `new`."""
    faults, now = [], {name: (at, kind, default) for at, (name, kind, default) in enumerate(new)}
    for at, (name, kind, default) in enumerate(old):
        if name not in now:
            faults.append(f"{name} is gone")
            continue
        place, new_kind, new_default = now[name]
        if kind in POSITIONAL and place != at:
            faults.append(f"{name} has moved")
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            faults.append(f"{name} is passed in another way")
        if default not in (None, new_default):
            faults.append(f"{name} has another default")
    known = {name for name, _, _ in old}
    for name, kind, default in new:
        if name not in known and default is None and not kind.startswith("VAR_"):
            faults.append(f"{name} is new and required")
    return faults


@pytest.mark.parametrize(
    ("later", "faults"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, []),
        (lambda a, *, d=3: 0, ["b is gone"]),
        (lambda a, c=2, b=1, *, d=3: 0, ["b has moved"]),
        (lambda a, *, b=1, d=3: 0, ["b is passed in another way"]),
        (lambda a, b=1, *, d=4: 0, ["d has another default"]),
        (lambda a, b=1, *, d=3, e: 0, ["e is new and required"]),
    ],
)
def test_the_guard_tells_an_addition_from_a_break(later, faults):
    first = record.arguments(lambda a, b=1, *, d=3: 0)
    assert broken_calls(first, record.arguments(later)) == faults


@each_release
def test_every_name_keeps_its_members_and_arguments(release):
    then, now = OFFERS[release]["names"], record.names()
    assert [name for name in then if name not in now] == []
    faults = {name: broken_calls(then[name], now[name]) for name in then if then[name]}
    corrected = {name: ["schemes has another default"] for name in RUN_THE_ESTIMATED_SCHEMES}
    assert {name: found for name, found in faults.items() if found} == corrected


@each_release
def test_results_keep_their_attributes(release):
    assert set(OFFERS[release]["attributes"]) - set(record.attributes()) == set()


@each_release
def test_every_flag_keeps_its_meaning_and_no_new_one_is_required(release):
    then, now = OFFERS[release]["flags"], record.flags()
    assert {flag: now.get(flag) for flag in then} == then
    commands = {flag.split()[0] for flag in then}
    assert [x for x in now.keys() - then.keys() if now[x][0] and x.split()[0] in commands] == []


@each_release
def test_every_scheme_rule_loss_and_model_is_still_offered(release):
    now = record.catalogue()
    for kind, names in OFFERS[release]["catalogue"].items():
        assert set(names) - set(now[kind]) == set()


@each_release
def test_schemes_are_spelled_as_stored_files_know_them(release):
    assert record.spellings() == OFFERS[release]["spellings"]


@pytest.mark.parametrize(("release", "command"), cases("json"))
def test_every_json_key_is_still_printed(release, command):
    assert set(OFFERS[release]["json"][command]) - set(record.json_keys(command)) == set()


@each_release
def test_the_programs_of_a_release_run_unchanged(release, monkeypatch):
    """The manual's program holds assertions of its own."""
    runpy.run_path(str(release / "programs/manual.py"))
    monkeypatch.syspath_prepend(release / "programs")
    scheme = importlib.import_module("discounting").CognitiveDiscounting(0.5)
    impact = hexp.irf("m.mod", scheme, periods=1).mean["x"].iloc[0]
    assert impact == pytest.approx(1 / (1 - 0.5 * 0.5 * 0.7))
    check(scheme, compiled=False)


@pytest.mark.usefixtures("uncompiled")
@pytest.mark.parametrize(("release", "file"), cases("stored", "snapshot"))
def test_a_snapshot_goes_on_as_it_did_under_its_release(release, file):
    case = record.SNAPSHOTS[Path(file).stem.removeprefix("snapshot-")]
    shutil.copy(release / file, file)
    (entry,) = record.run(f"simulate {case} {record.AFTER} --start {file}")["schemes"]
    assert entry["paths"][0]["pi"] == pytest.approx(OFFERS[release]["stored"][file], abs=1e-9)


@pytest.mark.parametrize(("release", "file"), cases("stored", "sweep"))
def test_a_half_done_sweep_goes_on(release, file):
    shutil.copy(release / file, file)
    command = record.SWEEPS[Path(file).stem.removeprefix("sweep-")]
    rows, expected = record.run(f"{command} -o {file}")["rows"], OFFERS[release]["stored"][file]
    assert Path(file).read_text().startswith((release / file).read_text())
    for row, then in zip(rows, expected, strict=True):
        plain = {key: value for key, value in then.items() if key != "details"}
        assert {key: row[key] for key in plain} == pytest.approx(plain)


@each_release
def test_a_half_done_estimation_goes_on(release):
    shutil.copy(release / "checkpoint.npz", "run.npz")
    stored = np.load("run.npz")["0 draws"]
    entries = record.run(f"{record.ESTIMATE} --checkpoint run.npz")["schemes"]
    assert stored.size
    assert np.array_equal(np.load("run.npz")["0 draws"][:, : stored.shape[1]], stored)
    for entry, then in zip(entries, OFFERS[release]["stored"]["checkpoint.npz"], strict=True):
        for name, summary in then.items():
            assert entry["posterior"][name]["mean"] == pytest.approx(summary["mean"], rel=1e-3)
