"""What installing hexp brings, and what it does to the packages beside it."""

import math
import subprocess
import sys
from importlib.metadata import metadata, requires

import pytest
from packaging.requirements import Requirement

import hexp
import hexp.cli


def required(**system):
    listed = map(Requirement, requires("hexp-macro"))
    return [r for r in listed if not r.marker or r.marker.evaluate({"extra": "", **system})]


def test_no_required_package_is_under_the_gpl():
    def licence(name):
        about = metadata(name)
        named = [x for x in about.get_all("Classifier", []) if x.startswith("License")]
        return about.get("License-Expression") or " ".join(named) or about["License"]

    assert [r.name for r in required() if "GPL" in licence(r.name)] == []


@pytest.mark.parametrize(
    ("system", "machine", "newer"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_only_intel_macs_are_held_to_the_last_llvmlite_with_a_wheel(system, machine, newer):
    listed = required(sys_platform=system, platform_machine=machine)
    ranges = [r.specifier for r in listed if r.name == "llvmlite"]
    assert ranges
    assert all("0.45.1" in allowed for allowed in ranges)
    assert all("0.46.0" in allowed for allowed in ranges) == newer


def test_without_diptest_the_p_values_are_missing_and_explained(monkeypatch, caplog, uncompiled):
    monkeypatch.setitem(sys.modules, "diptest", None)
    result = hexp.mean_dynamics("cobweb", "sac", paths=5, periods=10)
    assert "pip install diptest" in repr(result)
    assert "pip install diptest" in result.to_dict()["notes"][-1]
    assert list(map(math.isnan, result.unimodality["sac"].values())) == [True, True]
    assert "pip install diptest" in caplog.text


def test_with_diptest_the_p_values_are_its_own(uncompiled):
    diptest = pytest.importorskip("diptest").diptest
    result = hexp.mean_dynamics("cobweb", "sac", paths=9, periods=10)
    expected = {name: diptest(column.to_numpy())[1] for name, column in result.final.items()}
    assert result.unimodality["sac"] == expected
    assert "diptest" not in repr(result)


def test_scipy_imports_as_usual_after_a_model_is_solved():
    script = (
        "import sys, hexp; hexp.solve('nk')\n"
        "orphans = [m for m in sys.modules if m.startswith('scipy.') "
        "and m.rpartition('.')[0] not in sys.modules]\n"
        "import scipy.linalg\n"
        "print(orphans, scipy.linalg._flapack.dgetrf is scipy.linalg.lapack.dgetrf, "
        "hexp.solve('nk').determinacy)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "[] True determinate\n", done.stderr


def test_every_switch_is_on_when_it_is_given():
    """click 8.2.0 reads a switch that declares its type as false."""
    seen = {}
    for name, command in hexp.cli._app.commands.items():
        for option in filter(lambda each: getattr(each, "is_flag", False), command.params):
            for flag in [*option.opts, *option.secondary_opts]:
                context = command.make_context(name, [flag], resilient_parsing=True)
                given = {option.name: context.meta.get(f"hexp.{option.name}")} | context.params
                seen[name, flag] = given[option.name] is (flag in option.opts)
    assert {("solve", "--json"), ("irf", "--log"), ("estimate", "--evaluate")} <= seen.keys()
    assert [switch for switch, right in seen.items() if not right] == []
