"""MATLAB's language and functions, against values worked out by hand."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from hexp.matlab.library.catalogue import BUILT_IN
from hexp.matlab.values import Lost, array_of

FILES = {
    "pair": "function [a, b] = pair(x)\na = in(x);\nb = nargin;\nfunction y = in(x)\ny = 2*x;\n",
    "outer": "function y = outer(x)\nk = 3;\nfunction add()\nk = k + x;\nend\nadd(); y = k;\nend\n",
    "bump": "function bump\nglobal g\ng = g + 1;\n",
    "tally": "function y = tally\npersistent n\nif isempty(n), n = 0; end\nn = n + 1; y = n;\n",
    "checked": "function y = checked(x)\narguments\n  x (1, 1) double\nend\ny = x + 1;\nend\n",
    "cut": "function y = cut(x)\ny = 1;\nspmd\nend\ny = 2;\nend\n",
    "gap": "function y = gap(x, target)\ny = x.^2 - target;\n",
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("r = -2^2 + 2^-1 + 2^3^2;", 60.5),
        ("a = 1; r = [a -a, a - a, a' (a) -...\n 3];", [[1, -1, 0, 1, -2]]),
        ("r = 1./[1 2\n4 5]';", [[1, 0.25], [0.5, 0.2]]),
        ("r = 1:2:6 + 1;", [[1, 3, 5, 7]]),
        ("r = numel(0:0.1:0.3);", 4),
        ("m = [1 2; 3 4]; r = [m(3) m(end, 1) m(m > 2)'];", [[2, 3, 3, 4]]),
        ("r = []; r(2, 3) = 5; r(:, 1) = [];", [[0, 0], [0, 5]]),
        ("a = [1 2]; r = a; a(1) = 9;", [[1, 2]]),
        ("r = [2 0; 0 4]\\[2; 2];", [[1], [0.5]]),
        ("r = real(sqrt(-4)*(-1)^0.5);", -2),
        ("c = {1, 'ab'; [3 4], {5}}; r = [c{:, 1} c{2, 2}{1}];", [[1, 3, 4, 5]]),
        ("s.a.b(2) = 7; s.('c') = 1; r = s.a.b + s.c;", [[1, 8]]),
        ("s(2).a = 3; s(1).a = 1; r = [s.a];", [[1, 3]]),
        ("r = 0; for k = 1:9, if k == 2, continue, elseif k > 4 break; end, r = r + k; end", 8),
        ("r = 1; while r < 50\nr = r*3; end", 81),
        ("switch 'b', case {'a', 'b'}, r = 1; otherwise, r = 2; end", 1),
        ("try, r = 1; error('no'); r = 2; catch problem\nr = r + 10; end", 11),
        ("r = 1;\n%{\nr = 2;\n%}\n% it's\n", 1),
        ("k = 2; f = @(x) k*x; k = 5; r = f(3);", 6),
        ("[a, b] = pair(4); [~, k] = max([1 7 2]); r = [a b k];", [[8, 1, 2]]),
        ("r = [tally tally];", [[1, 2]]),
        ("r = checked(1);", 2),
        ("r = 1;\ndo\nr = 2*r;\nuntil r > 5", 8),
        ("r = outer(4);", 7),
        ("global g\ng = 1; bump; bump(); r = g;", 3),
        ("eval(['r' ' = ' num2str(pi) ';'])", 3.1416),
        ("r = sprintf('%s=%d,', 'a', 1, 'bc', 20);", "a=1,bc=20,"),
        ("r = [upper('it''s') int2str(2.5) strrep(' ab', 'b', 'c')];", "IT'S3 ac"),
        ("r = fzero(@(x) gap(x, 2), 1);", math.sqrt(2)),
        ("r = fzero('gap', [-3 0], [], 4);", -2),
        ("r = fsolve(@(x) [x(1)*x(2) - 6; x(1) - x(2) - 1], [2; 1]);", [[3], [2]]),
        ("[x, code] = csolve('gap', 1, [], 1e-8, 100, 9); r = [x code];", [[3, 0]]),
        ("r = integral(@(x) normpdf(x), -Inf, 0);", 0.5),
        ("r = detrend([1 2 6]', 0)';", [[-2, -1, 3]]),
        ("r = sort(roots([1 -3 2]))';", [[1, 2]]),
        ("r = 1; x = rand; y = x + 1; if y > 0, z = 1; end", 1),
        ("v = [1 2 3]; v(2) = rand; r = v([1 3]);", [[1, 3]]),
    ],
)
def test_the_result_is_matlab_s(matlab, text, expected):
    found = matlab(text, **FILES).frames[0].variables["r"]
    if isinstance(expected, str):
        assert found == expected
    else:
        assert array_of(found) == pytest.approx(np.atleast_2d(expected), abs=1e-10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x = rand;\nr = 2*x;", "main.m:1: 'rand' has no value here"),
        ("r = 1;\nr = zeros(2, 2, 2);", "main.m:2: in 'zeros', arrays have at most two dimensions"),
        ("v = [1 2];\nr = v(3);", "main.m:2: an index lies beyond the end"),
        ("r = 1;\nr = 2 $ 3;", "main.m:2: 'r = 2 $ 3' is not MATLAB"),
        ("r = 1; a = 1; b = 1;\nfor k = 1:randi(9), r = a; a = b; b = 2; end", "main.m:2: 'randi'"),
        ("r = fsolve(@(x) x^2 + 1, 1);", "main.m:1: in 'fsolve', hexp found no solution"),
        ("[r, d] = eig([2 1; 1 2]);", "main.m:1: hexp does not have 'eig' with 2 outputs"),
        ("r = cut(1);", "cut.m:5: 'end' is not MATLAB"),
        ("r = 1;\nload absent", "main.m:2: the file 'absent' is missing"),
    ],
)
def test_what_cannot_be_computed_is_lost_with_its_line(matlab, text, cause):
    found = matlab(text, **FILES).frames[0].variables["r"]
    assert isinstance(found, Lost)
    assert cause in found.cause


def test_load_reads_what_octave_saves_by_default(matlab, tmp_path):
    text = "# Created by Octave 7\n# name: a\n# type: scalar\n0.5\n\n\n# name: m\n# type: matrix\n"
    (tmp_path / "plain.mat").write_text(text + "# rows: 2\n# columns: 2\n 1 2\n 3 4\n\n")
    (tmp_path / "more.mat").write_text(text.replace("matrix", "scalar struct"))
    variables = matlab("load plain\nr = a*m(1, 2); s = load('more');").frames[0].variables
    assert variables["r"] == 1
    assert "-v7" in variables["s"].cause


def test_the_manual_lists_every_function():
    page = (Path(__file__).parents[2] / "docs" / "matlab.md").read_text("utf-8")
    listed = {word for span in re.findall(r"`([^`]*)`", page) for word in span.split()}
    assert BUILT_IN.keys() - listed == set()
