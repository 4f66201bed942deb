import numpy as np
import pandas as pd
import pytest

import pandas_interval_sda as sda
from pandas_interval_sda.errors import (
    ColumnError,
    DataTypeError,
    DataWarning,
    InvalidValueError,
    LayoutError,
    OptionError,
)
from pandas_interval_sda.io import from_bounds


def row(names, values=None):
    return pd.DataFrame([values or list(range(1, len(names) + 1))], columns=pd.Index(names))


def texts(frame):
    return [(name, str(column.iloc[0])) for name, column in frame.items()]


@pytest.mark.parametrize(
    ("lower", "upper", "name"),
    [
        ("x_min", "x_max", "x"),
        ("MIN x", "MAX x", "x"),
        ("x.Lbnd", "x.Ubnd", "x"),
        ("LB_Top Speed", "UB_Top Speed", "Top Speed"),
        ("x - Low", "x - High", "x"),
        ("lo.x", "hi.x", "x"),
        ("x_l", "x_u", "x"),
        ("x (min)", "x (max)", "x"),
        ("min(x)", "max(x)", "x"),
        ("tempMin", "tempMax", "temp"),
        ("minTemp", "maxTemp", "Temp"),
        ("Temp min (°C)", "Temp max (°C)", "Temp (°C)"),
        ("Temp_min", "temp_MAX", "Temp"),
        ("x_q0.10", "x_q0.90", "x"),
        ("q0.05.x", "q0.95.x", "x"),
        ("x lower bound", "x upper bound", "x"),
        ("lower_bound", "upper_bound", "interval"),
        ("low", "high", "interval"),
    ],
)
def test_markers_pair_in_either_order(lower, upper, name):
    assert texts(from_bounds(row([lower, upper]))) == [(name, "[1, 2]")]
    assert texts(from_bounds(row([upper, lower], [2, 1]))) == [(name, "[1, 2]")]


def test_a_range_is_the_whole_width():
    assert texts(from_bounds(row(["x_center", "x_range"], [10, 4]))) == [("x", "[8, 12]")]


@pytest.mark.parametrize("names", [["admin", "admax"], ["climin", "climax"], ["ADMIN", "ADMAX"], ["Q1", "Q3"]])
def test_a_marker_is_a_whole_word(names):
    with pytest.raises(LayoutError, match=f"columns are '{names[0]}' and '{names[1]}'.*layout="):
        from_bounds(row(names))


@pytest.mark.parametrize(
    "names",
    [
        ["temp_max", "temp_min"],
        ["min_price", "max_price"],
        ["lower", "upper", "x_", "X_", " y", ""],
        ["lower_x", "upper_x", "x_lower", "x_upper"],
        [("a", "x"), ("a", "y"), ("b", "")],
        [("min", "x"), ("max", "x"), ("x", "min"), ("x", "max")],
    ],
)
def test_to_bounds_reads_back_whatever_the_names(names):
    frame = pd.DataFrame({i: [(i, 2 * i + 1)] for i in range(len(names))}, dtype="symbolic_interval")
    frame.columns = pd.Index(names)
    pd.testing.assert_frame_equal(from_bounds(frame.sda.to_bounds()), frame)


def test_an_explicit_marker_outranks_one_in_the_name():
    frame = row(["LB_t_min", "UB_t_min", "LB_t_max", "UB_t_max"])
    assert texts(from_bounds(frame)) == [("t_min", "[1, 2]"), ("t_max", "[3, 4]")]


@pytest.mark.parametrize(
    "names",
    [
        ["x_min", "x_min", "x_max"],
        ["x_min", "x_max", "x_low", "x_high"],
        ["x", "x_min", "x_max"],
        ["x_q0.1", "x_q0.25", "x_q0.75", "x_q0.9"],
        ["min_t_low", "min_t_high", "max_t_low", "max_t_high"],
    ],
)
def test_names_with_two_readings_are_refused(names):
    with pytest.raises(LayoutError, match="layout="):
        from_bounds(row(names))


