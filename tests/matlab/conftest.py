import random
import re

import pytest

from hexp.matlab.machine import Machine


@pytest.fixture
def matlab(tmp_path):
    """Runs text as a script beside any other files, and gives the machine."""

    def run(text, **files):
        for name, content in {"main": text, **files}.items():
            (tmp_path / f"{name}.m").write_text(content, encoding="utf-8")
        machine = Machine(tmp_path)
        machine.run(lambda: machine.run_script(tmp_path / "main.m"))
        return machine

    return run


# Each capital letter stands for a random choice among its forms. The first form ends the nesting.
FORMS = {
    "N": ["a", "b", "c", "2", "3", "0.5", "1", "0", "1.5e1", ".25", "pi", "s.x", "v(2)", "m(end)"],
    "S": [
        *("N", "S + S", "S - S", "S*S", "S/S", "(S)", "-(S)", "S^2", "2^-N", "-N^2", "N^N^2", "~N"),
        *("abs(S)", "exp(-abs(S))", "log(1 + abs(S))", "sqrt(abs(S))", "floor(N)", "round(N*2.5)"),
        *("fix(-N)", "sign(S)", "mod(N, 3)", "rem(-N, 2)", "max(S, S)", "min(V)", "sum(V)"),
        *("prod(V)", "mean(V)", "median(V)", "std(V)", "var(V)", "norm(V)", "numel(A)", "det(m)"),
        *("length(A)", "size(A, 1)", "trace(M)", "m(I, I)", "V*V'", "dot(V, V)", "v(end - 1)"),
        *("k{1}", "s.('x')", "f(S)", "twice(S)", "feval(f, S)", "eval('a + b')", "(B)", "nnz(A)"),
        *("erf(S)", "gamma(1 + mod(N, 3))", "atan(S)", "polyval(V, N)", "length(T)", "isempty(A)"),
        *("str2double(num2str(N))", "sum(T)", "t(end).x", "numel(t)", "max(m(:))", "norm(M, 1)"),
    ],
    "B": [
        *("N > N", "N <= N", "N == N", "N ~= N", "(B) && (B)", "(B) || (B)", "~(B)", "(B) & (B)"),
        *(
            "any(v > N)",
            "all(v > N)",
            "isequal(A, A)",
            "strcmp(T, T)",
            "isfield(s, 'y')",
            "N < N < N",
        ),
        *("ismember(N, v)", "isempty(find(v > N))", "mystery(N)", "exist('d', 'var')", "xor(B, B)"),
    ],
    "I": ["1", "2", "3", "end", "end - 1", "1 + mystery(N)"],
    "V": [
        *("v", "[N N N]", "[N -N +N]", "[N, N - N, N]", "[N - N N N]", "1:3", "(V) + (V)", "N*(V)"),
        *("(V).*(V)", "(V).^2", "1./(V)", "-(V)", "(V)*(M)", "m(I, :)", "m(:, I)'", "cumsum(V)"),
        *("sort(V)", "fliplr(V)", "sum(M)", "max(M)", "mean(M, 2)'", "diag(M)'", "v([3 1 2])"),
        *(
            "linspace(N, N, 3)",
            "v(end:-1:1)",
            "[v(1:2) S]",
            "arrayfun(f, V)",
            "(v > N)",
            "min(V, N)",
        ),
        *("cellfun(@numel, k)", "sort(V, 'descend')", "(wide\\v')'", "v/wide", "[t.x N]", "abs(V)"),
    ],
    "M": [
        *("m", "eye(3)", "[V; V; V]", "(M)'", "(M)*(M)", "(M) + (V)", "(V)'*(V)", "diag(V)"),
        *("inv(wide)", "(M)^2", "triu(M)", "repmat(V, 3, 1)", "reshape(1:9, 3, [])", "ones(3)*N"),
        *("[v' v' v']", "cumsum(M)", "sort(M, 2)", "chol(wide)", "[N N N\nN N N\nN N N]"),
    ],
    "A": [
        *("v", "m", "[]", "V", "M", "S", "v(v > N)", "m(m > N)", "find(v > N)", "find(m > N)"),
        *(
            "m(:)",
            "m([1 2; 3 4])",
            "v([1; 2])",
            "v([])",
            "zeros(0, 3)",
            "N:N",
            "N:-0.5:N",
            "m(2:3, :)",
        ),
        *("[A, []]", "[[]; A]", "diff(V)", "kron(v, [1; 2])", "unique(v)", "size(A)", "sum(A)"),
        *("max(A)", "A'", "any(m > N)", "strfind(T, 'a')", "strcmp(T, k)", "v(:, [1 1])", "cov(M)"),
        *("sqrt(-N)", "(-N)^0.5", "m(logical([1 0 1]), :)", "zeros(2, 0)*zeros(0, 2)", "a(1, 1)"),
    ],
    "T": [
        *("'ab'", "w", "'it''s'", "''", "k{2}", "[T T]", "[T, ' ', T]", "num2str(N)", "upper(T)"),
        *(
            "int2str(N)",
            "sprintf('%d_%s', 3, w)",
            "sprintf('%.3f,', v)",
            "sprintf('%g|%5.1e', N, N)",
        ),
        *("strrep(T, 'a', 'xy')", "strtrim([' ' T ' '])", "w(end:-1:1)", "deblank(names(2, :))"),
        *("strcat(w, 'z')", "num2str(N/7, 8)", "strjoin({w, 'q'}, '-')", "num2str(N*1234.567)"),
    ],
    "X": ["a", "b", "c"],
    "L": [
        *("X = S;", "v = V;", "m = M;", "w = ['a' T];", "r = A;", "r = T;", "r = B;", "v(I) = S;"),
        *("m(I, :) = V;", "m(:, I) = V;", "m(I, I) = S;", "v(v > N) = N;", "s.x = S;", "s.y = A;"),
        *("s.z.q = S;", "k{1} = S;", "k{3} = A;", "t(2).x = S;", "d = S;", "[a, b] = pair(S);"),
        *(
            "[~, c] = max(round(1.1*(V)));",
            "[a, b] = size(A);",
            "[a, b] = deal(b, a);",
            "[v, r] = sort(V);",
        ),
        *("r = v; r(5) = S;", "r = v; r(I) = [];", "r = m; r(:, I) = [];", "r = []; r(:, 2) = V;"),
        *("r = []; r(end + 1) = S; r(end + 1) = S;", "r = m; r(4, 5) = N;", "r = [k, {S}];"),
        *(
            "eval(['X = ' num2str(N) ';']);",
            "bump(N); c = total;",
            "f = @(x) x*a + N;",
            "X = S; % [it's",
        ),
        *(
            "X = S + ...\n S;",
            "r = {S, T; A, 'z'};",
            "r = struct('p', S, 'q', T);",
            "a = count(V, N);",
        ),
        *("if B\nL\nend", "if B, L\nelseif B\nL\nelse\nL\nend", "for j = 1:3\nL\nL\nend"),
        *("for j = V\nX = X + j;\nif B, break; end\nL\nend", "for j = m\nv = v + j';\nend"),
        *("for j = 1:2 + mystery(N)\nif B, continue, end\nL\nend", "c = early(N);"),
        "n = 0;\nwhile n < 3 && (B)\nn = n + 1;\nX = S;\nend",
        "switch round(N)\ncase 1\nL\ncase {2, 3}\nL\notherwise\nL\nend",
        "switch T\ncase 'ab'\nL\ncase {'', 'abc'}\nL\nend",
        "try\nL\nif B, error('x:y', 'no'); end\nL\ncatch\nL\nend",
    ],
}
OPENING = """global total
total = 0; a = 1.5; b = -2; c = 3; r = 0; v = [0.5 2 -1]; w = 'abc'; m = [1 2 0; -1 3 4; 2 2 5];
wide = [4 1 0; 1 3 1; 0 1 5]; s.x = 0.75; k = {2, 'ab', [1 2]}; t = struct('x', {1, 2});
f = @(x) x + 1; names = char('one', 'three');
"""
HELPERS = {
    "twice": "function y = twice(x)\ny = inner(x) + x;\n\nfunction z = inner(x)\nz = x;\n",
    "pair": "function [p, q] = pair(x)\np = x + 1;\nq = nargout;\nend\n",
    "bump": "function bump(x)\nglobal total\ntotal = total + x;\nend\n",
    "count": "function n = count(varargin)\nn = nargin + numel(varargin{1});\nend\n",
    "early": "function y = early(x)\ny = 1;\nif mystery(x), return, end\ny = 1 + (x > 2);\nend\n",
}


def expanded(form, chance, depth):
    def choose(mark):
        forms = FORMS[mark[0]]
        choices = forms if depth > 0 or mark[0] in "NIX" else forms[:1]
        return expanded(chance.choice(choices), chance, depth - 1)

    return re.sub(r"(?<![\w%])[NSBIVMATXL](?!\w)", choose, form)


@pytest.fixture
def programs(tmp_path):
    """Seeded scripts. `mystery` is a function that they call, and that hexp is not given."""
    for name, text in HELPERS.items():
        (tmp_path / f"{name}.m").write_text(text, encoding="utf-8")

    def make(count, seed):
        chance = random.Random(seed)
        return [OPENING + expanded("L\nL\nL\nL\n", chance, 4) for _ in range(count)]

    return make
