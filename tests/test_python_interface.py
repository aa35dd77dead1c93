"""What an editor, a type checker and help() know of hexp, and what a natural slip is told."""

import abc
import inspect
import pydoc
import re
import runpy
import subprocess
import sys
from pathlib import Path
from typing import Protocol

import attrs
import pandas as pd
import pytest

import hexp
from hexp import plugin, policies, schemes, testing
from hexp.plugin import options

ROOT = Path(__file__).parents[1]


def test_the_static_types_are_those_of_the_schemes_and_rules():
    for path, text in runpy.run_path(str(ROOT / "scripts/stubs.py"))["stubs"]().items():
        assert path.read_text("utf-8") == text, "Run python scripts/stubs.py."


@pytest.mark.long
def test_mypy_accepts_the_right_options_and_refuses_the_wrong_ones(tmp_path):
    pytest.importorskip("mypy")
    lines = [
        "from hexp.policies import taylor",
        "from hexp.schemes import by_variable, least_squares, mix, naive, someone_elses",
        "mix(naive, least_squares(0.02, ['g']), by_variable(pi=naive()), weights=[0.2, 0.3, 0.5])",
        "taylor(2.0, inertia=0.5).phi_pi + 1",
        "least_squares(gian=0.02)",
        "least_squares(gain='high')",
        "least_squares(algorithm='newton')",
        "mix(naive(), wieghts=[1])",
        "taylor(phi=2)",
    ]
    (tmp_path / "program.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "program.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False).stdout
    assert re.findall(r"program.py:(\d+): error", said) == ["5", "6", "7", "8", "9"], said


def public_functions():
    for module in (hexp, plugin, testing):
        for value in (getattr(module, name) for name in module.__all__):
            members = inspect.getmembers(value) if module is hexp and inspect.isclass(value) else []
            yield from [value, *(member for name, member in members if name[0] != "_")]
    yield from (x for name, x in vars(options).items() if name[0] != "_")


def test_every_public_function_documents_every_argument():
    ours = [
        each
        for each in public_functions()
        if inspect.isroutine(each) and (getattr(each, "__module__", "") or "").startswith("hexp")
        if each.__module__ != "hexp.errors"
    ]
    assert len(ours) > 80
    missing = [
        f"{each.__qualname__}: {name}"
        for each in ours
        for name in inspect.signature(each).parameters
        if name != "self"
        and not re.search(rf"`{name}[`=]|^ *{name}:", inspect.getdoc(each) or "", re.M)
    ]
    assert missing == []


def test_help_explains_every_option_of_every_scheme_and_rule():
    for cls in (getattr(module, name) for module in (schemes, policies) for name in module.__all__):
        listed = re.findall(r"^    (\w+): \S", inspect.getdoc(cls), re.M)
        assert sorted(listed) == sorted(field.name for field in attrs.fields(cls) if field.init)
    assert "gain: the constant weight on new data" in schemes.least_squares.__doc__


def test_help_on_a_scheme_begins_with_its_options():
    first_screen = pydoc.plain(pydoc.render_doc(schemes.least_squares)).splitlines()[:40]
    for option in attrs.fields(schemes.least_squares):
        assert any(f"  {option.name}: " in line for line in first_screen)


def test_a_scheme_may_also_inherit_from_classes_with_any_metaclass():
    class Named(Protocol):
        def title(self): ...

    for other in (abc.ABC, Named, type("Meta", (type,), {})("Other", (), {})):
        mine = attrs.frozen(type("Mine", (schemes.naive, other), {}))
        assert isinstance(mine(observes="all"), plugin.Scheme)
        assert not isinstance(schemes.naive(), mine)


DATA = pd.DataFrame({"pi": [0.1, 0.2]})


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (lambda: schemes.least_squares(gian=0.02), "no option 'gian'. Did you mean 'gain'?"),
        (lambda: policies.taylor(inertai=0.5), "Did you mean 'inertia'?"),
        (lambda: hexp.welfare("nk", loss="pi^2+0.25*y^2"), 'loss={"pi": 1, "y": 0.25}'),
        (lambda: hexp.welfare("nk", loss="2*(y - g)**2"), "--loss y-g=2"),
        (lambda: hexp.estimate(DATA, "nk"), "estimate(model, data, schemes)"),
        (lambda: hexp.estimate("us.csv", "nk"), "estimate(model, data, schemes)"),
        (lambda: hexp.estimate("nk", "sac", DATA), "estimate(model, data, schemes)"),
        (lambda: hexp.compare("rational", "nk"), "compare(model, schemes)"),
        (lambda: hexp.compare("nk", "rational, sac(0.1)"), "['rational', 'sac(0.1)']"),
        (
            lambda: hexp.estimate("nk", DATA, priors={"rho_u": "0.6, 0, 1, BETA_PDF, 0.5, 0.2;"}),
            "beta(0.5, 0.2, start=0.6, lower=0, upper=1)",
        ),
        (
            lambda: hexp.estimate("nk", DATA, priors={"beta, uniform_pdf, , , 0.9, 1": ""}),
            '{"beta": "uniform(0.9, 1)"}',
        ),
    ],
)
def test_a_natural_slip_is_told_the_right_way(slip, advice):
    with pytest.raises(hexp.HexpError, match=re.escape(advice)):
        slip()


def test_a_wrong_option_is_still_a_type_error():
    with pytest.raises(TypeError, match="The options of naive are"):
        schemes.naive(1)
