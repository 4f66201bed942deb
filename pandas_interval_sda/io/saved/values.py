"""Values as JSON and back. What JSON lacks is an object with one key, which names its kind: ``{"tuple": [1, 2]}``.

Each kind stands once in `_KINDS`: what it applies to, the parts that describe it, and the call that joins them again.
"""

import datetime
import math
import re
import uuid
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._messages import show
from ...errors import DataTypeError

_PLAIN_DTYPE = re.compile(r"[<|][biufcSU]\d{1,6}|<[mM]8(?:\[\w{1,8}\])?")
# pandas would take "dateutil/..." for the path of a file to read.
_ZONE_NAME = re.compile(r"(?!dateutil)[A-Za-z][\w+-]*(?:/[\w+-]+){0,2}")
_MASKED = (pd.arrays.IntegerArray, pd.arrays.FloatingArray, pd.arrays.BooleanArray)
_MISSING = {"<NA>": pd.NA, "NaT": pd.NaT}
_TEXT_DTYPE = pd.Index([""]).dtype


class _Kind(NamedTuple):
    types: Any
    parts: Callable[[Any], Any]
    joined: Callable[..., Any]


class Encoder:
    """Describes values, and gathers the bytes of their arrays in the order in which the description names them."""

    def __init__(self) -> None:
        self.arrays: list[bytes] = []

    def encode(self, value: Any) -> Any:
        if value is None or type(value) in (str, int, bool) or (type(value) is float and math.isfinite(value)):
            return value
        if isinstance(value, list):
            return list(map(self.encode, value))
        if isinstance(value, dict) and all(type(key) is str for key in value):
            return {"dict": {key: self.encode(item) for key, item in value.items()}}
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufcSUmM":
            dtype, order = value.dtype.newbyteorder("<"), "F" if np.isfortran(value) else "C"
            self.arrays.append(value.astype(dtype, copy=False).tobytes(order))  # type: ignore[arg-type]
            return {"array": [dtype.str, list(value.shape), order]}
        for name, kind in _KINDS.items():
            if isinstance(value, kind.types):
                return {name: list(map(self.encode, kind.parts(value)))}
        raise _unsupported(value)


class Decoder:
    """Undoes `Encoder`. Each byte of the arrays is used once, so a small file cannot fill the memory."""

    def __init__(self, arrays: bytes) -> None:
        self._arrays, self._used = arrays, 0

    def decode(self, node: Any) -> Any:
        if isinstance(node, list):
            return list(map(self.decode, node))
        if not isinstance(node, dict):
            return node
        [(name, parts)] = node.items()
        if name == "dict":
            return {key: self.decode(item) for key, item in parts.items()}
        return self._array(*parts) if name == "array" else _KINDS[name].joined(*map(self.decode, parts))

    def _array(self, dtype: str, shape: list[int], order: Any) -> np.ndarray:
        if not _PLAIN_DTYPE.fullmatch(dtype) or not all(type(size) is int and size >= 0 for size in shape):
            raise ValueError("an array is not plain")
        values = np.frombuffer(self._arrays, dtype, math.prod(shape), self._used)
        self._used += values.nbytes
        return values.copy().reshape(shape, order=order)


def _unsupported(value: Any) -> DataTypeError:
    return DataTypeError(
        f"A saved fit cannot hold {show(value)[:80]}, which is of type {type(value).__name__}. Convert the keys, "
        "categories and column names to text, numbers or dates, as with .astype(str), and fit again."
    )


def _zone_parts(zone: datetime.tzinfo) -> list[str | float]:
    """Give a zone's name, or its fixed offset in seconds. Which library holds zones depends on pandas' version."""
    from_dateutil = re.fullmatch(r"tzfile\('(?:.*zoneinfo/)?(.+)'\)", repr(zone))
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or (from_dateutil and from_dateutil[1])
    if name and _ZONE_NAME.fullmatch(name):
        return [name]
    if (offset := zone.utcoffset(None)) is None:
        raise _unsupported(zone)
    return [offset.total_seconds()]


