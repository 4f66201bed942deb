import gzip
import io
import struct

import numpy as np
import pandas as pd
import pytest

from pandas_interval_sda import latent, read_intervals
from pandas_interval_sda.errors import DataWarning, FormatError, LatentWarning, LayoutError, OptionError
from pandas_interval_sda.io import limits

rdata = pytest.importorskip("rdata")
RDS_HEADER = b"X\n" + struct.pack(">iii", 2, 0x40000, 0x20300)


def texts(column):
    return list(map(str, column))


@pytest.mark.parametrize("name", ["birds.rda", "birds.rds", "birds_ascii.rds"])
def test_a_data_frame_keeps_its_values_and_types(samples, name):
    if "ascii" in name and rdata.__version__.startswith("0."):
        pytest.skip("before 1.0, rdata cannot read a missing number in R's text form")
    frame = read_intervals(samples / name)
    assert frame.index.tolist() == ["Łódź", "b", "c"]
    np.testing.assert_array_equal(frame["span"].array.lower, [0.1, 10, np.nan])
    np.testing.assert_array_equal(frame["n"], [3, np.nan, 5])
    assert frame["code"].dropna().tolist() == ["007", "1.10"]
    assert frame["kind"].dtype == "category" and frame["kind"].dropna().tolist() == ["owl", "jay"]
    assert frame["seen"].tolist() == [True, pd.NA, False]
    assert frame["day"].tolist() == [pd.Timestamp("1961-01-01"), pd.NaT, pd.Timestamp("2024-03-31")]
    assert str(frame["at"].iloc[0]) == "2024-03-31 12:30:00+01:00"


def test_the_arguments_apply_to_an_r_file(samples):
    frame = read_intervals(samples / "birds.rds", index_col="kind", na_values=10)
    assert frame.index.name == "kind" and texts(frame["span"]) == ["[0.1, 0.7]", "<NA>", "<NA>"]


def test_several_tables_are_listed_and_no_code_is_run(samples):
    with pytest.raises(LayoutError, match=r"'logged', 'plain', 'bounds', 'grouped' and 'inner'.*sheet='logged'"):
        read_intervals(samples / "several.RData")
    with pytest.raises(OptionError, match="no table 'promise'"):
        read_intervals(samples / "several.RData", sheet="promise")


@pytest.mark.parametrize("sheet", ["inner", "nested$inner", 4])
def test_an_rsda_table_is_labelled_by_its_concepts(samples, sheet):
    with pytest.warns(DataWarning, match="variable 'sets'"):
        frame = read_intervals(samples / "several.RData", sheet=sheet)
    assert frame["x"].map(str).to_dict() == {"a": "[1, 2]", "b": "[3, 4]"}


@pytest.mark.parametrize(("sheet", "expected"), [("bounds", ["[1, 3]", "[2, 4]"]), ("grouped", ["[1, 4]"])])
def test_matrices_are_read_alone_and_as_columns(samples, sheet, expected):
    assert texts(read_intervals(samples / "several.RData", sheet=sheet)["x"]) == expected


def test_idata_has_the_logarithm_of_the_range_and_its_counts(samples):
    column = read_intervals(samples / "several.RData", sheet="logged")["x"]
    np.testing.assert_allclose(column.sda.to_bounds(), [[18, 22], [5, 5]])
    assert {label: cell.count for label, cell in column.items()} == {"a": 12, "b": 1}


def test_intdata_keeps_its_very_centers_and_says_that_its_latents_are_lost(samples):
    with pytest.warns(LatentWarning, match="does not determine"):
        cell = read_intervals(samples / "several.RData", sheet="plain").iloc[0, 0]
    assert (cell.center, cell.range, cell.count) == (0.3, 0.1, 7)
    skewed = latent.Triangular(0.2)
    assert read_intervals(samples / "several.RData", sheet="plain", latent=skewed).iloc[0, 0].latent == skewed


@pytest.mark.parametrize("name", ["birds.rda", "birds.rds", "several.RData"])
def test_a_file_that_is_cut_anywhere_is_refused(samples, name):
    data = (samples / name).read_bytes()
    for size in range(12, len(data), 17):
        with pytest.raises(FormatError, match="truncated"):
            read_intervals(io.BytesIO(data[:size]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (struct.pack(">ii", 16, 2**30), "2,000,000 texts"),
        (struct.pack(">ii", 19, 2**30), "200,000 objects"),
        (struct.pack(">ii", 21, 2**30), "200,000 objects"),
        (struct.pack(">ii", 19, 1) * 5000, "too deeply"),
        (struct.pack(">iid", 14, 1, 2.5), "holds no table"),
    ],
    ids=["texts", "list", "byte code", "nesting", "a number"],
)
def test_a_file_is_refused_for_what_it_claims_to_hold(content, message):
    with pytest.raises(FormatError, match=message):
        read_intervals(io.BytesIO(RDS_HEADER + content))


def test_the_size_limit_holds_once_a_file_or_a_sequence_is_unpacked(samples, monkeypatch):
    with pytest.raises(FormatError, match="268,435,456 bytes of R data"):
        read_intervals(samples / "sequence.rds")
    monkeypatch.setattr(limits, "R_BYTES", 100)
    with pytest.raises(FormatError, match="100 bytes of R data"):
        read_intervals(io.BytesIO(gzip.compress((samples / "birds.rds").read_bytes())))


@pytest.mark.parametrize(
    ("name", "sheet", "shape", "intervals", "first"),
    [
        ("oils.rda", None, (8, 4), 4, "L"),
        ("mushroom.int.rda", None, (23, 5), 3, 0),
        ("irish_wind.its.rda", None, (216, 6), 5, 0),
        ("intCars.rda", "intData", (27, 4), 4, "Alfa145"),
    ],
)
def test_files_as_their_packages_ship_them(shared, name, sheet, shape, intervals, first):
    frame = read_intervals(shared / "data" / "r" / name, sheet=sheet)
    assert (frame.shape, frame.select_dtypes("symbolic_interval").shape[1], frame.index[0]) == (shape, intervals, first)


@pytest.mark.parametrize(("name", "sheet"), [("Cars.RData", None), ("intCars.rda", "microdata")])
def test_the_cars_are_those_of_the_csv(shared, name, sheet):
    frame = read_intervals(shared / "data" / "r" / name, sheet=sheet).astype({"class": str}).rename_axis("model")
    expected = pd.read_csv(shared / "data" / "cars.csv", index_col="model")
    np.testing.assert_allclose(frame.sda.to_bounds().iloc[:, :-1], expected.iloc[:, :-1], rtol=1e-14)
    pd.testing.assert_series_equal(frame["class"], expected["class"])


def test_rsdas_other_kinds_of_variable_are_left_out(shared):
    with pytest.warns(DataWarning, match="'F3' and 'F5'"):
        frame = read_intervals(shared / "data" / "r" / "example3.rda")
    assert frame.select_dtypes("symbolic_interval").columns.tolist() == ["F2", "F6", "F7"]
