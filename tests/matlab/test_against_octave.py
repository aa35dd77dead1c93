"""Generated programs, run by hexp and by Octave."""

import random
import shutil
import subprocess
from functools import partial

import numpy as np
import pytest

from hexp.matlab import storage
from hexp.matlab.library import algebra, containers, elementary, reductions, shapes, strings
from hexp.matlab.machine import Machine
from hexp.matlab.values import Lost, Structs, array_of, is_cell, is_text, items_of, numbers_of

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed"),
]
COMPARED = ["a", "b", "c", "r", "v", "m", "w", "s", "k", "t"]
ARGUMENTS = [
    "0",
    "1",
    "2",
    "2",
    "-1.5",
    "0.3",
    "NaN",
    "[]",
    "[3 1 2]",
    "[2; NaN; -1]",
    "[4 1; 1 3]",
]
ARGUMENTS += ["[1 2 0; -1 5 2]", "true", "'ab'", "' b a '", "'a'", "{'ab', 'b '}", "struct('a', 1)"]
UNLIKE_MATLAB = {"cellfun", "arrayfun"}
RUNNER = """function run_one(number)
try
  source(sprintf('program%d.m', number));
  save('-v7', sprintf('result%d.mat', number), NAMES);
end
"""


def octave(command, folder):
    """Without its hook, Octave does not search its packages for each function that it lacks."""
    quiet = "warning off; missing_function_hook('');"
    program = ["octave", "--no-gui", "--quiet", "--eval", f"{quiet} {command}"]
    subprocess.run(program, cwd=folder, capture_output=True, timeout=120, check=False)


def differs(ours, theirs, in_doubt):
    """A lost value claims nothing, and neither does a NaN that may stand for one."""
    if isinstance(ours, Lost):
        return False
    if isinstance(ours, dict):
        extra = any(not isinstance(ours[name], Lost) for name in ours.keys() - theirs.keys())
        return extra or any(differs(ours[name], theirs[name], in_doubt) for name in theirs)
    a, b = array_of(ours), array_of(theirs)
    if is_text(ours) or is_text(theirs):
        return "".join(map(str, a.ravel())) != "".join(map(str, b.ravel()))
    if a.shape != b.shape:
        return True
    if is_cell(ours) or isinstance(ours, Structs):
        return any(differs(x, y, in_doubt) for x, y in zip(items_of(a), items_of(b), strict=True))
    a, b = numbers_of(ours), numbers_of(theirs)
    close = np.isclose(a, b, rtol=1e-9, atol=1e-9, equal_nan=True)
    return not (close | (np.isnan(a) & in_doubt)).all()


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_whatever_hexp_computes_is_what_octave_computes(matlab, programs, tmp_path, seed):
    texts, hidden = programs(500, seed), tmp_path / "hidden"
    hidden.mkdir()
    (hidden / "mystery.m").write_text("function y = mystery(x)\ny = sin(7*x) > 0;\n")
    (hidden / "run_one.m").write_text(RUNNER.replace("NAMES", str(COMPARED)[1:-1]))
    for number, text in enumerate(texts):
        (tmp_path / f"program{number}.m").write_text(text)
    octave(f"addpath hidden; for n = 0:{len(texts) - 1}, run_one(n); end", tmp_path)
    wrong, plain, complete = [], 0, 0
    for number, text in enumerate(texts):
        if not (saved := tmp_path / f"result{number}.mat").exists():
            continue
        machine, theirs = matlab(text), storage.variables_in(saved)
        ours = machine.frames[0].variables
        wrong += [
            f"{name}: {ours[name]!r} for {theirs[name]!r} in program {number}"
            for name in COMPARED
            if differs(ours[name], theirs[name], machine.doubt is not None)
        ]
        if "mystery" not in text and "early" not in text:
            plain += 1
            complete += not (machine.doubt or any(isinstance(ours[x], Lost) for x in COMPARED))
    assert not wrong, "\n".join(wrong)
    assert plain > 250
    assert complete > 0.95 * plain


def test_each_function_gives_what_octave_s_gives(tmp_path):
    chance = random.Random(0)
    modules = (algebra, containers, elementary, reductions, shapes, strings)
    names = sorted({name for module in modules for name in module.FUNCTIONS} - UNLIKE_MATLAB)
    calls = [
        f"{name}({', '.join(chance.choices(ARGUMENTS, k=count))})"
        for name in names
        for count in (1,) * 12 + (2,) * 16 + (3,) * 6
    ]
    ours = {}
    for at, call in enumerate(calls):
        machine = Machine(tmp_path)
        machine.run(partial(machine.run_text, f"r = {call};", 0))
        if not isinstance(value := machine.frames[0].variables["r"], Lost):
            ours[f"n{at}"] = (call, value)
    lines = [f"try, {name} = {call}; end" for name, (call, _) in ours.items()]
    (tmp_path / "calls.m").write_text("\n".join([*lines, "save -v7 results.mat n*"]))
    octave("calls", tmp_path)
    theirs = storage.variables_in(tmp_path / "results.mat")
    wrong = [
        f"{call}: {value!r} for {theirs[name]!r}"
        for name, (call, value) in ours.items()
        if name in theirs
        and (isinstance(theirs[name], Lost) or differs(value, theirs[name], False))
    ]
    assert not wrong, "\n".join(wrong)
    assert len(theirs) > 1000
