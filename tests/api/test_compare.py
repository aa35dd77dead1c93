import tracemalloc

import numpy as np
import pytest

import hexp
from hexp.schemes import naive, rational, sac, social


def entries(*arguments, **options):
    return hexp.compare(*arguments, **options).to_dict()["schemes"]


def test_simulated_moments_scatter_about_the_exact_ones_as_their_errors_say():
    exact = hexp.compare("nk", naive()).moments
    runs = [
        hexp.compare("nk", naive(), exact=False, paths=30, seed=seed).moments for seed in range(60)
    ]
    for key in ("mean", "variance", "autocorrelation"):
        scores = [((run[key] - exact[key]) / run[f"{key}_se"]).loc["pi", "naive"] for run in runs]
        assert abs(np.mean(scores)) < 0.5
        assert 0.7 < np.std(scores) < 1.4


def test_accumulated_moments_equal_those_of_the_kept_paths():
    sizes = {"paths": 3, "periods": 2500, "burn_in": 10, "seed": 4}
    paths = hexp.simulate("nk", sac(0.02), **sizes).variables["pi"].unstack().to_numpy()
    (entry,) = entries("nk", sac(0.02), **sizes)
    assert entry["mean"]["pi"] == pytest.approx(paths.mean())
    assert entry["variance"]["pi"] == pytest.approx(paths.var())
    assert entry["within_variance"]["pi"] == pytest.approx(paths.var(axis=1).mean())


def test_the_numbers_depend_on_the_seed_and_not_on_the_jobs():
    def run(seed, jobs):
        return entries("nk", [social(20), sac()], paths=23, periods=50, seed=seed, jobs=jobs)

    assert run(1, 1) == run(1, 2) == run(1, 7)
    assert run(1, 1) != run(2, 1)


def test_every_scheme_meets_the_same_shocks():
    first, second = entries("nk", [social(20), sac()], paths=3)
    assert first["variance"]["g"] == pytest.approx(second["variance"]["g"], rel=1e-12)
    assert first["variance"]["y"] != pytest.approx(second["variance"]["y"], rel=1e-3)


def test_memory_does_not_grow_with_the_periods():
    def peak(periods):
        tracemalloc.start()
        hexp.compare("nk", sac(), paths=2, periods=periods, jobs=1)
        largest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return largest

    hexp.compare("nk", sac(), paths=1)
    assert peak(200_000) < 1.2 * peak(20_000)


def test_a_mildly_explosive_rule_is_marked_and_a_wild_one_has_no_numbers():
    cobweb = hexp.load("cobweb")
    (mild,) = entries(cobweb.with_parameters(alpha=-1.002), naive())
    assert (mild["explosive"], mild["exact"], mild["diverged"]) == (True, False, 0)
    assert "grow with them" in " ".join(mild["notes"])
    (wild,) = entries(cobweb.with_parameters(alpha=-1.5), naive())
    assert (wild["diverged"], wild["variance"]["p"]) == (50, None)


def test_diverged_paths_are_counted_and_left_out():
    model = hexp.load("cobweb").with_parameters(alpha=-1.008)
    paths = hexp.simulate(model, naive(), paths=40, periods=950).variables["p"].unstack()
    whole = paths.dropna().to_numpy()
    (entry,) = entries(model, naive(), paths=40, periods=950, burn_in=0)
    assert 0 < entry["diverged"] == 40 - len(whole) < 40
    assert entry["variance"]["p"] == pytest.approx(whole.var())


def test_a_variance_that_keeps_growing_gets_a_note(one_equation):
    (entry,) = entries(one_equation("x = 1.003*x(-1) + 0.0001*x(+1) + e"), sac())
    assert "has not settled" in " ".join(entry["notes"])


def test_a_scheme_without_an_equilibrium_fails_alone_unless_all_do():
    passive = hexp.load("nk").with_parameters(phi_pi=0.5)
    failed, fine = entries(passive, [rational(), "constant"])
    assert "indeterminate" in failed["error"]
    assert (failed["variance"]["y"], fine["error"]) == (None, None)
    with pytest.raises(hexp.SolutionError, match="rational: No unique rational solution"):
        hexp.compare(passive, rational())


def test_log_reports_percent_of_the_steady_state():
    model = hexp.load("rbc")
    plain, percent = (entries(model, rational(), log=log)[0]["std"] for log in (False, True))
    assert percent["k"] == pytest.approx(100 * plain["k"] / model.steady_state["k"])
    assert percent["a"] == plain["a"]


def test_schemes_are_named_as_written_or_by_their_key():
    assert list(hexp.compare("nk", ["adaptive(.3)", naive, naive()]).schemes) == [
        "adaptive(.3)",
        "naive",
        "naive #3",
    ]
    assert list(hexp.compare("nk", {"RE": rational()}).moments["std"]) == ["RE"]
