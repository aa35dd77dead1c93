"""Figures for Grimaud, Salle and Vermandel (2024) from an independent implementation."""

import numpy as np
import pytest

import hexp
from hexp.kernel.compiled.protocol import Information, blank_forecast
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.linear_economy import linear_economy
from hexp.schemes import social
from hexp_social.population import remember, score, tournament

RULES = {"I": (1.5, 0.125, 1.0), "II": (1.53, 0.5, 0.0), "III": (9.42, 3.25, 0.0)}
PAPER = social(agents=300, mutation=0.3, news=0.3, memory=0.8)

# fmt: off
# The rows for y and pi of P (on tau, g and u), Q, R and L, side by side.
MATRICES = {
    "I": [
        [0, 1.6218323587, -1.3675213675, 2.0272904483, -2.735042735,
         0.38095238095, -18.476190476, 1.380952381, -18.476190476],
        [0, 0.38986354776, 0.8547008547, 0.4873294347, 1.7094017094,
         1.9047619048, 6.619047619, 1.9047619048, 7.619047619],
    ],
    "II": [
        [-1.6559884122, 0.82234372475, -1.588571034, 1.0279296559, -3.1771420679,
         1.0823453675, -8.0024354948, 1.7747513619, -11.355210155],
        [-0.28419210245, 0.084024054344, 0.53483989479, 0.10503006793, 1.0696797896,
         0.18574647219, 2.0246365469, 0.13295879174, 2.4492508299],
    ],
    "III": [
        [-1.9015640483, 0.17731499474, -1.5531140627, 0.22164374343, -3.1062281254,
         0.20186454865, -6.6081517456, 1.1403177475, -10.630235199],
        [-0.3048915797, 0.017389187616, 0.52345310401, 0.02173648452, 1.046906208,
         0.032366409735, 2.1151448762, 0.022498163941, 2.4702550136],
    ],
}
# fmt: on

# Means over chains of 1,000 periods, each with the standard error of a run of 50 chains.
VARIANCES = {
    "I": {"pi": (0.37051, 0.006247), "y": (2.2211, 0.041916), "i": (0.83794, 0.013108)},
    "II": {"pi": (0.06926, 0.000505), "y": (3.67035, 0.071359), "i": (0.19034, 0.00287)},
    "III": {"pi": (0.0643, 0.000466), "y": (3.49744, 0.069919), "i": (0.26696, 0.003438)},
}
PRICE_DISPERSION = {
    "I": (0.910123, 0.0025622),
    "II": (0.029093, 6.6e-05),
    "III": (0.026867, 6.11e-05),
}


def nk(rule):
    values = dict(zip(("phi_pi", "phi_y", "omega"), RULES[rule], strict=True))
    return hexp.load("nk").with_parameters(values)


@pytest.mark.parametrize("rule", RULES)
def test_the_matrices(rule):
    p, q, r, loading, *_ = PAPER.matrices(nk(rule))
    found = np.hstack([p[:2, 3:], q[:2], r[:2], loading])
    assert found == pytest.approx(np.array(MATRICES[rule]), abs=1e-9)


@pytest.mark.parametrize("rule", RULES)
def test_the_simulated_variances(rule):
    (entry,) = hexp.compare(nk(rule), PAPER).to_dict()["schemes"]
    for name, (variance, error) in VARIANCES[rule].items():
        assert entry["within_variance"][name] == pytest.approx(variance, abs=4 * error)


@pytest.mark.parametrize("rule", RULES)
def test_the_dispersion_of_individual_inflation(rule):
    found = hexp.welfare(nk(rule), {"social": PAPER}, loss={"dispersion(pi)": 1}).loss["social"]
    variance, error = PRICE_DISPERSION[rule]
    assert found == pytest.approx(variance, abs=4 * error)


# fmt: off
SHOCKS = [[-0.254, -0.296], [-0.079, 0.094], [0.359, 0.025], [-0.175, -0.175]]
SHOCKS += [[0.237, 0.366], [0.086, -0.276], [-0.303, 0.358], [0.064, -0.387]]
ORDERS = ["205134", "305421", "043521", "310245", "250134", "405213", "352014", "024135"]
NEWS = [  # In each period: the agent, the variable and the news.
    [(1, 1, 0.006), (2, 1, -0.091), (3, 1, -0.119), (5, 0, 0.067)],
    [(2, 0, 0.193), (2, 1, 0.253), (3, 1, -0.182)],
    [(3, 1, 0.402)],
    [(1, 0, -0.19), (2, 0, 0.014), (3, 1, 0.126), (4, 1, -0.364), (5, 1, -0.092)],
    [(1, 0, 0.238), (1, 1, 0.189), (2, 0, 0.465), (2, 1, 0.003),
     (3, 0, -0.439), (3, 1, 0.584), (4, 0, 0.328)],
    [(0, 0, -0.189), (0, 1, -0.504), (2, 1, 0.272)],
    [(0, 1, 0.075), (1, 1, -0.004), (2, 0, -0.401), (2, 1, -0.314)],
    [(1, 0, 0.381), (2, 1, 0.351)],
]
OUTPUT = [0.66333504851, 0.91276013884, 0.87088477119, 1.1556321142]
OUTPUT += [0.88243018632, 1.624307019, -0.41514056529, 0.73352388755]
INFLATION = [-0.33925358188, -0.10976768253, 0.14351241694, -0.17842886242]
INFLATION += [0.37896774126, -0.16744526644, 0.3808806342, -0.2869737881]
LAST_BELIEFS = [[0.328, 0.0, 0.328, 0.0, 0.0, 0.0], [-0.017, -0.004, -0.017, 0.0, -0.004, 0.0]]
# fmt: on


def test_eight_periods_of_six_agents_on_given_draws():
    assembly = Assembly(nk("II").linearize(), social(agents=6, memory=0.8))
    agents, setting = assembly.start().beliefs, assembly.setting
    out, path = blank_forecast(2, 6), [np.zeros(6)]
    economy = linear_economy(setting.model, setting.columns, agents.rational.on_today)
    for shocks, news, order in zip(SHOCKS, NEWS, ORDERS, strict=True):
        for agent, variable, size in news:
            agents.beliefs[variable, agent] += size
        agents.order[:] = list(map(int, order))
        score(agents)
        tournament(agents)
        information = Information(len(path), path[-1], np.array(shocks), np.zeros(6), np.zeros(2))
        agents.forecast(information, out)
        economy.clear(information, out, np.zeros(2), None)
        remember(agents, information)
        path.append(information.today)
    assert pytest.approx(np.array([OUTPUT, INFLATION]), abs=1e-10) == np.array(path)[1:, :2].T
    assert agents.beliefs == pytest.approx(np.array(LAST_BELIEFS), abs=1e-12)