def test_two_levels_lose_the_level_of_the_markers():
    raw = pd.DataFrame({"g": ["a", "a"], "x": [1, 4], "y": [2, 6]})
    table = raw.groupby("g").agg({"x": ["min", "max"], "y": ["min", "mean", "max"]}).reset_index()
    assert texts(from_bounds(table)) == [("g", "a"), ("x", "[1, 4]"), ("y", "[2, 6]"), ("y_mean", "4.0")]
    pivot = raw.pivot_table(index="g", aggfunc=["min", "max"])
    assert texts(from_bounds(pivot)) == [("x", "[1, 4]"), ("y", "[2, 6]")]


def test_other_columns_and_the_index_are_kept_and_share_nothing():
    frame = pd.DataFrame(
        {
            "x_max": pd.array([2, None], dtype="Int64"),
            7: pd.Categorical(["a", "b"]),
            "old_min": sda.SymbolicInterval([(0, 1), (2, 3)]),
            "x_min": [1.0, 1.0],
            "code": pd.array(["007", " 1,5"], dtype=object),
            "n": [1.5, 2.5],
        },
        index=pd.Index(["r", "r"], name="key"),
    )
    before = frame.copy()
    result = from_bounds(frame)
    assert result.columns.tolist() == ["x", 7, "old_min", "code", "n"]
    assert result["x"].isna().tolist() == [False, True]
    pd.testing.assert_frame_equal(result.iloc[:, 1:], before[[7, "old_min", "code", "n"]])
    result.iloc[0, 2], result.iloc[0, 4] = result.iloc[0, 0], 0
    pd.testing.assert_frame_equal(frame, before)


def test_a_bound_without_a_partner_is_named_and_kept():
    with pytest.warns(DataWarning, match="No partner.*'y_min'") as caught:
        result = from_bounds(row(["x_min", "x_max", "y_min", "call_center"], [1, 2, 3, "Faro"]))
    assert result.columns.tolist() == ["x", "y_min", "call_center"]
    assert "call_center" not in str(caught[0].message)


def test_dates_are_not_bounds():
    days = [pd.Timestamp("2020-01-01"), pd.Timestamp("2020-01-02")]
    for values in (days, ["01.01.2020", "02.01.2020"]):
        with pytest.warns(DataWarning, match="'day_min' and 'day_max'"):
            result = from_bounds(row(["x_min", "x_max", "day_min", "day_max"], [1, 2, *values]))
        assert result.iloc[0, 1:].tolist() == values


@pytest.mark.parametrize(
    ("layout", "expected"),
    [
        ("bounds_interleaved", [("a", "[1, 2]"), ("c", "[4, 8]")]),
        ("bounds_blocks", [("a", "[1, 4]"), ("b", "[2, 8]")]),
        ("centers_interleaved", [("a", "[0, 2]"), ("c", "[0, 8]")]),
        ("centers_blocks", [("a", "[-1, 3]"), ("b", "[-2, 6]")]),
        ({"p": ("a", "d"), "q": ["b", "c"]}, [("p", "[1, 8]"), ("q", "[2, 4]")]),
    ],
)
def test_layout_pairs_by_position_or_by_a_dict(layout, expected):
    result = from_bounds(row(["id", *"abcd"], ["k", 1, 2, 4, 8]), layout=layout)
    assert texts(result) == [("id", "k"), *expected]


def test_stray_text_does_not_shift_positional_pairs():
    frame = pd.DataFrame({"a": [1, 1], "b": ["2", "oops"], "c": ["oops", "3"], "d": [4, 4]})
    with pytest.raises(InvalidValueError, match=r"(?s)'b' has text .* row 1 \('oops'\).*'c' has text .* row 0"):
        from_bounds(frame, layout="bounds_interleaved")


