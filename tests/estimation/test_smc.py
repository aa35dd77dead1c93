from functools import partial

import numpy as np
import pytest
from scipy import integrate, stats

import hexp
from hexp.api.estimate.ranking import ranked, ranking
from hexp.estimation.samplers import batches, smc
from hexp.estimation.samplers.mixture import Mixture, single


@pytest.fixture(scope="module")
def estimate(regression):
    return partial(regression.estimate, sampler="smc", draws=100, chains=2, jobs=1)


@pytest.fixture(scope="module")
def small(estimate):
    return estimate()


def test_the_marginal_likelihood_is_that_of_the_conjugate_normal(estimate, regression):
    *_, exact = regression.exact()
    (entry,) = estimate(draws=400, chains=8).to_dict()["schemes"]
    assert abs(entry["smc"] - exact) < 4 * entry["smc_se"] < 0.05
    assert (entry["smc_reliable"], len(entry["smc_runs"])) == (True, 8)


def test_two_peaks_get_their_weights_though_the_search_finds_one(regression, one_equation):
    """The data tell only the square of a, and the prior favours its positive root."""
    x, grid = regression.values[:, 0], np.linspace(-2, 2, 4001)
    kernel = stats.norm.pdf(grid, 0.4, 1) * stats.norm.pdf(x[:, None], grid**2).prod(axis=0)
    total, negative = (integrate.simpson(kernel * part, x=grid) for part in (1, grid < 0))
    model, priors = one_equation("x = a^2 + e", a=1.0), {"a": "normal(0.4, 1)"}
    result = hexp.estimate(model, {"x": x}, priors=priors, sampler="smc", draws=500, starts=1)
    (entry,), share = result.to_dict()["schemes"], (result.draws()["a"] < 0).mean()
    assert 0.25 < negative / total < 0.35
    assert share == pytest.approx(negative / total, abs=0.05)
    assert entry["smc"] == pytest.approx(np.log(total), abs=0.05)
    assert entry["laplace"] == pytest.approx(np.log(total - negative), abs=0.05)


def normal(points, centre, deviation):
    return stats.norm.logpdf(points, centre, deviation).sum(axis=1)


def sampled(target, at_mode, wide, seed):
    return smc.run_smc(target, at_mode, wide, smc.Runs(2000, 4, seed), None, lambda work: None)


def test_two_peaks_of_unequal_widths_in_ten_dimensions():
    def target(x):
        return np.logaddexp(np.log(0.3) + normal(x, 0.8, 0.05), np.log(0.7) + normal(x, -0.8, 0.1))

    narrow, wide = single(np.full(10, 0.8), 0.05**2 * np.eye(10)), single(np.zeros(10), np.eye(10))
    work = sampled(target, narrow, wide, 0)
    assert work.evidence.value == pytest.approx(0, abs=0.05)
    assert (work.draws[..., 0] > 0).mean() == pytest.approx(0.3, abs=0.03)


@pytest.mark.long
def test_errors_cover_the_truth_on_a_curved_and_rippled_posterior_of_35_parameters():
    waves, phases = 5 * np.random.default_rng(0).normal(size=(35, 10)), np.arange(10)

    def target(x):
        """A shear keeps the integral, and each ripple multiplies it by a Bessel function."""
        x = x.copy()
        x[:, 1:10:2] -= 0.3 * (x[:, 0:10:2] ** 2 - 1)
        ripples = 0.6 * np.sin(x @ waves + phases).sum(axis=1) - 10 * np.log(np.i0(0.6))
        return normal(x, 0, 1) + ripples

    astray = single(np.ones(35), np.diag(np.geomspace(0.1, 1, 35)))
    found = [sampled(target, astray, None, seed).evidence for seed in range(8)]
    assert all(each.reliable and abs(each.value) < 0.5 for each in found)
    assert sum(abs(x.value) < stats.t.ppf(0.975, 3) * x.error for x in found) >= 6