def _zone(name: str | float) -> datetime.tzinfo:
    if not isinstance(name, str):
        return datetime.timezone(datetime.timedelta(seconds=name))
    if not _ZONE_NAME.fullmatch(name):
        raise ValueError(f"{name!r} is no time zone")
    return pd.DatetimeTZDtype(tz=name).tz


def _in_zone(moments: Any, zone: datetime.tzinfo | None) -> Any:
    return moments if zone is None else moments.tz_localize("UTC").tz_convert(zone)


def _offset_parts(offset: Any) -> list[Any]:
    if getattr(pd.offsets, type(offset).__name__, None) is not type(offset):
        raise _unsupported(offset)
    options = dict(offset.kwds)
    if (calendar := options.pop("calendar", None)) is not None:
        options["holidays"] = list(calendar.holidays)
        if not np.array_equal(np.busdaycalendar(options["weekmask"]).weekmask, calendar.weekmask):
            options["weekmask"] = "".join(str(int(works)) for works in calendar.weekmask)
    return [type(offset).__name__, offset.n, offset.normalize, options]


def _offset(name: str, count: int, normalize: bool, options: dict[str, Any]) -> Any:
    if not issubclass(kind := getattr(pd.offsets, name), pd.offsets.BaseOffset):
        raise ValueError(f"{name!r} is no offset")
    return kind(count, normalize, **options)


def _objects(items: list[Any], shape: list[int]) -> np.ndarray:
    return np.fromiter(items, dtype=object, count=len(items)).reshape(shape)


def _index_parts(index: pd.Index) -> list[Any]:
    values = index.to_numpy() if isinstance(index.dtype, np.dtype) else index.array
    return [values, index.name, index.freq if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) else None]


def _index(values: Any, name: Any, freq: Any) -> pd.Index:
    index = pd.Index(values, dtype=values.dtype, name=name, tupleize_cols=False)
    if freq is not None:
        # Releases of pandas disagree on whether days that span a change of the clocks are regular.
        with suppress(ValueError):
            index.freq = freq
    return index


def _masked(values: np.ndarray, mask: np.ndarray) -> Any:
    return _MASKED[{"f": 1, "b": 2}.get(values.dtype.kind, 0)](values, mask)


def _listed(array: Any) -> list[Any]:
    return array.to_numpy(dtype=object, na_value=None).tolist()


def _texts(items: list[str | None], storage: str | None) -> Any:
    """`storage` is None for pandas' default type of text, which before pandas 3 is object."""
    if storage is None:
        return pd.Index([np.nan if item is None else item for item in items], dtype=_TEXT_DTYPE).values
    return pd.array(items, dtype=pd.StringDtype(storage if find_spec("pyarrow") else "python"))


def _arrow_type_parts(kind: Any) -> list[Any]:
    import pyarrow as pa

    if pa.types.is_dictionary(kind):
        return ["dictionary", _arrow_type_parts(kind.index_type), _arrow_type_parts(kind.value_type), kind.ordered]
    if pa.types.is_timestamp(kind):
        return ["timestamp", kind.unit, kind.tz]
    if pa.types.is_decimal(kind):
        return [f"decimal{kind.bit_width}", kind.precision, kind.scale]
    if pa.types.is_fixed_size_binary(kind):
        return ["binary", kind.byte_width]
    try:
        pa.type_for_alias(str(kind))
    except ValueError:
        raise _unsupported(kind) from None
    return [str(kind)]


def _arrow_type(name: str, *arguments: Any) -> Any:
    import pyarrow as pa

    if name == "dictionary":
        return pa.dictionary(_arrow_type(*arguments[0]), _arrow_type(*arguments[1]), arguments[2])
    if name == "timestamp" and arguments[1] and not re.fullmatch(r"[-+][\d:]+", arguments[1]):
        _zone(arguments[1])
    if re.fullmatch(r"timestamp|binary|decimal\d+", name):
        return getattr(pa, name)(*arguments)
    return pa.type_for_alias(name)


def _arrow(items: list[Any], kind: list[Any]) -> Any:
    """Without PyArrow, the same values get the type that pandas infers."""
    if not find_spec("pyarrow"):
        return pd.Index(items).array
    import pyarrow as pa

    return pd.arrays.ArrowExtensionArray(pa.array(items, _arrow_type(*kind)))


