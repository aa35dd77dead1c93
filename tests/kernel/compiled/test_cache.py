"""A fault of the compile cache, or a change inside numba, costs nothing but time."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

import hexp
from hexp.kernel.compiled import compiler


def doubled(x):
    return 2 * x


@pytest.fixture
def compile_anew(tmp_path, monkeypatch):
    """As a new process would, with the user's cache in a folder of the test's."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    if sys.platform != "linux":
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))

    def run(argument=1.5):
        monkeypatch.setattr(compiler, "_loops", {})
        loop = compiler.loop_for(doubled, (argument,), "a test")
        assert (loop.obstacle, loop.run(argument)) == ("", 2 * argument)
        return set(tmp_path.rglob("*.nbc"))

    return run


def test_code_is_kept_in_the_user_s_folder_under_hexp_s_version(compile_anew, tmp_path):
    (file,) = compile_anew()
    assert file.relative_to(tmp_path).parts[0] == "hexp"
    assert f"{hexp.__version__}-numba{numba.__version__}" in str(file)
    assert not list(Path(__file__).parent.rglob("*.nbc"))
    assert numba.config.CACHE_DIR == ""


@pytest.mark.parametrize("step", ["save", "load"])
def test_a_cache_that_fails_leaves_the_code_compiled(compile_anew, monkeypatch, step):
    def failing(*arguments):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(IndexDataCacheFile, step, failing)
    assert compile_anew() == set()


def test_without_a_folder_nothing_is_kept_among_the_sources(compile_anew, tmp_path):
    (tmp_path / "hexp").write_text("a file in the folder's place")
    assert compile_anew() == set()
    assert not list(Path(__file__).parent.rglob("*.nbc"))


def test_a_damaged_entry_is_replaced(compile_anew):
    (file,) = compile_anew()
    file.write_bytes(b"damaged")
    assert compile_anew() == {file}
    assert file.stat().st_size > 1000


def test_a_full_cache_drops_what_has_gone_unused_for_longest(compile_anew, tmp_path):
    (used,) = compile_anew(1.5)
    (unused,) = compile_anew(1) - {used}
    older = tmp_path / "hexp/compiled/0.0.1/run"
    older.mkdir(parents=True)
    with (older / "loop.nbc").open("wb") as file:
        file.truncate(200_000_000)
    for day, file in enumerate([*used.parent.iterdir(), older / "loop.nbc"]):
        os.utime(file, (86400 * day,) * 2)
    compile_anew(1.5)
    left = compile_anew(1j)
    assert (used in left, unused in left, len(left)) == (True, False, 2)
    assert not older.parent.exists()


RENAMED = """
import builtins, json, sys

def importing(name, importer=None, *more, real=builtins.__import__, **keywords):
    ours = (importer or {}).get("__name__", "").startswith("hexp")
    if ours and name.startswith(sys.argv[1]):
        raise ImportError(f"No module named {name}")
    return real(name, importer, *more, **keywords)

builtins.__import__ = importing
import hexp

paths = hexp.simulate("cobweb", "sac", periods=5)
fit = hexp.estimate("cobweb", {"p": [3.1, 3.4, 3.2]}, "sac", observe={"p": "p"}, evaluate=True)
numbers = [*paths.variables["p"], *fit.fit["log_likelihood"]]
print(json.dumps([paths.diagnostics["sac"].compiled, numbers]))
"""


@pytest.mark.long
@pytest.mark.parametrize("gone", ["numba.core", "numba.core.types"])
def test_numba_may_rename_its_internals(gone, tmp_path):
    """hexp cannot import the modules whose names begin so, and has nothing in its cache."""

    def run(gone, settings):
        command, settings = [sys.executable, "-c", RENAMED, gone], os.environ | settings
        done = subprocess.run(command, env=settings, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    compiled, numbers = run(gone, {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert compiled
    assert numbers == pytest.approx(run("nothing", {"NUMBA_DISABLE_JIT": "1"})[1], rel=1e-10)