def test_reversed_bounds_are_reported_for_every_column_or_mended():
    frame = pd.DataFrame({"x_l": [1, 5], "x_u": [2, 3], "y_center": [0, 0], "y_range": [-2, 4]}, index=["a", "b"])
    with pytest.raises(InvalidValueError, match=r"(?s)'x'.*row 'b' \(5 > 3\).*'y'.*row 'a'.*on_reversed"):
        from_bounds(frame)
    swapped = from_bounds(frame, on_reversed="swap")
    assert (str(swapped.loc["b", "x"]), str(swapped.loc["a", "y"])) == ("[3, 5]", "[-1, 1]")
    assert from_bounds(frame, on_reversed="missing").isna().to_numpy().tolist() == [
        [False, True],
        [True, False],
    ]


def test_latents_are_given_for_all_or_by_column():
    frame, skewed = row(["x_l", "x_u", "y"], [1, 2, "[1, 2] ~ beta(2, 5)"]), sda.latent.Triangular(0.2)
    assert [cell.latent for cell in from_bounds(frame, latent=skewed).iloc[0]] == [skewed, skewed]
    latents = [cell.latent for cell in from_bounds(frame, latent={"x": skewed}).iloc[0]]
    assert latents == [skewed, sda.latent.Beta(2, 5)]


@pytest.mark.parametrize(
    "value", ["[1.5, 4]", "1.5,4.0", " 1.5, 4 ", "1.5+4i", "1,5+4i", "[1,5; 4]", "(1.5, 4.0]", 1.5 + 4j]
)
def test_one_field_holds_an_interval(value):
    assert texts(from_bounds(row(["x"], [value]))) == [("x", "[1.5, 4]")]


@pytest.mark.parametrize("value", ["1,5", "-12,25", "1.234,5", "1,234.5", "2004-01-02", "2004-05", "1,2,3"])
def test_dates_and_decimal_commas_are_never_intervals(value):
    assert texts(from_bounds(row(["x", "y"], ["[1, 2]", value]))) == [("x", "[1, 2]"), ("y", value)]


@pytest.mark.parametrize("dtype", [object, "string"])
@pytest.mark.parametrize("form", ["[{}, {}]", "[{}, {}] ~ beta(2, 5)", "{}, {}", "{}{:+}i"])
def test_long_columns_of_fields_are_read_and_checked_to_the_end(form, dtype):
    lower = np.append(np.arange(-600, 600) / 4, -(2.0**-20))
    values = [form.format(low, low + 2) for low in lower.tolist()]
    values[3] = None
    cells = from_bounds(pd.DataFrame({"x": values}, dtype=dtype))["x"].array
    np.testing.assert_array_equal(cells.lower, np.where(np.arange(len(lower)) == 3, np.nan, lower))
    assert set(np.delete(cells.range, 3)) == {2}
    assert cells[-1].latent == (sda.latent.Beta(2, 5) if "beta" in form else sda.latent.Uniform())
    for wrong in ["1[2, 3]", "[1, 2, 3]", "[1, ]", "1+2+3i", "[1, 2]\n[3, 4]", "1,2i"]:
        with pytest.raises(InvalidValueError, match="'x' has a value that is not an interval in row 1201"):
            from_bounds(pd.DataFrame({"x": [*values, wrong]}, dtype=dtype))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"layout": "blocks"}, OptionError, "'bounds_blocks'"),
        ({"layout": "bounds_blocks"}, LayoutError, "even number.*there are 3"),
        ({"layout": {"x": ("x_min", "top")}}, ColumnError, "'top'"),
        ({"layout": {"x": ("x_min", "x_max", "n")}}, OptionError, "lower column, upper column"),
        ({"on_reversed": "drop"}, OptionError, "'swap'"),
        ({"latent": "uniform"}, DataTypeError, "sda.latent"),
        ({"latent": {"x_min": sda.latent.Uniform()}}, ColumnError, "interval columns are 'x'"),
    ],
)
def test_bad_arguments_say_what_is_valid(options, error, message):
    with pytest.raises(error, match=message):
        from_bounds(row(["x_min", "x_max", "n"]), **options)