def test_steps_leave_the_mixture_as_it_is():
    roots = np.array([[[1.0, 0], [0.5, 0.3]], [[0.2, 0], [0, 2]]])
    mixture = Mixture(np.array([0.7, 0.3]), np.array([[0.0, 0], [1, 1]]), roots)
    rng, parts = np.random.default_rng(0), zip(*mixture, strict=True)
    points = mixture.draw(20_000, rng)
    pieces = [w * stats.multivariate_t(c, r @ r.T, 5).pdf(points[:9]) for w, c, r in parts]
    np.testing.assert_allclose(mixture.log_density(points[:9]), np.log(sum(pieces)))
    for _ in range(10):
        points = mixture.near(points, np.full(len(points), 0.6), rng)
    parts = [(0.7, stats.t(5, 0, 1)), (0.3, stats.t(5, 1, 0.2))]
    assert stats.kstest(points[:, 0], lambda x: sum(w * t.cdf(x) for w, t in parts)).pvalue > 0.01


@pytest.mark.parametrize("saves", [1, 3, 9])
def test_a_run_that_is_stopped_goes_on_to_the_same_numbers(
    stopped_after, estimate, small, tmp_path, saves
):
    with stopped_after(saves):
        estimate(checkpoint=tmp_path / "run.npz")
    resumed = estimate(checkpoint=tmp_path / "run.npz")
    assert resumed.draws().equals(small.draws())
    assert resumed.fit.equals(small.fit)
    with pytest.raises(hexp.HexpError, match=r"other settings \(sampler\)"):
        estimate(checkpoint=tmp_path / "run.npz", sampler="metropolis")


def test_threads_give_the_same_numbers(estimate, small, monkeypatch):
    monkeypatch.setattr(hexp.estimation.posterior, "_SECONDS_WORTH_A_THREAD", -1)
    assert estimate(jobs=2).draws().equals(small.draws())


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")
def test_processes_and_a_cluster_give_the_same_numbers(estimate, small, monkeypatch):
    from distributed import Client

    monkeypatch.setattr(batches, "_SECONDS_TO_START_WORKERS", 0)
    assert estimate(jobs=2).draws().equals(small.draws())
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
    with Client(n_workers=1, threads_per_worker=2, **local) as client:
        assert estimate(client=client).draws().equals(small.draws())


def entries(**runs):
    return [
        {"name": name, "error": None, "posterior": {}, "smc": np.mean(x), "smc_runs": x}
        | {"smc_se": stats.sem(x), "smc_reliable": bool(np.std(x) < 1)}
        for name, x in runs.items()
    ]


@pytest.mark.parametrize("gap", [2.0, 3.0, 4.0, 5.0])
def test_schemes_are_tied_where_welch_s_test_finds_no_difference(gap):
    first, second = np.array([0.0, 0.5, -0.7, 0.2]), np.array([2.5, -2.0, 1.5, -2.0]) - gap
    best, other = ranked(found := entries(second=second, first=first))
    tied = bool(stats.ttest_ind(first, second, equal_var=False).pvalue > 0.05)
    assert (best["name"], best["tied_with"], other["reliable"]) == (
        "first",
        ["second"] * tied,
        False,
    )
    assert ("cannot be told apart" in " ".join(ranking(found))) == tied == (gap < 4)


def test_a_bayes_factor_under_three_is_a_tie_however_precise():
    runs = np.array([0.0, 0.01, -0.01])
    rows = ranked(entries(a=runs, b=runs - 1, c=runs - 2))
    assert [row["tied_with"] for row in rows] == [["b"], ["a", "c"], ["b"]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sampler": "nuts"}, 'sampler must be "metropolis" or "smc"'),
        ({"chains": 1}, "number of runs, whose spread gives the error"),
        ({"draws": 50}, "at least 100 draws"),
        ({"sampler": "metropolis", "client": object()}, "Add --sampler smc"),
        ({"particles": 1}, "particles"),
    ],
)
def test_bad_settings_are_refused(estimate, options, message):
    with pytest.raises(hexp.HexpError, match=message):
        estimate(**options)


@pytest.mark.parametrize(
    ("runs", "settled", "warmest", "doubt"),
    [
        ([0.0, 0.3, -0.2], True, 0.6, ""),
        ([0.0, 0.3, -0.2], False, 0.0, "it was still rising when the warm-up ended"),
        ([0.0, 2.0, -1.0], True, 0.0, "the runs give values from -1.0 to 2.0"),
        ([0.0, 0.3, -0.2], True, 2.6, "a round of the warm-up gave 2.6"),
    ],
)
def test_a_value_that_may_be_too_low_says_why(runs, settled, warmest, doubt):
    assert smc.Evidence(np.array(runs), 0, settled, warmest).doubt == doubt
