import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hexp.errors import Place
from hexp.model.calibration import evaluate
from hexp.model.expression import fold
from hexp.model.grammar import parse, text_of
from hexp.model.scope import resolve_plain
from hexp.model.system import Equation, System

HERE = Place("test")
SMOOTH = ["exp", "log", "log10", "sqrt", "cbrt", "sin", "cos", "tan", "asin", "acos", "atan"]
SMOOTH += ["sinh", "cosh", "tanh", "asinh", "erf", "erfc", "normcdf", "normpdf", "norminv"]
NAMES = st.sampled_from(["x", "y", "lambda"])


def read(text):
    return parse(text, lambda offset: HERE)


def texts(leaves, operators, functions):
    def grow(inner):
        return st.one_of(
            st.builds("{}{}{}".format, inner, st.sampled_from(operators), inner),
            st.builds("{}({})".format, st.sampled_from(["", "-", *functions]), inner),
            st.builds("{}({}, {})".format, st.sampled_from(["max", "min"]), inner, inner),
        )

    return st.recursive(leaves, grow, max_leaves=10)


def shape(expression):
    return fold(expression, lambda node, parts: (node.operation, node.value, *parts))


@settings(max_examples=300)
@given(
    texts(
        NAMES
        | st.sampled_from(["x(-1)", "y(+2)", "EXPECTATION(-1)(x)"])
        | st.floats(0, 1e30).map(repr),
        ["+", "-", "*", "/", "^", "^-", "<", ">=", "==", "!=", "*-"],
        ["exp", "STEADY_STATE"],
    )
)
def test_a_printed_expression_reads_back_as_itself(text):
    assume("^--" not in text)
    first = read(text)
    assert shape(read(text_of(first))) == shape(first)


@settings(max_examples=300)
@given(
    texts(NAMES | st.sampled_from(["2", "0.3"]), ["+", "-", "*", "/", "^"], [*SMOOTH, "abs"]),
    st.integers(0, 1000),
)
def test_derivatives_equal_finite_differences(text, seed):
    system = System([Equation(resolve_plain(read(text)), text, HERE, {})], ["x", "y", "lambda"])
    point = np.random.default_rng(seed).uniform(0.2, 0.9, len(system.symbols))
    slopes = system.slopes(point)
    assume(np.isfinite(slopes).all() and abs(system.residuals(point)[0]) < 1e4)
    for column, slope in zip(system.columns, slopes, strict=True):
        steps = [h * np.eye(len(point))[column] for h in (1e-5, 1e-6)]
        coarse, fine = (
            (system.residuals(point + h) - system.residuals(point - h))[0] / (2 * h.sum())
            for h in steps
        )
        assume(abs(coarse - fine) < 1e-6 * (1 + abs(fine)))
        assert slope == pytest.approx(fine, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^-1*4", 2),
        ("2^3^2", 64),
        ("8/4/2", 1),
        ("1 + 2 < 4", 1),
        ("1.5d2 + .5 + 2.", 152.5),
        ("LN(EXP(2))", 2),
        ("normcdf(3, 1, 2)", 0.8413447460685429),
        ("normpdf(1, 1, 2)", 1 / math.sqrt(8 * math.pi)),
        ("sign(-3)*abs(-2) + max(1, 2) - min(1, 2)", -1),
        ("cbrt(-8)", -2),
        ("norminv(normcdf(0.3), 1, 2)", 1.6),
        ("logncdf(exp(3), 1, 2)", 0.8413447460685429),
    ],
)
def test_operators_and_functions_mean_what_they_do_in_dynare(text, value):
    assert evaluate(resolve_plain(read(text)), {}) == pytest.approx(value)
