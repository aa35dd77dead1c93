import pickle
from contextlib import suppress

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hexp
from hexp import SchemeError, parse_scheme
from hexp.schemes import adaptive, constant, least_squares, social

NUMBERS = st.floats(1e-9, 1)
NAMES = st.lists(st.text(min_size=1, max_size=4), max_size=3)


@given(
    st.builds(adaptive, NUMBERS, observes=NAMES)
    | st.builds(least_squares, st.none() | NUMBERS, st.none() | NAMES, projection=st.booleans())
    | st.builds(social, st.integers(2, 999), news=st.dictionaries(st.sampled_from("xy"), NUMBERS))
    | st.builds(constant, st.floats(-1e9, 1e9))
)
def test_a_printed_scheme_reads_back_as_itself(scheme):
    assert parse_scheme(str(scheme)) == scheme == pickle.loads(pickle.dumps(scheme))


def test_names_need_no_quotes():
    written = parse_scheme("least_squares(1/50, [g, y(-2)], observes=all, projection=false)")
    assert written == least_squares(0.02, ["g", "y(-2)"], observes=["all"], projection=False)


def test_a_replaced_option_is_checked_too():
    assert attrs.evolve(adaptive(), gain=0.9) == adaptive(0.9)
    with pytest.raises(SchemeError, match="'gain' must be"):
        attrs.evolve(adaptive(), gain=9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "cannot be read"),
        ("adaptive(gain=0.3", "cannot be read"),
        ("adaptive(gian=0.3)", "Did you mean 'gain'"),
        ("adaptive(0.1, 0.2)", "too many"),
        ("adaptive(gain=1/0)", "no number"),
        ("least-squares", "a name"),
        ("__import__('os').system('true')", "not a name"),
        ("adaptive(gain=open('x', 'w'))", "no scheme 'open'"),
        ("constant(9**9**9)", "no number"),
        ("constant(" + 99 * "[" + 99 * "]" + ")", "at most 32 levels"),
        ("constant(" + 50_000 * "-" + "1)", "levels deep|no number|cannot be read"),
    ],
    ids=lambda text: text[:30],
)
def test_text_is_never_evaluated_and_mistakes_are_named(text, message):
    with pytest.raises(SchemeError, match=message):
        parse_scheme(text)


@settings(max_examples=300)
@given(
    st.sampled_from([scheme["name"] for scheme in hexp.plugins()]),
    st.lists(
        st.sampled_from([*"()[]{},:=*-/'1x", "gain=", "sac", "None", "inf", "1e999", "variables="]),
        max_size=8,
    ),
)
def test_any_text_gives_a_scheme_or_one_of_our_errors(name, pieces):
    with suppress(SchemeError):
        assert str(parse_scheme(f"{name}({''.join(pieces)})")).startswith(name)
