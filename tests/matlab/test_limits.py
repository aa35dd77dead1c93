"""Damaged and unruly programs end in hexp's own errors, and change nothing."""

import os
import random
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from hexp import ModelError, limits
from hexp.matlab.library.catalogue import BUILT_IN
from hexp.matlab.values import Lost

PIECES = [
    *"()[]{}'\";,:=@.~\n%",
    "end",
    "...",
    "1e999",
    "NaN",
    "if ",
    "function ",
    "{}",
    "[]",
    "-1",
]
MODEL = "var x; varexo e; parameters rho;\nrho = 0.5;\n{}\nmodel; x = rho*x(-1) + e; end;\n"
UNRULY = [
    "while true\nend",
    "for k = 1:1e6\ny = sin(k)*[1 2 3];\nend",
    "y = zeros(1e5); y = 1:1e12; y = ones(1e4, 1)*ones(1, 1e4); z(1e9) = 1; y = repmat('a', 1e5);",
    "c = {};\nwhile true\nc{end + 1} = ones(1000);\nend",
    "s = 'a';\nwhile true\ns = [s s];\nend",
    "c = 1;\nwhile true\nc = {c, c};\nend\ny = isequal(c, c);",
    "c = cell(1, 1e6);\nwhile true\ny = [c{:}];\nend",
    "m = eye(1400);\nwhile true\ny = inv(m);\nend",
    "s = 'eval(s)'; eval(s)",
    "f = @(f) f(f); f(f)",
    "while true\ny = fsolve(@(x) x^2 + 1, 1);\nend",
    "while true\nsteady;\nrho = rho + 0;\nend",
    "y = " + "(" * 5000 + "1" + ")" * 5000,
    "if 1\n" * 5000,
]


@pytest.fixture
def few_steps(monkeypatch):
    monkeypatch.setattr(limits, "MATLAB_STEPS", 2000)


def test_damaged_scripts_give_only_hexp_s_own_errors(matlab, programs, few_steps):
    chance, finished = random.Random(0), 0
    for text in programs(250, seed=0):
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(text))
            text = text[:at] + chance.choice(["", *PIECES]) + text[at + chance.randint(0, 3) :]
        with suppress(ModelError):
            matlab(text)
            finished += 1
    assert finished > 200


def test_every_function_meets_wrong_arguments_without_a_traceback(matlab, few_steps):
    values = ["[]", "-1", "2", "NaN", "Inf", "1i", "'ab'", "{1, 'a'}", "struct('a', 1)", "@sin"]
    values += ["[1 2; 3 4]", "true", "rand", "['ab'; 'cd']", "struct('a', {1, 2})", "{}", "''"]
    chance, lost = random.Random(1), 0
    for name in sorted(BUILT_IN.keys() - {"error", "assert", "clear", "clearvars"}):
        calls = [", ".join(chance.choices(values, k=chance.randint(0, 3))) for _ in range(6)]
        with suppress(ModelError):
            machine = matlab("".join(f"r = {name}({arguments});\n" for arguments in calls))
            lost += isinstance(machine.frames[0].variables["r"], Lost)
    assert lost > 100


def test_an_endless_loop_leaves_what_it_sets_unknown(matlab, few_steps):
    machine = matlab("kept = 1; n = 0;\nwhile true, n = n + 1; end\nlater = 2;")
    variables = machine.frames[0].variables
    assert (variables["kept"], variables["later"]) == (1, 2)
    assert "more than the limit of 2,000 steps" in variables["n"].cause


def test_a_huge_array_is_never_made(matlab):
    assert "limit of 2,000,000 elements" in matlab("r = ones(1e6);").frames[0].variables["r"].cause


def test_endless_recursion_is_refused(matlab):
    with pytest.raises(ModelError, match=r"again\.m:2: .* deeper than the limit of 32"):
        matlab("again(1)", again="function again(n)\nagain(n + 1)\n")


def test_nothing_is_started_written_or_deleted(matlab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("precious.txt").write_text("1")
    machine = matlab(
        "system('touch made'); unix('touch made'); feval('system', 'touch made');\n!touch made\n"
        "delete precious.txt\neval('delete(''precious.txt'')'); mkdir made\nx = 1; save made x\n"
        "f = fopen('precious.txt', 'w'); fprintf(f, '2'); csvwrite('made', 1); diary made"
    )
    assert sorted(os.listdir()) == ["main.m", "precious.txt"]
    assert Path("precious.txt").read_text() == "1"
    assert any("'system' is skipped" in note for note in machine.notes)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_only_regular_files_are_read(matlab, tmp_path):
    os.mkfifo(tmp_path / "pipe.txt")
    assert "is missing" in matlab("r = load('pipe.txt');").frames[0].variables["r"].cause


def test_a_mat_file_that_is_damaged_or_unpacks_too_far_is_lost(matlab, tmp_path, monkeypatch):
    savemat(tmp_path / "big.mat", {"x": np.zeros(100_000)}, do_compression=True)
    (tmp_path / "cut.mat").write_bytes((tmp_path / "big.mat").read_bytes()[:150])
    monkeypatch.setattr(limits, "MATLAB_FILE_BYTES", 100_000)
    variables = matlab("a = load('big'); b = load('cut');").frames[0].variables
    assert "more than the limit of 100,000 bytes" in variables["a"].cause
    assert "no sound .mat file" in variables["b"].cause


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="the caps need Linux's resource limits")
@pytest.mark.parametrize("text", UNRULY, ids=range(len(UNRULY)))
def test_an_unruly_model_ends_within_caps_on_time_and_memory(tmp_path, text):
    (tmp_path / "model.mod").write_text(MODEL.format(text))
    code = (
        "import resource, hexp.cli; resource.setrlimit(resource.RLIMIT_CPU, (20, 20));"
        "resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30));"
        "hexp.cli.main(['solve', 'model.mod'])"
    )
    ended = subprocess.run(
        [sys.executable, "-c", code],
        cwd=tmp_path,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert ended.returncode in (0, 2)
    assert "Traceback" not in ended.stderr
