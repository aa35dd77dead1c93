"""With the interest rate at its lower bound, deep pessimism feeds on itself."""

import hexp
from hexp.schemes import least_squares

model = hexp.load("nk").with_policy("lower_bound(-1)")  # The rate's steady state is 1% a quarter.
for pessimism in (0.8, 2.0):
    learners = least_squares(0.05, [], initial={"pi": -pessimism})
    run = hexp.simulate(model, learners, shocks={}, periods=200)
    inflation, periods = run.variables["pi"].iloc[-1], run.data["binding i"].sum()
    print(f"Expecting -{pessimism}: {periods:.0f} periods at the bound; inflation {inflation:.2f}")
