import io
from contextlib import suppress
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_interval_sda import from_bounds, latent, read_intervals
from pandas_interval_sda.errors import DataWarning, InvalidValueError, LayoutError

# Its mean is 0.25 * 5 + 0.75 * 15.
TEXT, MEAN = "{[0, 10), 0.25; [10, 20], 0.75}", 12.5


def mean(cell):
    return cell.center + cell.latent.mean * cell.range / 2


def column(*texts, **options):
    return from_bounds(pd.DataFrame({"x": texts}, index=list("abc")[: len(texts)]), **options)["x"]


@given(
    st.lists(st.integers(-(10**6), 10**6), min_size=2, max_size=8, unique=True).map(sorted),
    st.lists(st.integers(0, 9), min_size=7, max_size=7).filter(lambda counts: counts[0]),
    st.sampled_from([1, 1e-9, 1 / 3, 1e20]),
    st.sampled_from(["[{},{}),{}", "( {} , {} ] , {} ", "[{}, {}], {}"]),
    st.randoms(),
)
def test_bins_in_any_order_and_spacing_give_their_bounds_and_mean(edges, counts, scale, form, random):
    bins = [(lower * scale, upper * scale, n) for (lower, upper), n in zip(pairwise(edges), counts, strict=False)]
    written = [one for one in bins if one[2] or random.random() < 0.5]
    random.shuffle(written)
    [cell] = column("{" + ";".join(form.format(*one) for one in written) + "}")
    lower, upper, counts = np.array([one for one in bins if one[2]]).T
    assert (cell.lower, cell.upper) == (lower[0], upper[-1])
    assert mean(cell) == pytest.approx(np.average((lower + upper) / 2, weights=counts), abs=1e-9 * cell.range)


@pytest.mark.filterwarnings("ignore::pandas_interval_sda.errors.DataWarning")
@given(st.integers(0, len(TEXT)), st.integers(0, 3), st.text("{}[](),;.-e019 <∞NAinf%", max_size=4))
def test_a_damaged_histogram_is_read_or_refused_by_its_row(start, lost, added):
    with suppress(InvalidValueError):
        cells = column(TEXT, TEXT[:start] + added + TEXT[start + lost :], layout={"x": "x"})
        assert mean(cells["a"]) == pytest.approx(MEAN)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{[0, 10), 25%; [10, 20], 75%}", MEAN),
        ("{[0, 10), 1; [10, 20], 1;}", 10),
        ("{[0, 3), 0.33; [3, 6), 0.33; [6, 9], 0.33}", 4.5),
        ("{[0, 10), 0.25; [10, 20], 0.75; >20, 0}", MEAN),
        ("{[0, 0], 0.5; (0, 8], 0.5}", 2),
        ("{[−4, -2), 1}", -3),
        ("[2, 4]", 3),
    ],
)
def test_other_spellings_are_read(text, expected):
    assert mean(column(TEXT, text)["b"]) == pytest.approx(expected)


@pytest.mark.parametrize("text", [None, "NA", "", "{}"])
def test_an_empty_field_is_a_missing_cell(text):
    assert column(text, TEXT).isna().tolist() == [True, False]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("{<10, 0.2; [10, 20], 0.8}", "an open-ended bin"),
        ("{[0, 10), 0.2; 10+, 0.8}", "an open-ended bin"),
        ("{[0, 10), 0.2; [10, Inf), 0.8}", "an open-ended bin"),
        ("{(, 10), 1}", "an open-ended bin"),
        ("{[0, 11), 0.2; [10, 20], 0.8}", "bins that overlap"),
        ("{[0, 30), 0.2; [10, 20], 0.8}", "bins that overlap"),
        ("{0, 0.77; 1, 0.23}", "shares of categories"),
        ("{red, 1.0}", "shares of categories"),
        ("{[5, 1), 1}", "a bin whose edges are reversed"),
        ("{[0, 1), -0.2; [1, 2], 1.2}", "a share that is negative, infinite or missing"),
        ("{[0, 1), NA; [1, 2], 1}", "a share that is negative, infinite or missing"),
        ("{[0, 1), 0}", "shares that are all zero"),
        ("{[0, 1), 0.5; [1, 2]", "a value that is not a histogram"),
    ],
)
def test_a_fault_is_named_with_its_row(text, fault):
    message = f"Column 'x' has {fault} in row 'b'"
    with pytest.raises(LayoutError, match=message):
        column(TEXT, text)
    with pytest.raises(InvalidValueError, match=message):
        column(TEXT, text, layout={"x": "x"})
    with pytest.warns(DataWarning, match=f"{message}.*stays text"):
        assert from_bounds(pd.DataFrame({"x": [TEXT, text], "y": TEXT}, index=["a", "b"]))["x"]["b"] == text


@pytest.mark.parametrize("text", ["{[0, 1), 0.5; [1, 2], 0.48}", "{[0, 1), 0.9; [1, 2], 0.9}"])
def test_shares_that_do_not_add_up_are_scaled_with_a_warning(text):
    with pytest.warns(DataWarning, match="do not add up to 1 in row 'b'"):
        assert mean(column(TEXT, text)["b"]) == pytest.approx(1, abs=0.011)


def test_many_bins_do_not_hide_a_lost_tenth():
    with pytest.warns(DataWarning, match=r"do not add up to 1 in row 'a' \(0.9\)"):
        column("{" + "; ".join(f"[{edge}, {edge + 1}), 0.03" for edge in range(30)) + "}")


def test_a_fault_names_only_the_rows_that_have_it():
    with pytest.raises(LayoutError, match="an open-ended bin in rows 'a' and 'c' "):
        column("{<1, 1}", "{[5, 1), 1}", "{>1, 1}")


@pytest.mark.parametrize("text", ["{1, 2}", "{3,2,1}", '{"a": 1, "b": 2}', "{a; b}"])
def test_sets_and_json_stay_text_without_a_word(text):
    assert from_bounds(pd.DataFrame({"x": [text], "y": ["[1, 2]"]}))["x"][0] == text


def test_a_given_latent_replaces_the_histogram():
    assert str(column(TEXT, latent=latent.Uniform())["a"]) == "[0, 20]"


@pytest.mark.parametrize(
    "content", ["x\nH\nH\n", 'Blood\n\n,x\na,"H"\n', "id\tx\ty\na\tH\tH\nb\tH\t\n", 'x;n\n"H";1,5\n']
)
def test_text_files_are_read(content):
    frame = read_intervals(io.StringIO(content.replace("H", TEXT)))
    assert list(map(mean, frame["x"])) == pytest.approx([MEAN] * len(frame))
    assert "n" not in frame or frame["n"][0] == 1.5


def test_the_sheet_of_histograms_is_found_in_a_workbook(tmp_path):
    pytest.importorskip("python_calamine")
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"n": [1, 2]}).to_excel(book, sheet_name="notes")
        pd.DataFrame({"x": [TEXT, None]}, index=["a", "b"]).to_excel(book, sheet_name="data", startrow=2)
    cells = read_intervals(tmp_path / "a.xlsx")["x"]
    assert (mean(cells["a"]), cells["b"]) == (pytest.approx(MEAN), pd.NA)
