import json
import os
import subprocess
import sys
from fractions import Fraction
from typing import NamedTuple

import attrs
import numpy as np
import pytest

import hexp
from hexp.plugin import Scheme

PLUGIN = """
from typing import NamedTuple
import attrs
from hexp.plugin import Scheme, hookimpl
from steps import level

class Fixed(NamedTuple):
    unused: float
    def forecast(self, information, out):
        out.level[0] = level()
    def update(self, information, rng):
        pass

@attrs.frozen
class Stubborn(Scheme):
    def start(self, setting):
        return Fixed(0.0)

@hookimpl
def hexp_schemes():
    return [Stubborn]
"""


@pytest.mark.long
def test_an_edit_to_a_plugin_s_helper_is_compiled_and_a_second_run_compiles_nothing(tmp_path):
    (tmp_path / "stubborn.py").write_text(PLUGIN)
    (info := tmp_path / "stubborn-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: stubborn\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[hexp]\nstubborn = stubborn\n")
    settings = {"PYTHONPATH": tmp_path, "NUMBA_CACHE_DIR": tmp_path, "PYTHONDONTWRITEBYTECODE": "1"}

    def run(level):
        (tmp_path / "steps.py").write_text(f"def level():\n    return {level}\n")
        command = [sys.executable, "-m", "hexp", "compare", "cobweb", "-e", "stubborn", "--json"]
        command += ["--set", "eta=0", "--set", "eps_w=0", "--paths", "1"]
        done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
        (entry,) = json.loads(done.stdout)["schemes"]
        assert entry["compiled"]
        return entry["mean"]["p"] - 10 / 3, "Compiling" in done.stderr

    assert run(1.0) == (pytest.approx(-0.5), True)
    assert run(1.0) == (pytest.approx(-0.5), False)
    assert run(2.0) == (pytest.approx(-1.0), True)


class Allocating(NamedTuple):
    size: int

    def forecast(self, information, out):
        out.level[:] = np.ones(self.size).sum() * information.past[0]

    def update(self, information, rng):
        pass


class PurePython(NamedTuple):
    size: int

    def forecast(self, information, out):
        out.level[:] = float(Fraction(self.size)) * information.past[0]

    def update(self, information, rng):
        pass


def holding(beliefs):
    @attrs.frozen
    class Custom(Scheme):
        def start(self, setting):
            return beliefs

    return Custom()


@pytest.mark.parametrize(("beliefs", "compiled"), [(Allocating(1), True), (PurePython(1), False)])
def test_any_python_runs_and_only_the_uncompiled_gets_one_notice(beliefs, compiled, caplog):
    scheme = holding(beliefs)
    for _ in range(2):
        result = hexp.simulate("cobweb", scheme, periods=20)
    assert result.diagnostics["custom"].compiled is compiled
    assert caplog.text.count("runs uncompiled") == (not compiled)
    expected = hexp.simulate("cobweb", "naive", periods=20).variables
    assert result.variables.to_numpy() == pytest.approx(expected.to_numpy())


class Peeking(NamedTuple):
    size: int

    def forecast(self, information, out):
        out.level[0] = information.today[0]

    def update(self, information, rng):
        pass


def test_a_scheme_cannot_read_today_s_outcome_before_it_happens():
    with pytest.raises(hexp.SolutionError, match=r"cannot read information\.today"):
        hexp.simulate("cobweb", holding(Peeking(1)))


def test_beliefs_must_be_copyable_for_each_path():
    with pytest.raises(hexp.SchemeError, match="but no list"):
        hexp.simulate("cobweb", holding(Peeking([1])))
