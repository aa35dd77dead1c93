"""Data as they come from a statistical office: in levels, by month, under other names."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hexp
from hexp import HexpError
from hexp.estimation.observed.file_options import FileOptions
from hexp.estimation.sample import sample_of

CASES = Path(__file__).with_name("cases")
MODEL = hexp.load(CASES / "nk3.mod")
GROWTH = {"y": "100*diff(log(GDPC1))", "pi": "100*diff(log(CPIAUCSL))", "r": "FEDFUNDS/4"}
LEVELS = {"y": "GDPC1", "pi": "CPIAUCSL", "r": "FEDFUNDS"}
QUARTERS, MONTHS = (
    pd.read_csv(CASES / f"fredgraph_{x}.csv", index_col=0, parse_dates=True) for x in "qm"
)


def sampled(data, observe, **more):
    return sample_of(MODEL, data, observe, FileOptions(MODEL), **more)


def series(data, text, **more):
    return sampled(data, {"y": text, "pi": None, "r": None}, **more).values[:, 0]


def flags(observe):
    return [f"--observe={name}={text}" for name, text in observe.items()]


def transformed(frame):
    growth = 100 * np.log(frame[["GDPC1", "CPIAUCSL"]]).diff()
    return growth.assign(r=frame["FEDFUNDS"] / 4).set_axis(["y", "pi", "r"], axis=1)[1:]


def test_levels_become_growth_rates_and_lose_their_first_row(cli):
    done = cli(
        "estimate", MODEL.name, CASES / "fredgraph_q.csv", *flags(GROWTH), "--evaluate", "--json"
    )
    by_hand = hexp.estimate(MODEL, transformed(QUARTERS), evaluate=True)
    assert (done.json["periods"], done.json["first"]) == (79, "1990Q2")
    assert done.json["schemes"][0]["log_likelihood"] == pytest.approx(by_hand.fit.iloc[0, 0])
    assert not any("Warning" in note for note in done.json["notes"])


def test_a_lag_reaches_back_before_the_sample():
    found = sampled(QUARTERS, GROWTH, sample="1995Q1:1996Q4")
    np.testing.assert_allclose(found.values, transformed(QUARTERS)["1995":"1996"])
    assert sampled(QUARTERS, GROWTH, sample=":1996Q4").dates[0] == "1990Q2"
    assert np.isnan(sampled(QUARTERS, GROWTH, sample="1990Q1:").values[0]).tolist() == [1, 1, 0]


FRAME = pd.DataFrame(
    np.random.default_rng(0).uniform(1, 2, (30, 3)), None, ["a", "Real GDP", "exp"]
)
FRAME.loc[20, "a"] = np.nan
LEAVES = st.sampled_from(
    [
        ("a", FRAME["a"], 0),
        ("a(-2)", FRAME["a"].shift(2), 2),
        ("`Real GDP`", FRAME["Real GDP"], 0),
        ("`Real GDP`(+1)", FRAME["Real GDP"].shift(-1), -1),
        ("exp(-1)", FRAME["exp"].shift(1), 1),
        ("exp(exp)", np.exp(FRAME["exp"]), 0),
        ("log(a)(-1)", np.log(FRAME["a"]).shift(1), 1),
        ("mean(`Real GDP`(-2:0))", FRAME["Real GDP"].rolling(3).mean(), 2),
        ("sum(a(-1:0))^2/4", FRAME["a"].rolling(2).sum() ** 2 / 4, 1),
    ]
)


def grown(inner):
    def one(way):
        return inner.map(lambda x: way(*x))

    def two(sign, way):
        return st.tuples(inner, inner).map(
            lambda p: (
                f"({p[0][0]}){sign}({p[1][0]})",
                way(p[0][1], p[1][1]),
                max(p[0][2], p[1][2]),
            )
        )

    return st.one_of(
        one(lambda text, x, lags: (f"diff({text})", x.diff(), lags + 1)),
        one(lambda text, x, lags: (f"diff({text}, 2)", x.diff(2), lags + 2)),
        one(lambda text, x, lags: (f"-lag({text})", -x.shift(), lags + 1)),
        one(lambda text, x, lags: (f"log(1 + abs({text}))", np.log1p(x.abs()), lags)),
        two("-", np.subtract),
        two("*", np.multiply),
    )


@settings(max_examples=40)
@given(st.recursive(LEAVES, grown, max_leaves=3).filter(lambda x: x[2] < 12))
def test_an_expression_of_columns_is_what_pandas_computes(case):
    text, expected, lags = case
    np.testing.assert_allclose(series(FRAME, text), expected[max(lags, 0) :], atol=1e-9)


@pytest.mark.parametrize("name", ["GDP (real)", "a-b", "Real GDP", "log(a)", "%", "t(-1)"])
def test_a_column_s_name_is_never_taken_for_arithmetic(name):
    frame = pd.DataFrame({"a": [1.0, 2], "b": [3.0, 4], name: [7.0, 9]})
    assert series(frame, name).tolist() == [7, 9]
    assert series(frame, f"2*`{name}`").tolist() == [14, 18]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("log(GDPC)", "no column 'GDPC'. Did you mean 'GDPC1'"),
        ("lg(GDPC1)", "column 1: 'lg' is no function. Did you mean"),
        ("log(Real GDP)", "(?s)column 10: 'GDP' is not expected.*between backticks"),
        ("log(GDPC1", r"a '\)' is missing"),
        ("log(FEDFUNDS - 5)", "in period 1990Q2, .* has no finite value"),
        ("1/(1/(GDPC1 - GDPC1))", "in period 1990Q1, .* has no finite value"),
        ("diff(GDPC1, 0.5)", r"diff\(x, 4\)"),
        ("GDPC1(-80)", "80 rows, and the lags reach back 80"),
        ("GDPC1(-1:0)", "stands alone in mean or sum"),
        ("mean(GDPC1(-999999:0))", "passes 100,000 characters"),
        ("__import__('os').getcwd()", "not expected"),
        ("2*3", "no column '2\\*3'"),
    ],
)
def test_a_faulty_expression_is_refused_with_its_cause(text, message):
    with pytest.raises(HexpError, match=message):
        series(CASES / "fredgraph_q.csv", text)


def test_a_forecast_without_a_column_is_not_read_as_the_later_outcome():
    with pytest.raises(HexpError, match=r"no column 'pi\(\+1\)'"):
        sampled(CASES / "hd.csv", ["pi(+1)"])


def test_levels_for_growth_rates_bring_a_warning_before_the_work(cli):
    done = cli("estimate", MODEL.name, CASES / "fredgraph_q.csv", *flags(LEVELS), "--evaluate")
    words = "y lies near 12,000 in the data, but its steady state at the starting values is 0"
    assert (done.status, words in done.err, words in done.out) == (0, True, True)


def test_the_warning_is_for_distance_and_units_alone(mod):
    def warnings(model, data, **more):
        return [x for x in hexp.estimate(model, data, evaluate=True, **more).notes if "Warn" in x]

    data = pd.read_csv(CASES / "d10.csv")
    assert warnings(MODEL, data) == warnings(MODEL, data + 100, prefilter=True) == []
    (moved,), (scaled,) = (warnings(MODEL, data.assign(r=x)) for x in (data.r + 9, data.r * 400))
    assert ("r lies near" in moved, "r moves by" in scaled) == (True, True)
    walk = mod("var y; varexo e; model; y = y(-1) + e; end; shocks; var e = 1; end;")
    assert warnings(walk, data.y.cumsum() + 1e4) == []


def test_mixed_frequencies_never_pass_in_silence(cli):
    words = ("y (GDPC1) is quarterly", "are monthly", "--quarterly mean")
    for observe, status in ((GROWTH, 2), (LEVELS, 0)):
        done = cli("estimate", MODEL.name, CASES / "fredgraph_m.csv", *flags(observe), "--evaluate")
        assert (done.status, *(x in done.err for x in words)) == (status, True, True, True)
    yearly = QUARTERS.assign(GDPC1=QUARTERS.GDPC1.where(QUARTERS.index.month == 10))
    for data, said in ((MONTHS.ffill(), words[0]), (yearly, "y (GDPC1) is annual")):
        assert any(said in note for note in sampled(data, LEVELS).notes)


@pytest.mark.parametrize("way", ["mean", "sum", "first", "last"])
def test_months_become_quarters_as_in_pandas(way):
    expected = MONTHS.resample("QS").agg({"GDPC1": "first", "CPIAUCSL": way, "FEDFUNDS": "mean"})
    for quarterly in ([f"cpiaucsl={way}"], {"CPIAUCSL": way}, [way, "FEDFUNDS=mean"]):
        found = sampled(MONTHS, GROWTH, quarterly=quarterly)
        np.testing.assert_allclose(found.values, transformed(expected), atol=1e-10)
    assert (found.dates[0], len(found.notes)) == ("1990Q2", 1)


def test_a_quarter_that_lacks_a_month_is_missing():
    found = sampled(MONTHS[1:-1], LEVELS, quarterly="sum")
    assert (found.dates[0], found.dates[-1]) == ("1990Q2", "2009Q4")
    assert np.isnan(found.values[-1]).tolist() == [False, True, True]
    assert "CPIAUCSL lacks a month in 1990Q1, 2009Q4" in found.notes[1]
    with pytest.raises(HexpError, match="not by 'median'"):
        sampled(MONTHS, LEVELS, quarterly="median")
    with pytest.raises(HexpError, match="these rows have no dates"):
        sampled(CASES / "hd.csv", None, quarterly="mean")


def test_a_ten_year_survey_has_a_short_spelling(cli):
    typed = "(" + "+".join(f"pi(+{h})" for h in range(1, 41)) + ")/40"
    for spelling, error in (("mean(pi(+1:+40))", "spf10"), (typed, typed)):
        options = [f"--observe={spelling}=spf10", f"--error={error}=0.01", "--evaluate", "--json"]
        (found,) = cli("estimate", MODEL.name, CASES / "d10.csv", *options).json["schemes"]
        assert found["log_likelihood"] == pytest.approx(233.131123, abs=1e-6)


@pytest.mark.parametrize("version", [114, 118])
def test_a_stata_file_gives_the_numbers_and_dates_of_the_text_file(tmp_path, version):
    frame = QUARTERS.rename_axis("qdate").astype({"FEDFUNDS": "float32"})
    frame.loc["1995-01-01", "CPIAUCSL"] = np.nan
    frame.to_stata(tmp_path / "d.dta", convert_dates={"qdate": "tq"}, version=version)
    found, expected = sampled(tmp_path / "d.dta", LEVELS), QUARTERS.where(frame.notna())
    np.testing.assert_array_equal(found.values, expected)
    assert found.dates[0] == "1990Q1"


def test_brackets_are_negative_numbers_unless_they_number_the_columns(tmp_path):
    (tmp_path / "d.csv").write_text('y,pi,r\n(1),(2),(3)\n(0.065),"(1,234.5)",1\n0.5,( 2 ),-3\n')
    assert sampled(tmp_path / "d.csv", None).values.tolist() == [
        [-0.065, -1234.5, 1],
        [0.5, -2, -3],
    ]


def test_brackets_beside_minus_signs_bring_a_warning(tmp_path):
    (tmp_path / "d.csv").write_text("y,pi,r\n(0.5),1,1\n-2,1,1\n")
    found = sampled(tmp_path / "d.csv", None)
    assert (found.values[0, 0], "d.csv:2: (0.5) is read as" in found.notes[0]) == (-0.5, True)


def test_rows_of_codes_above_the_dates_are_no_periods(tmp_path):
    text = "sasdate,y,pi,r\nfactors,0,0,1\nTransform:,5,5,2\n3/1/1959,1,2,3\n6/1/1959,4,5,6\n"
    (tmp_path / "d.csv").write_text(text)
    found = sampled(tmp_path / "d.csv", None)
    assert (found.dates, found.values[0, 0]) == (["1959Q1", "1959Q2"], 1)
    assert "skipped: 2, 3" in found.notes[0]


def test_a_file_of_shocks_that_names_none_is_refused(tmp_path):
    (tmp_path / "d.csv").write_text("period,remark\n1,calm\n")
    with pytest.raises(HexpError, match=r"should name e_u, e_v, e_r\. Its columns are: period"):
        hexp.simulate(MODEL, shocks=tmp_path / "d.csv")


@pytest.mark.parametrize("first", ["date,0,1,2\n1990Q1,", ",0,1,2\n0,", "0,1,2\n"])
def test_columns_may_be_named_by_numbers(tmp_path, first):
    (tmp_path / "d.csv").write_text(first + "7,8,9\n")
    assert series(tmp_path / "d.csv", "1").tolist() == [8]


def test_a_cell_of_text_may_group_its_digits_by_any_space():
    assert series({"y": ["9\u00a0443,016", "1\u202f000,5"]}, "y").tolist() == [9443.016, 1000.5]


DAYS = "".join(f"{day:%Y-%m-%d},1,2,3\n" for day in pd.bdate_range("2001", periods=70))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("d.csv", "Title\n\ndate;GDP;CPI\n1990Q1;1,5;2\n", "no column 'y'.* are: date, GDP, CPI"),
        ("d.csv", "DATE,GDP\n1990-01-01,1.5\n", "no column 'y'.* are: DATE, GDP"),
        ("d.csv", "series,1990,1991,1992\ny,1,2,3\npi,1,2,3\n", "d.csv:2: .* transpose"),
        ("d.csv", "date,y,pi,r\n" + DAYS, "the rows are days or weeks"),
        ("d.csv", "<!DOCTYPE html><p>Not found", "is a web page"),
        ("d.csv", "\n", "is empty"),
        ("d.csv", "DATE,GDP\n", "no column 'y'.* are: DATE, GDP"),
        ("d.csv", 'year,part,GDP\n1990,Q1,"1,234.5"\n', "no column 'y'.* are: year, part, GDP"),
        ("d.csv", "Source,a bank\nCountry,1960,1961,1962\nUS,1,2,3\n", "d.csv:2: .* transpose"),
        ("d.csv", "t,y,pi,r\n1,1,2,3\n2,1,2,3\nTotal,2,4,6\n", "d.csv:4: the row 'Total' is no"),
        ("d.dta", "y,pi,r\n1,2,3\n", "cannot be read as a Stata file"),
    ],
    ids=range(11),
)
def test_a_message_names_the_true_cause(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(HexpError, match=message):
        sampled(tmp_path / name, None)


def test_an_archive_or_a_workbook_of_other_series_is_told_apart(tmp_path):
    with zipfile.ZipFile(tmp_path / "d.zip", "w") as archive:
        archive.writestr("quarterly.csv", "y\n1\n")
    with pytest.raises(HexpError, match=r"is a zip archive of quarterly\.csv"):
        sampled(tmp_path / "d.zip", None)
    QUARTERS.to_excel(tmp_path / "d.xlsx", startrow=2)
    with pytest.raises(HexpError, match=r"no column 'y'.* are: observation_date, GDPC1"):
        sampled(tmp_path / "d.xlsx", None)
