"""Files as people save them, and damaged ones."""

from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hexp

TEXT = """// Galí's notation; prices in €
@#define names = ["a", "b"]
var y $y$ (long_name='écart'), k
@#for name in names
  z_@{name}
@#endfor
;
varexo e; parameters alpha beta;
alpha = 0.3; scale = 2; beta = 0.9/scale;
if false
  disp('never');
end
model;
  # ratio = y(+1)/y;
  [name='output'] y = exp(z_a)*k(-1)^alpha*ratio^beta;
  k = 0.9*k(-1) + 0.2*y;
@#for name in names
  z_@{name} = 0.5*z_@{name}(-1) + e;
@#endfor
end;
initval; y = 1; k = 2; end;
shocks; var e; stderr 0.01; end;
estimated_params; alpha, beta_pdf, 0.3, 0.1; stderr e, inv_gamma_pdf, 0.01, inf; end;
stoch_simul(order=1) y;
"""
PIECES = [
    *";()[]{}'\"$=,^*#%\n\\",
    "@#",
    "@{",
    "end;",
    "model;",
    "/*",
    "var ",
    "1e999",
    "(-1)",
    "0",
    "@#endfor\n",
]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"]
)
def test_encodings_and_line_ends_read_alike(mod, encoding, line_end):
    clean = hexp.solve(mod(TEXT))
    Path("model.mod").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    saved = hexp.solve("model.mod")
    assert saved.to_dict() == clean.to_dict()
    assert saved.model.long_names == {"y": "écart"}
    assert saved.steady_state["k"] == pytest.approx(2 ** (1 / 0.7))


@settings(max_examples=400)
@given(
    st.lists(
        st.tuples(st.integers(0, len(TEXT)), st.integers(0, 12), st.sampled_from(["", *PIECES])),
        min_size=1,
        max_size=3,
    )
)
def test_a_damaged_file_solves_or_gives_one_of_our_errors(tmp_path_factory, edits):
    text = TEXT
    for at, removed, inserted in edits:
        text = text[:at] + inserted + text[at + removed :]
    path = tmp_path_factory.getbasetemp() / "damaged.mod"
    path.write_text(text, encoding="utf-8")
    with suppress(hexp.HexpError):
        assert hexp.solve(path).determinacy in ("determinate", "indeterminate", "explosive")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no variables"),
        (b"\x7fELF\x00\x01\x02\x03\x04", "not a text file"),
        (b" " * 10_000_001, "larger than the limit"),
    ],
    ids=["empty", "binary", "huge"],
)
def test_a_file_that_is_no_model_is_named(tmp_path, content, message):
    (tmp_path / "odd.mod").write_bytes(content)
    with pytest.raises(hexp.ModelError, match=f"odd.mod: .*{message}"):
        hexp.load(tmp_path / "odd.mod")
