"""Tables as R's packages and SODAS write them."""

import numpy as np
import pandas as pd
import pytest

from pandas_interval_sda.errors import DataWarning, InvalidValueError
from pandas_interval_sda.io import read_intervals


@pytest.fixture
def folder(shared):
    return shared / "data" / "layouts"


def bounds(frame):
    arrays = [column.array for _, column in frame.items() if column.dtype == "symbolic_interval"]
    return np.column_stack([side for array in arrays for side in (array.lower, array.upper)])


@pytest.mark.parametrize(
    ("name", "shape", "kept"),
    [("oils_l_u", (8, 5), ["sample"]), ("sp500_low_high", (504, 2), ["date"])],
)
def test_paired_columns(folder, name, shape, kept):
    frame, plain = read_intervals(folder / f"{name}.csv"), pd.read_csv(folder / f"{name}.csv")
    assert frame.shape == shape
    pd.testing.assert_frame_equal(frame[kept], plain[kept])
    np.testing.assert_allclose(bounds(frame), plain.drop(columns=kept))


def test_the_mushrooms_have_one_reversed_cell(folder):
    with pytest.raises(InvalidValueError, match=r"'Pileus.Cap.Width' .* row 3 "):
        read_intervals(folder / "mushroom_min_max.csv")
    frame = read_intervals(folder / "mushroom_min_max.csv", on_reversed="swap")
    assert (frame.shape, bounds(frame).shape) == ((23, 5), (23, 6))


@pytest.mark.parametrize(("name", "shape"), [("faces_igap", (27, 6)), ("abalone_igap", (24, 7))])
def test_igap_fields(folder, name, shape):
    frame, plain = read_intervals(folder / f"{name}.csv"), pd.read_csv(folder / f"{name}.csv", index_col=0)
    assert frame.shape == shape and frame.index.equals(plain.index)
    expected = [list(map(float, ",".join(row).split(","))) for row in plain.to_numpy()]
    np.testing.assert_allclose(bounds(frame), expected, atol=1e-12)


def test_complex_fields(folder):
    frame, plain = (read(folder / "china_temp_complex.csv") for read in (read_intervals, pd.read_csv))
    assert frame.shape == (899, 5) and frame["GeoReg"].equals(plain["GeoReg"])
    numbers = np.array([[complex(text.replace("i", "j")) for text in row[:4]] for row in plain.to_numpy()])
    np.testing.assert_allclose(bounds(frame), numbers.view(float), atol=1e-12)


def test_reversed_cells_are_named_in_both_columns(folder):
    with pytest.raises(InvalidValueError, match=r"(?s)'systolic'.*rows 15 and 37.*'diastolic'.*rows 11 and 33"):
        read_intervals(folder / "cardiological_complex.csv")


def test_rsda_and_sodas_hold_the_same_numbers(folder):
    rsda, sodas = read_intervals(folder / "abalone_rsda.csv"), read_intervals(folder / "abalone_sodas.xml")
    assert rsda.shape == (24, 7) and sodas.index[0] == "F_4-6"
    pd.testing.assert_frame_equal(rsda.set_axis(sodas.index), sodas)
    plain = pd.read_csv(folder / "abalone_rsda.csv", sep=";").select_dtypes("number")
    np.testing.assert_allclose(bounds(rsda), plain, atol=1e-12)


def test_other_kinds_of_rsda_variable_are_left_out(folder):
    with pytest.warns(DataWarning, match="'F3' and 'F5'"):
        frame = read_intervals(folder / "mixed_rsda.csv")
    assert len(frame) == 7 and frame.select_dtypes("number").columns.tolist() == ["F1", "F4"]
    assert frame.select_dtypes("symbolic_interval").columns.tolist() == ["F2", "F6", "F7"]


def test_one_line_leads_from_a_file_to_a_fit(shared):
    fit = read_intervals(shared / "data" / "cars.csv", index_col="model").sda.imcd()
    assert fit.squared_distances.index[0] == "Alfa145" and fit.covariance.shape == (4, 4)
