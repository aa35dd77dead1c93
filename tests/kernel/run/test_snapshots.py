import pickle
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd
import pytest

import hexp
from hexp.plugin import PerceivedLaw, Scheme

AGENTS = hexp.load("nk-dispersed").with_parameters(H=3, F=4)
CASES = {
    "agents": (AGENTS, "least_squares(experience=300)"),
    "social": (hexp.load("nk"), "social(10, news=0.3)"),
    "sac": (hexp.load("nk").with_policy("lower_bound(-1.5)"), "sac(experience=50)"),
    "genetic": (hexp.load("nk"), "genetic"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_run_resumed_from_a_file_equals_the_uninterrupted_one(case, tmp_path):
    whole = hexp.simulate(*CASES[case], periods=60, seed=3).data
    parts, start = [], None
    for periods in (25, 1, 34):
        run = hexp.simulate(*CASES[case], periods=periods, seed=3, start=start)
        run.snapshot().save(start := tmp_path / "end.npz")
        parts.append(run.data)
    assert pd.concat(parts).to_numpy() == pytest.approx(whole.to_numpy(), abs=1e-13, nan_ok=True)


@pytest.mark.parametrize("case", ["agents", "social", "sac"])
def test_a_stored_snapshot_of_format_1_still_resumes(case):
    """Each was saved after 25 periods with the seed 3."""
    stored = Path(__file__).parents[2] / "release/0.1.0/earlier" / f"snapshot-1-{case}.npz"
    whole = hexp.simulate(*CASES[case], periods=40, seed=3).variables
    rest = hexp.simulate(*CASES[case], periods=15, seed=3, start=stored).variables
    assert rest.to_numpy() == pytest.approx(whole.to_numpy()[25:], abs=1e-9)


def test_beliefs_learned_with_one_gain_start_a_run_with_another():
    first = hexp.simulate(*CASES["agents"], periods=500)
    frozen = hexp.simulate(
        AGENTS, "least_squares(1e-12)", start=first.snapshot(), paths=2, periods=5
    )
    assert np.allclose(frozen.beliefs, first.beliefs.iloc[-1], atol=1e-8)
    assert not np.allclose(first.beliefs.iloc[0], first.beliefs.iloc[-1], atol=1e-2)
    assert not np.allclose(frozen.shocks.loc[1], frozen.shocks.loc[2])


def test_a_snapshot_that_does_not_fit_is_refused(cli):
    assert cli("simulate", "cobweb", "-e", "least_squares", "--save", "end.npz").status == 0
    Path("torn.npz").write_bytes(Path("end.npz").read_bytes()[:-40])
    Path("pickle.npz").write_bytes(pickle.dumps([1]))
    with np.load("end.npz") as file:
        text = file["about"].tobytes().replace(b'"format": 2', b'"format": 3')
        np.savez("newer.npz", **{**file, "about": np.frombuffer(text, np.uint8)})
    for arguments, message in {
        "nk -e least_squares --start end.npz": "other variables",
        "cobweb -e sac --start end.npz": "another form",
        "cobweb -e least_squares --set tax=1 --start end.npz": "another steady state",
        "cobweb --start torn.npz": "damaged",
        "cobweb --start pickle.npz": "not a hexp snapshot",
        "cobweb --start newer.npz": "needs a newer hexp",
    }.items():
        status, _, said = cli("simulate", *arguments.split())
        assert (status, message in said) == (2, True), said


class Flat(NamedTuple):
    law: PerceivedLaw
    level: np.ndarray

    def forecast(self, information, out):
        self.law.forecast(information, out)

    def update(self, information, rng):
        self.level[:] += 0.1 * (information.today[self.law.states] - self.level)
        self.law.intercept[:] = self.level


class State(NamedTuple):
    level: np.ndarray
    periods_seen: np.ndarray


class Regrouped(NamedTuple):
    state: State
    law: PerceivedLaw

    def forecast(self, information, out):
        self.law.forecast(information, out)

    def update(self, information, rng):
        self.state.periods_seen[0] += 1
        Flat(self.law, self.state.level).update(information, rng)


@pytest.mark.usefixtures("uncompiled")
def test_a_snapshot_outlives_a_new_option_a_new_field_and_regrouped_ones():
    @attrs.frozen
    class Tracker(Scheme):
        def start(self, setting):
            return Flat(setting.perceived_law(setting.variables), np.zeros(2))

    first, before = Tracker(), hexp.simulate("nk", Tracker(), periods=20).snapshot()

    @attrs.frozen
    class Tracker(Scheme):
        newer: float = 1.0

        def start(self, setting):
            state = State(np.zeros(2), np.zeros(1))
            return Regrouped(state, setting.perceived_law(setting.variables))

    whole = hexp.simulate("nk", first, periods=30).variables
    rest = hexp.simulate("nk", Tracker(), periods=10, start=before).variables
    assert rest.to_numpy() == pytest.approx(whole.to_numpy()[20:], abs=1e-13)
