"""A loop in parts gives what the same steps give in Python, and each part is compiled once."""

import importlib
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np
import pytest

import hexp
from hexp.kernel.compiled import compiler, side_by_side
from hexp.kernel.compiled.protocol import Information, delegates, forecast
from hexp.kernel.scheme.layers import Layered
from hexp.plugin import Scheme


def path_under(beliefs):
    @attrs.frozen
    class Custom(Scheme):
        def start(self, setting):
            return beliefs

    result = hexp.simulate("cobweb", Custom(), periods=20)
    return result.diagnostics["custom"].compiled, result.variables.to_numpy()


class Inner(NamedTuple):
    flag: bool
    small: np.int16
    also: bool


class Assorted(NamedTuple):
    flag: bool
    inner: Inner
    single: np.float32
    nothing: None
    pair: tuple
    empty: tuple
    backward: np.ndarray
    turned: np.ndarray
    counts: np.ndarray
    marks: np.ndarray
    last: int

    def forecast(self, information, out):
        numbers = self.flag + 2 * self.inner.small + 4 * self.inner.also + self.inner.flag
        numbers += self.pair[1] + self.backward[1] + self.turned[2, 1] + self.last
        numbers += self.marks[1:, :, 1].sum()
        out.level[0] = (numbers + self.counts[0]) * float(self.single) / 100

    def update(self, information, rng):
        self.counts[0] += 1
        if self.counts[0] > self.last:
            raise ValueError("Counted too far.")


def assorted(last):
    inner, table = Inner(False, np.int16(3), True), np.arange(6.0).reshape(2, 3)
    arrays = table[0, ::-1], table.T, np.zeros(1, np.int32), np.arange(24).reshape(2, 3, 4) > 13
    return Assorted(True, inner, np.float32(0.5), None, (1.0, 2.5), (), *arrays, last)


def test_numbers_and_arrays_of_any_kind_reach_their_steps(monkeypatch):
    # The loop would otherwise be compiled whole, and hide a fault in its parts.
    monkeypatch.delattr(compiler, "loop_for")
    compiled, found = path_under(assorted(100))
    monkeypatch.undo()
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)
    assert compiled
    assert found == pytest.approx(path_under(assorted(100))[1], rel=1e-7)


def test_an_error_in_a_part_reaches_the_caller():
    with pytest.raises(Exception, match="Counted too far"):
        path_under(assorted(5))


class Echo(NamedTuple):
    unused: int = 0

    def forecast(self, information, out):
        out.level[0] = information.past[0]

    def update(self, information, rng):
        pass


@pytest.mark.parametrize("odd", [2**70, np.longdouble(1), np.zeros(2, ">f8")])
def test_beliefs_for_which_numba_has_no_type_run_uncompiled(odd):
    compiled, found = path_under(Echo(odd))
    assert not compiled
    assert found == pytest.approx(hexp.simulate("cobweb", "naive", periods=20).variables.to_numpy())


def test_a_later_scheme_is_started_outside_the_compiler_s_lock(monkeypatch):
    """Otherwise a `start` that runs a simulation of its own would wait for ever."""
    locked = []

    @attrs.frozen
    class Watching(Scheme):
        def start(self, setting):
            locked.append(compiler._lock.locked())
            return Echo()

    monkeypatch.setattr(compiler, "_is_missing", lambda key: True)
    hexp.compare("cobweb", ["sac", Watching()], paths=5, periods=20, jobs=2)
    assert len(locked) > 1
    assert not any(locked)


@delegates("inner")
class Strided(NamedTuple):
    """It hands on an array that no part was compiled for."""

    inner: Echo
    seen: np.ndarray

    def forecast(self, information, out):
        self.seen[2] = information.past[0]
        _, _, shocks, today, rational = information
        forecast(self.inner, Information(1, self.seen[::-2], shocks, today, rational), out)

    def update(self, information, rng):
        pass


@pytest.mark.long
def test_steps_with_other_arguments_are_compiled_whole():
    compiled, found = path_under(Strided(Echo(), np.zeros(3)))
    assert compiled
    assert found == pytest.approx(hexp.simulate("cobweb", "naive", periods=20).variables.to_numpy())


def test_a_new_nesting_of_known_schemes_compiles_nothing():
    hexp.simulate("nk", "mix(sac, naive)", periods=5)
    known = len(compiler._loops)
    found = hexp.simulate("nk", "mix(naive, mix(sac, trend(0.2), sac), constant)", periods=5)
    assert [each.compiled for each in found.diagnostics.values()] == [True]
    assert len(compiler._loops) == known


@pytest.mark.long
@pytest.mark.parametrize("scheme", ["sac", "mix(rational, sac)"])
def test_beliefs_in_layers_are_compiled_in_parts(scheme, monkeypatch):
    equations = ["x = 0.5*x(+1) + 0.3*x(-1) + e", "reported = 0.5*reported(+1) + x"]
    model = hexp.Model.from_equations(equations, variables=["x", "reported"], shocks={"e": 1.0})
    monkeypatch.setattr(compiler, "loop_for", None)
    found = hexp.simulate(model, scheme, periods=20).variables.to_numpy()
    assert any(Layered in key.classes for key in compiler._loops)
    monkeypatch.undo()
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)
    assert found == pytest.approx(hexp.simulate(model, scheme, periods=20).variables.to_numpy())


def await_other(file):
    for _ in range(600):
        if Path(file).exists():
            return
        time.sleep(0.1)


@pytest.mark.long
def test_each_shared_task_is_done_once_and_a_user_s_own_code_only_here(tmp_path, monkeypatch):
    monkeypatch.setattr(side_by_side, "_MOST_ASSISTANTS", 1)
    large, local, size = tmp_path / "large", tmp_path / "local", side_by_side.WORTH_A_PROCESS
    (tmp_path / "own_script.py").write_text(
        "import os\n"
        f"def note():\n    with open({str(local)!r}, 'a') as file: print(os.getpid(), file=file)\n"
        "note()\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    write = partial(subprocess.run, [sys.executable, "-c", f"open({str(large)!r}, 'a').write('x')"])
    tasks = [(3 * size, importlib.import_module("own_script").note), (2 * size, write)]
    side_by_side.share([*tasks, (size, lambda: await_other(large))], cores=2)
    assert (large.read_text(), local.read_text()) == ("x", 2 * f"{os.getpid()}\n")


@pytest.mark.long
def test_another_process_compiles_what_this_one_then_loads(tmp_path):
    script = (
        "import hexp; from hexp.kernel.compiled import compiler as c\n"
        "loaded, old = [], c._compile\n"
        "c._compile = lambda job, name: loaded.append(c.cache.has(name)) or old(job, name)\n"
        "found = hexp.compare('nk', ['sac', 'least_squares(0.02)'], paths=5, jobs=2)\n"
        "print(sum(loaded), all(each.compiled for each in found.diagnostics.values()))"
    )
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=settings, capture_output=True)
    loaded, compiled = done.stdout.split()
    assert (int(loaded) > 0, compiled) == (True, b"True")
