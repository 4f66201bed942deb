"""A fit in a file: it comes back whole, and nothing else is taken for one."""

import datetime
import enum
import hashlib
import json
import pickle
import struct
import uuid
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pandas_interval_sda as sda
from pandas_interval_sda.errors import DataTypeError, FormatError
from pandas_interval_sda.io import limits, saved
from pandas_interval_sda.io.saved.values import Decoder, Encoder

SPRING = pd.date_range("2024-03-29", periods=4, tz="Europe/Lisbon", name="day")
SCALARS = [
    *[None, True, 2**70, -0.5, float("inf"), "é\ud800", b"\xff", ("a", (1, None)), frozenset([1]), 1 + 2j],
    *[np.float32(0.1), np.int8(3), np.str_("a"), np.datetime64("2024-03"), Decimal("1.10"), uuid.UUID(int=7)],
    *[datetime.date(2024, 3, 5), datetime.time(6, 30), datetime.datetime(2024, 3, 5, 6), datetime.timedelta(-1, 5)],
    *[SPRING[3], pd.Timestamp("2024-03-05 00:00:00.000000001+05:30"), pd.Timedelta("90min"), pd.Period("2024Q1")],
    *[pd.Interval(0, 1.5), pd.offsets.Week(2, weekday=0), pd.offsets.Hour(6), pd.offsets.QuarterBegin(startingMonth=1)],
    *[pd.offsets.CustomBusinessDay(weekmask="Sun Mon", holidays=["2024-01-01"]), pd.offsets.BusinessHour(start="8:00")],
    *[pd.DateOffset(months=2), {"dict": {1: "a"}}],
]
INDEXES = [
    *[SPRING, SPRING.tz_localize(None).as_unit("s"), SPRING[[0, 3]].tz_convert("UTC"), SPRING.insert(0, pd.NaT)],
    *[pd.period_range("2024-01", periods=3, freq=freq) for freq in ("M", "W", "2h", "Y")],
    pd.timedelta_range(0, periods=3, freq="h"),
    pd.interval_range(SPRING[0], periods=2),
    pd.CategoricalIndex(pd.cut([1, 5, np.nan], [0, 2, 4, 6])),
    pd.CategoricalIndex(["b", "a"], categories=["z", "b", "a"], name=("x", 1)),
    pd.MultiIndex.from_arrays([SPRING, ["a", None, "b", "a"]], names=["day", 0]),
    *[pd.Index([1, None], dtype=dtype) for dtype in ("UInt8", "Float32", "boolean", "float32", "int64[pyarrow]")],
    *[pd.Index(["a", None], dtype=dtype) for dtype in ("string[python]", "string[pyarrow]", object)],
    *[pd.Index(["a", np.nan]), pd.Index([2**63], dtype="uint64"), pd.Index([]), pd.RangeIndex(3)],
    pd.Index([("a", 1), ("b", 2)], tupleize_cols=False),
    pd.Index([1, "1", 1.5, pd.NA, pd.NaT, datetime.date(2024, 3, 5), Decimal(2)]),
    *[
        pd.Index(pd.arrays.ArrowExtensionArray(values))
        for values in (
            *[pa.array(SPRING), pa.array([Decimal("1.10"), None]), pa.array([datetime.date(2024, 3, 5)])],
            *[pa.array(["a", "b"]).dictionary_encode(), pa.array([1], pa.duration("ns")), pa.array([b"a"])],
        )
    ],
]


def through_json(value):
    encoder = Encoder()
    text = json.dumps(encoder.encode(value), allow_nan=False)
    return Decoder(b"".join(encoder.arrays)).decode(json.loads(text))


def framed(description, arrays=b"", version=1):
    """Make a file as the manual describes it."""
    body = b"\x89SDAFIT\n" + struct.pack("<IQQ", version, len(description), len(arrays)) + description + arrays
    return body + hashlib.sha256(body).digest()


@pytest.fixture(scope="module")
def rows():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"when": pd.date_range("2024-03-10", periods=720, freq="h", tz="Europe/Lisbon")})
    rows = rows.assign(site=rng.choice(["a", "b"], 720), temp=rng.normal(20, 1, 720), flow=rng.normal(5, 1, 720))
    rows.loc[100:130, "temp"] += 9
    return rows


@pytest.fixture(scope="module")
def path(rows, tmp_path_factory):
    path = tmp_path_factory.mktemp("fits") / "fit.sda"
    saved.save(rows.resample("D", on="when").sda.detect(), path)
    return path


@pytest.mark.parametrize("value", SCALARS, ids=lambda value: type(value).__name__)
def test_a_label_keeps_its_value_and_its_type(value):
    assert (back := through_json(value)) == value and type(back) is type(value)


@pytest.mark.parametrize("index", INDEXES, ids=lambda index: str(index.dtype))
def test_an_index_keeps_its_type(index):
    pd.testing.assert_index_equal(back := through_json(index), index, exact="equiv")
    assert getattr(back, "freq", None) == getattr(index, "freq", None)


