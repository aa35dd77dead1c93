"""However a table was saved, it gives the same series, or a message with the cause."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from hexp import HexpError
from hexp.data.series import series_in
from hexp.data.sources import table_from

VALUES = np.array([[1.5, -0.25], [np.nan, 2.0], [1234.5, 0.125], [0.5, np.nan], [3.0, 1e-5]])
DAYS = [datetime.date(1965 + q // 4, 1 + 3 * (q % 4), 1) for q in range(3, 8)]
QUARTERS = [f"{day.year}Q{day.month // 3 + 1}" for day in DAYS]


def read(source, sheet=None):
    return series_in(table_from(source, ["y", "pi"], sheet), ["y", "pi"])


def lines(dates=QUARTERS, separator=",", missing="", point=".", header=("date", "y", "pi")):
    rows = [[missing if np.isnan(x) else str(x).replace(".", point) for x in row] for row in VALUES]
    return [
        separator.join(row)
        for row in [header, *([d, *r] for d, r in zip(dates, rows, strict=True))]
    ]


def check(series, dated=True):
    np.testing.assert_array_equal(series.values, VALUES)
    assert series.calendar.label(0) == ("1965Q4" if dated else "1")


SPELLINGS = [
    *(f"{{y}}{mark}{{q}}" for mark in ("Q", "q", ":", "-Q", " Q", ".", ":0")),
    *("Q{q} {y}", "{y}:{roman}", "{decimal}", "{d:%Y-%m-%d}", "{d:%Y/%m/%d}", "{d:%Y-%m}"),
    *("{d:%d/%m/%Y}", "{d:%m/%d/%Y}", "{d:%d.%m.%Y}", "{d:%m/%d/%y}", "{d:%d-%b-%y}", "{d:%b %Y}"),
    *("{d:%Y%m%d}", "{d:%Y-%m-%d} 00:00:00", "{end:%Y-%m-%d}", "{end:%d/%m/%Y}", "{serial}"),
]


@given(
    spelling=st.sampled_from(SPELLINGS),
    form=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ",")]),
    missing=st.sampled_from(["", "NA", ".", "#N/A", "NaN", "n/a"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    header=st.sampled_from(
        [("date", "y", "pi"), ("observation_date", "Y", "PI"), ("DATE", "y", "Pi")]
    ),
    title=st.sampled_from([[], ["Données trimestrielles", ""]]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
)
def test_ordinary_text_files_read_alike(
    tmp_path_factory, spelling, form, missing, encoding, header, title, end
):
    dates = [
        spelling.format(
            d=day,
            y=day.year,
            q=day.month // 3 + 1,
            roman=["I", "II", "III", "IV"][day.month // 3],
            decimal=day.year + day.month // 3 / 4,
            end=(pd.Timestamp(day) + pd.offsets.QuarterEnd()).date(),
            serial=(day - datetime.date(1899, 12, 30)).days,
        )
        for day in DAYS
    ]
    path = tmp_path_factory.getbasetemp() / "data.csv"
    text = end.join([*title, *lines(dates, form[0], missing, form[1], header), ""])
    path.write_bytes(text.encode(encoding))
    check(read(path))


def test_frames_workbooks_and_matlab_files_read_alike(tmp_path):
    frame = pd.DataFrame(VALUES, pd.DatetimeIndex(DAYS, name="DATE"), ["y", "pi"])
    for given_frame in (frame, frame.to_period("Q"), frame.reset_index(), frame.set_axis(QUARTERS)):
        check(read(given_frame))
    parts = frame.assign(year=frame.index.year, quarter=frame.index.quarter * 1.0)
    check(read(parts.reset_index(drop=True)))
    with pd.ExcelWriter(tmp_path / "d.xlsx") as book:
        pd.DataFrame({"series": ["y", "pi"], "title": ["a", "b"]}).to_excel(
            book, sheet_name="README"
        )
        frame.to_excel(book, sheet_name="Quarterly", startrow=3)
    check(read(tmp_path / "d.xlsx"))
    np.savetxt(tmp_path / "d.txt", VALUES, header="y pi")
    check(read(tmp_path / "d.txt"), dated=False)
    savemat(tmp_path / "d.mat", {"Y": VALUES[:, :1], "pi": VALUES[:, 1], "other": np.eye(2)})
    check(read(tmp_path / "d.mat"), dated=False)


def test_two_sheets_with_the_series_need_a_choice(tmp_path):
    frame = pd.DataFrame(VALUES, QUARTERS, ["y", "pi"])
    with pd.ExcelWriter(tmp_path / "d.xlsx") as book:
        (2 * frame).to_excel(book, sheet_name="old")
        frame.to_excel(book, sheet_name="new")
    with pytest.raises(HexpError, match="could be in old or new"):
        read(tmp_path / "d.xlsx")
    check(read(tmp_path / "d.xlsx", "new"))


def test_rows_out_of_order_and_lines_of_words_get_a_note(tmp_path):
    header, *rows = lines()
    text = [header, ",percent,percent", *rows[::-1], "Source: official statistics of 2017"]
    (tmp_path / "d.csv").write_text("\n".join(text))
    check(series := read(tmp_path / "d.csv"))
    assert ["skipped: 2, 8" in series.notes[0], "sorted" in series.notes[1]] == [True, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,y,pi\n1966Q1,1,2\n1966Q1,1,2", "d.csv:3: the date 1966Q1 is repeated from line 2"),
        ("date,y,pi\n1966Q1,1,2\n1966Q2,1,2\n1966Q4,1,2\n1967Q1,1,2", "d.csv:4: .* skip 1966Q3"),
        ("date,y,pi\n1966Q1,1,2\n1966Q3,1,2", "skip 1966Q2"),
        ("date,y,pi\n1966Q1,1,2\n1966Q5,1,2", "d.csv:3: .*'1966Q5' is not a date"),
        ("date,y,pi\n1966Q1,1,2\n1966Q2,1.5%,2", "d.csv:3: in the column 'y', '1.5%' is not a"),
        ("y,pi\n1,2\n,\n3,4", "d.csv:3: without dates, this empty row"),
        (",y,pi\n0,1,2\n2,1,2", "d.csv:3: the row numbered 2 follows 0"),
        ("y;pi\n1,234;2,500", "may be a decimal comma or a thousands separator"),
        ("y,pi\n1,5,2,5", "has 4 cells, but the header has 2"),
        ("y,pie\n1,2", "no column 'pi'. Did you mean 'pie'"),
        ("y,y,pi\n1,2,3", "2 columns are called 'y'"),
        ("y,pi\n", "no numbers below the header"),
        ("1,2\n3,4", "no header line"),
        ("PK\3\4 cut short", "cannot be read as an Excel workbook"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "d.csv").write_text(text)
    with pytest.raises(HexpError, match=message):
        read(tmp_path / "d.csv")


@pytest.mark.parametrize(
    "sample", ["1966Q1:1966Q3", "1966:1:1966:3", "1966-01-01:1966-09-30", "1966:1966q3"]
)
def test_a_sample_is_written_like_any_date(sample):
    calendar = read(pd.DataFrame(VALUES, QUARTERS, ["y", "pi"])).calendar
    assert calendar.span(sample, 5) == (1, 4)
    with pytest.raises(HexpError, match="The data run from 1965Q4 to 1966Q2"):
        calendar.span(sample, 3)


def test_a_script_gives_the_series_that_it_computes_and_their_dates(tmp_path):
    rows = "\n".join(" ".join(map(str, row)) for row in VALUES / 100)
    text = f"% made up\nINIT__ = '1965Q4';\nraw = [{rows}];\ny = 100*raw(:, 1);\nY = 0;\n"
    (tmp_path / "data.m").write_text(text + "pi = (100*raw(:, 2))';\nplot(y)\n")
    series = read(tmp_path / "data.m")
    assert series.values == pytest.approx(VALUES, nan_ok=True)
    assert [series.calendar.label(row) for row in range(5)] == QUARTERS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pi = [1 2];\ny = hp_filter(pi);", r"(?s)data\.m:2: 'hp_filter'.*'y' cannot be computed"),
        ("pi = [1 2]; y = pi; y(2) = rand;", "'y' cannot be computed"),
        ("pi = [1 2]; y = eye(2);", "'y' should be a vector"),
        ("pi = [1 2]; y = [1 2 3];", "differ in length"),
        ("other = 1;", "It sets: other"),
    ],
)
def test_a_script_that_gives_no_series_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "data.m").write_text(text)
    with pytest.raises(HexpError, match=message):
        read(tmp_path / "data.m")
