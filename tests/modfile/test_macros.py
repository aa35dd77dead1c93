import pytest

from hexp import ModelError

MODEL = "\nvar x; varexo e; model; x = value + e; end;"


def value(mod, text, **defines):
    return mod("parameters value;\n" + text + MODEL, **defines).steady_state["x"]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("7/2", 3.5),
        ("sum([1:4])", 10),
        ('length("ab@{10*10}")', 5),
        ("2^3 - mod(7, 4)", 5),
        ("length(1:5)", 5),
        ("sum(1:2:7)", 16),
        ("[10, 20, 30][2]", 20),
        ("sum([1, 2] + [3])", 6),
        ("sum([1, 2, 3] - [2])", 4),
        ('length("ab" + "cde")', 5),
        ('(real) ("b" in ["a", "b"])', 1),
        ("sum([i^2 for i in 1:4 when i != 2])", 26),
        ("length([1, 2] * [3, 4, 5])", 6),
        ("length([1, 2] | [2, 3]) + length([1, 2] & [2, 3])", 4),
        ("(real) (!(1 > 2) && true)", 1),
        ("floor(2.7) + ceil(0.1) + round(2.5)", 6),
    ],
)
def test_macro_expressions(mod, expression, expected):
    assert value(mod, f"@#define a = {expression}\nvalue = @{{a}};") == pytest.approx(expected)


@pytest.mark.parametrize(("case", "expected"), [(1, 10), ("2", 20), (3, 30)])
def test_conditions_follow_a_definition_from_outside(mod, case, expected):
    text = (
        "@#ifndef case\n@#define case = 1\n@#endif\n"
        "@#if case == 1\nvalue = 10;\n@#elseif case == 2\nvalue = 20;\n@#else\nvalue = 30;\n@#endif"
    )
    assert value(mod, text, case=case) == pytest.approx(expected)
    assert value(mod, text) == pytest.approx(10)


def test_ifdef_sees_only_what_is_defined(mod):
    text = "value = 1;\n@#ifdef extra\nvalue = 2;\n@#endif"
    assert (value(mod, text), value(mod, text, extra=0)) == pytest.approx((1, 2))


def test_loops_build_names_and_sums(mod):
    text = (
        '@#define places = ["north", \\\\\n "south"]\n@#define twice(n) = 2*n\n'
        "@#for place in places\n@#for i in 1:2\nw_@{place}@{i} = @{twice(i)};\n@#endfor\n@#endfor\n"
        "value = 0\n@#for (place, i) in places*[1, 2]\n + w_@{place}@{i}\n@#endfor\n;"
    )
    assert value(mod, text) == pytest.approx(12)


def test_an_error_points_through_an_include_and_a_substitution(mod, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/block.mod").write_text(
        '@#define long = "x(-1)"\nmodel;\nx = @{long}*kapa + e;\nend;'
    )
    with pytest.raises(
        ModelError, match=r"block\.mod:3:13: 'kapa' is not declared. Did you mean 'kappa'"
    ):
        mod('var x; varexo e; parameters kappa;\n@#include "parts/block.mod"')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('@#include "model.mod"', "includes itself|deep"),
        ('@#include "absent.mod"', r"model\.mod:1.*absent\.mod"),
        ("@#if 1\n", "endif"),
        ("@#define size = 2\n@{sise}", r"model\.mod:2.*Did you mean 'size'"),
        ('@#error "no such case"', "no such case"),
        ("@#define a = 1:1e12", "limit"),
        ('@#define a = "xxxxxxxx"\n@#for i in 1:99\n@#define a = a + a\n@#endfor', "limit"),
        ("@#define f(n) = f(n)\n@{f(1)}", "limit|deep"),
        ("var x; model; x = " + 300 * "(" + "1" + 300 * ")" + "; end;", "limit of 200"),
        ("var x; model; x = x(-5000); end;", "limited to 1,000"),
    ],
)
def test_mistakes_and_excesses_are_refused(mod, text, message):
    with pytest.raises(ModelError, match=message):
        mod(text)