@pytest.mark.parametrize(
    "array", [np.eye(3)[:, ::2], np.arange(6, dtype=">i4").reshape(2, 3).T, np.empty((0, 4), bool)]
)
def test_an_array_keeps_its_shape_and_values(array):
    assert np.array_equal(back := through_json(array), array) and back.flags.writeable


@pytest.mark.parametrize(
    "fit",
    [
        lambda rows: rows.groupby(["site", pd.Grouper(key="when", freq="D")]).sda.detect(within="site"),
        lambda rows: rows.resample("12h", on="when").sda.detect(fdr=0.05),
    ],
)
def test_a_saved_fit_gives_the_same_answers(rows, fit, tmp_path):
    saved.save(found := fit(rows), tmp_path / "fit.sda", {"by": ["site"]})
    back, reading = saved.load(tmp_path / "fit.sda")
    assert reading == {"by": ["site"]} and len(found.outliers) and repr(back) == repr(found)
    for answer in (sda.Detection.to_frame, sda.Detection.reasons, lambda fit: fit.predict(rows[90:200])):
        pd.testing.assert_frame_equal(answer(back), answer(found), check_exact=True)


def test_a_fit_from_an_old_pickle_can_be_saved(tmp_path):
    fits = pd.read_pickle(Path(__file__).parents[2] / "stored" / "detection-answers-v1.pickle")
    for found, _ in fits.values():
        saved.save(found, tmp_path / "fit.sda")
        pd.testing.assert_frame_equal(sda.load_detection(tmp_path / "fit.sda").reasons(), found.reasons())


def test_a_label_that_cannot_be_held_is_named_and_the_old_file_stays(rows, tmp_path):
    (tmp_path / "fit.sda").write_text("old")
    keys = np.array(list(enum.Enum("Shift", list("abcdefghij"))) * 72)
    with pytest.raises(DataTypeError, match=r"cannot hold Shift\.a, which is of type Shift"):
        saved.save(rows.groupby(keys, sort=False)["temp"].sda.detect(), tmp_path / "fit.sda")
    assert (tmp_path / "fit.sda").read_text() == "old"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: b"", "is empty"),
        (lambda data: data[:20], "is truncated"),
        (lambda data: data[:-1], "is truncated"),
        (lambda data: data + b"\n", "checksum"),
        (lambda data: b"time,temp\n", "some other kind of file"),
        (lambda data: pickle.dumps(1), "is a pickle"),
        (lambda data: framed(b"{}", version=3), "version 3.*Upgrade"),
        (lambda data: data[:20] + struct.pack("<Q", 2**60) + data[28:], "passes the limit"),
        (lambda data: framed(b"[" * 100_000), "damaged"),
        (lambda data: framed(b'{"array":["|O8",[1],"C"]}', bytes(8)), "not plain"),
        (lambda data: framed(b'{"array":["<f8",[1000000000000],"C"]}', bytes(8)), "damaged"),
        (lambda data: framed(b'{"zone":["dateutil/UTC"]}'), "no time zone"),
    ],
)
def test_a_file_that_is_no_sound_fit_gets_a_clear_error(path, change, message, tmp_path):
    (tmp_path / "other.sda").write_bytes(change(path.read_bytes()))
    with pytest.raises(FormatError, match=rf"other\.sda.*{message}"):
        sda.load_detection(tmp_path / "other.sda")


def test_a_fit_that_could_not_be_opened_is_not_written(path, monkeypatch):
    found = sda.load_detection(path)
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(FormatError, match="limit of 1,000 bytes"):
        saved.save(found, path)


@given(place=st.floats(0, 1, exclude_max=True), bit=st.integers(0, 7))
def test_any_changed_bit_is_noticed(path, place, bit):
    data = bytearray(path.read_bytes())
    data[int(place * len(data))] ^= 1 << bit
    path.with_name("changed.sda").write_bytes(data)
    with pytest.raises(FormatError):
        sda.load_detection(path.with_name("changed.sda"))


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


@settings(max_examples=150)
@given(st.data())
def test_a_changed_description_under_a_right_checksum_opens_or_is_a_format_error(path, data):
    content = path.read_bytes()
    end = 28 + struct.unpack_from("<Q", content, 12)[0]
    description = json.loads(content[28:end])
    spots = list(places(description))
    (node, key), (other, other_key) = (spots[data.draw(st.integers(0, len(spots) - 1))] for _ in range(2))
    copied = st.just(json.loads(json.dumps(other[other_key])))
    node[key] = data.draw(copied | st.none() | st.integers() | st.floats() | st.text(max_size=3) | st.just([]))
    path.with_name("changed.sda").write_bytes(framed(json.dumps(description).encode(), content[end:-32]))
    with suppress(FormatError):
        assert isinstance(sda.load_detection(path.with_name("changed.sda")), sda.Detection)