def _from_text(kind: Any) -> _Kind:
    return _Kind(kind, lambda value: [str(value)], kind)


# A subclass stands before its base.
_KINDS = {
    "scalar": _Kind(np.generic, lambda value: [np.asarray(value)], lambda array: array[()]),
    "tuple": _Kind(tuple, list, lambda *items: items),
    "pairs": _Kind(dict, dict.items, lambda *pairs: dict(pairs)),
    "frozenset": _Kind(frozenset, list, lambda *items: frozenset(items)),
    "float": _from_text(float),
    "complex": _from_text(complex),
    "decimal": _from_text(Decimal),
    "uuid": _from_text(uuid.UUID),
    "fraction": _Kind(Fraction, Fraction.as_integer_ratio, lambda top, bottom: Fraction(top, int(bottom))),
    "bytes": _Kind(bytes, lambda value: [value.hex()], bytes.fromhex),
    "missing": _Kind((type(pd.NA), type(pd.NaT)), lambda value: [str(value)], _MISSING.__getitem__),
    "zone": _Kind(datetime.tzinfo, _zone_parts, _zone),
    "timestamp": _Kind(
        pd.Timestamp, lambda value: [value.asm8, value.tz], lambda moment, zone: _in_zone(pd.Timestamp(moment), zone)
    ),
    "datetime": _Kind(datetime.datetime, lambda value: [pd.Timestamp(value)], pd.Timestamp.to_pydatetime),
    "date": _Kind(datetime.date, lambda value: [value.isoformat()], datetime.date.fromisoformat),
    "time": _Kind(datetime.time, lambda value: [value.isoformat()], datetime.time.fromisoformat),
    "timedelta": _Kind(pd.Timedelta, lambda value: [value.asm8], pd.Timedelta),
    "duration": _Kind(
        datetime.timedelta, lambda value: [value.days, value.seconds, value.microseconds], datetime.timedelta
    ),
    "period": _Kind(
        pd.Period, lambda value: [value.ordinal, value.freq], lambda n, freq: pd.Period(ordinal=n, freq=freq)
    ),
    "interval": _Kind(pd.Interval, lambda value: [value.left, value.right, value.closed], pd.Interval),
    "offset": _Kind(pd.offsets.BaseOffset, _offset_parts, _offset),
    "objects": _Kind(np.ndarray, lambda array: [array.ravel().tolist(), list(array.shape)], _objects),
    "multiindex": _Kind(
        pd.MultiIndex,
        lambda index: [list(index.levels), list(index.codes), list(index.names)],
        lambda levels, codes, names: pd.MultiIndex(levels, codes, names=names),
    ),
    "index": _Kind(pd.Index, _index_parts, _index),
    "categorical": _Kind(
        pd.Categorical, lambda array: [array.codes, array.categories, array.ordered], pd.Categorical.from_codes
    ),
    "timestamps": _Kind(
        pd.arrays.DatetimeArray,
        lambda array: [array.asi8.view(f"M8[{array.unit}]"), array.tz],
        lambda moments, zone: _in_zone(pd.DatetimeIndex(moments), zone).array,
    ),
    "periods": _Kind(
        pd.arrays.PeriodArray,
        lambda array: [array.asi8, array.freq],
        lambda ordinals, freq: pd.arrays.PeriodArray(ordinals, pd.PeriodDtype(freq)),
    ),
    "intervals": _Kind(
        pd.arrays.IntervalArray,
        lambda array: [array.left, array.right, array.closed],
        pd.arrays.IntervalArray.from_arrays,
    ),
    "masked": _Kind(
        _MASKED, lambda array: [array.to_numpy(array.dtype.numpy_dtype, na_value=False), array.isna()], _masked
    ),
    "texts": _Kind(
        (pd.arrays.StringArray, pd.arrays.ArrowStringArray),
        lambda array: [_listed(array), array.dtype.storage if array.dtype.na_value is pd.NA else None],
        _texts,
    ),
    "arrow": _Kind(
        pd.arrays.ArrowExtensionArray,
        lambda array: [array.__arrow_array__().to_pylist(), _arrow_type_parts(array.dtype.pyarrow_dtype)],
        _arrow,
    ),
}
