import json
from typing import NamedTuple

import pytest
from hypothesis import settings

import hexp
from hexp.cli import main
from hexp.discovery.registry import registry

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def compiling_alone(monkeypatch):
    """The tests already have a process on each core."""
    monkeypatch.setattr("hexp.kernel.compiled.side_by_side._MOST_ASSISTANTS", 0)


@pytest.fixture
def mod(tmp_path, monkeypatch):
    """Loads text as the file model.mod, in a working folder of its own."""
    monkeypatch.chdir(tmp_path)

    def load(text, **defines):
        (tmp_path / "model.mod").write_text(text, encoding="utf-8")
        return hexp.load("model.mod", defines)

    return load


@pytest.fixture
def uncompiled(monkeypatch):
    """For a few periods of a nesting that nothing else compiles."""
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Run(ended.value.code or 0, *capsys.readouterr())

    yield run
    # A command may have added schemes from a file.
    registry.cache_clear()


@pytest.fixture
def one_equation():
    """A model of x with a shock e of size one, and perhaps an AR(1) process u."""

    def build(equation, **parameters):
        has_u = "rho" in parameters
        return hexp.Model.from_equations(
            [equation, "u = rho*u(-1) + e"][: 1 + has_u],
            variables=["x", "u"][: 1 + has_u],
            shocks={"e": 1.0},
            parameters=parameters,
        )

    return build
