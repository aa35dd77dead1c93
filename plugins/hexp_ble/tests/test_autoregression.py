from hexp.schemes import autoregression
from hexp.testing import conformance

test_conformance = conformance(
    autoregression(2, 0.05),
    autoregression(3, 0.02, algorithm="kalman", training=9, observes="all"),
    autoregression(1, initial="equilibrium"),
)
