"""From Arrow to cells. Fields are found by name and cast, since other programs change their types and their order."""

import json
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._messages import check_version, named, show
from ..._typing import Floats, Mask
from ...errors import FormatError, InvalidValueError
from ...latent import KNOTS, Codes, Curves, Latent, LatentTable, are_valid_knots, from_json, runs
from ...numerics.cells.column import Cells, concatenate, with_pairs
from ..fields import has_pair
from ..validation import Place, bounded_cells, centered_cells
from .extension import HISTOGRAM, STORAGE, VERSION, ArrowIntervalType

_RECORDS_AT_ONCE = 4096
_LATENT_FIELDS = ("latent", "shared", "knots")

_Fields = dict[str, pa.Array]


def from_arrow(values: pa.Array | pa.ChunkedArray) -> Cells:
    """Convert a stored column of any version, after checking the version and every value."""
    if isinstance(values.type, ArrowIntervalType):
        try:
            version = json.loads(values.type.metadata)["version"]
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise _damaged(f"its metadata {values.type.metadata[:60]!r} gives no version") from error
        check_version(version, VERSION, "This stored interval column")
    _check_fields(getattr(values.type, "storage_type", values.type))
    chunks = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
    return _from_structs(getattr(chunk, "storage", chunk) for chunk in chunks)


def from_records(records: list[dict[str, Any] | None]) -> Cells:
    """Convert the dicts that pandas makes of a struct that has lost its extension type."""

    def struct(start: int) -> pa.Array:
        batch = records[start : start + _RECORDS_AT_ONCE]
        values = pa.array(batch, from_pandas=True, type=None if any(batch) else STORAGE)
        _check_fields(values.type)
        return values

    return _from_structs(map(struct, range(0, len(records), _RECORDS_AT_ONCE)))


def _check_fields(storage: pa.DataType) -> None:
    names = [field.name for field in storage] if pa.types.is_struct(storage) else []
    if not has_pair(names):
        raise _damaged(f"its type is {show(str(storage))}")
    if unknown := [name for name in names if STORAGE.get_field_index(name) < 0]:
        raise FormatError(
            f"This stored interval column has the unknown {named('field', unknown)}. If a newer release wrote it, "
            "upgrade pandas_interval_sda; otherwise remove what was added."
        )


def _from_structs(structs: Iterable[pa.StructArray]) -> Cells:
    read_latent = cache(from_json)
    try:
        parts = [_from_struct(struct, read_latent) for struct in structs]
    except (InvalidValueError, pa.ArrowException) as error:
        raise _damaged(str(error)[:300].rstrip(".")) from error
    return concatenate(parts or [Cells.of(np.empty(0), np.empty(0))])


def _from_struct(struct: pa.StructArray, read_latent: Callable[[str], Latent]) -> Cells:
    fields = {field.name: values for field, values in zip(struct.type, struct.flatten(), strict=True)}
    cells = _intervals(fields)
    if "count" in fields:
        counts = fields["count"].cast(pa.int64()).fill_null(0).to_numpy()
        if (counts < 0).any():
            raise _damaged("a count is negative")
        cells = cells.with_counts(counts)
    return _with_latents(cells, fields, read_latent) if fields.keys() & _LATENT_FIELDS else cells


def _floats(values: pa.Array) -> Floats:
    return values.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _intervals(fields: _Fields) -> Cells:
    """Make the cells from the pair that gives all four numbers, which is the one that they were made from."""
    numbers = {name: _floats(fields[name]) for name in fields.keys() & {"center", "range", "lower", "upper"}}
    if not numbers.keys() >= {"center", "range"}:
        return bounded_cells(numbers["lower"], numbers["upper"], Place())
    centered = centered_cells(numbers["center"], numbers["range"], Place())
    if len(numbers) < 4:
        return centered
    bounded = Cells.between(numbers["lower"], numbers["upper"])
    with np.errstate(invalid="ignore"):
        from_bounds = _identical(bounded.center, centered.center) & (bounded.range == centered.range)
    from_center = (centered.lower == bounded.first) & (centered.upper == bounded.second)
    # Rows of version 1 have no bounds, also where another program has joined them with newer ones.
    if not (from_bounds | from_center | bounded.missing).all():
        raise _damaged("a cell's bounds disagree with its center and range; keep only the pair that was changed")
    return with_pairs(centered, bounded, from_bounds)


def _identical(first: Floats, second: Floats) -> Mask:
    return (first == second) & (np.signbit(first) == np.signbit(second))


def _with_latents(cells: Cells, fields: _Fields, read_latent: Callable[[str], Latent]) -> Cells:
    absent = pa.nulls(len(cells))
    latent, lists = fields.get("latent", absent), fields.get("knots", absent)
    is_histogram = pc.is_in(latent, pa.array([HISTOGRAM])) if latent.null_count < len(cells) else latent.is_valid()
    has_curve, curves = is_histogram.to_numpy(zero_copy_only=False), Curves()
    if has_curve.any():
        curves = _histograms(lists.filter(is_histogram))
        others = pa.array(np.arange(len(cells)), mask=has_curve)
        latent, lists = latent.take(others), lists.take(others)
    has_latent = latent.is_valid().to_numpy(zero_copy_only=False)
    has_shared, shared = _unlisted(fields.get("shared", absent), 1, "a cell's shared latent must be one text")
    has_knots, knots = _unlisted(lists, KNOTS, f"a cell's knots must be {KNOTS} numbers")
    if (np.sum([has_latent, has_shared, has_knots, has_curve], axis=0) != 1)[~cells.missing].any():
        raise _damaged("a cell must have either a latent or knots")
    rows = np.array(_floats(knots)).reshape(-1, KNOTS)
    if not are_valid_knots(rows):
        raise _damaged("a cell's knots are not a quantile function")

    parts, table = LatentTable.merge([_decoded(texts, read_latent) for texts in (latent.drop_null(), shared)])
    codes = np.zeros(len(cells), dtype=np.int32)
    codes[has_latent], codes[has_shared] = parts
    return cells.with_latents(*table.with_own(codes, has_knots, rows, has_curve, curves))


def _histograms(lists: pa.Array) -> Curves:
    if hasattr(lists, "value_lengths") and not lists.null_count:
        numbers = _floats(lists.flatten())
        sizes, odd = np.divmod(lists.value_lengths().to_numpy().astype(np.int64), 2)
        places = runs(2 * (np.cumsum(sizes) - sizes), sizes)
        curves = Curves.of_sizes(numbers[places], numbers[places + np.repeat(sizes, sizes)], sizes)
        if not odd.any() and curves.are_valid():
            return curves
    raise _damaged("a histogram's knots are not the levels and the values of a quantile function")


def _unlisted(lists: pa.Array, length: int, rule: str) -> tuple[Mask, pa.Array]:
    """Give the cells that have a list, and all the lists' values."""
    if lists.null_count == len(lists):
        return np.zeros(len(lists), dtype=bool), pa.nulls(0)
    if not hasattr(lists, "value_lengths") or (lists.value_lengths().drop_null().to_numpy() != length).any():
        raise _damaged(rule)
    values = lists.flatten()
    if values.null_count:
        raise _damaged(rule)
    return lists.is_valid().to_numpy(zero_copy_only=False), values


def _decoded(texts: pa.Array, read_latent: Callable[[str], Latent]) -> tuple[Codes, LatentTable]:
    """Read each text once, and none that is unused: a dictionary may hold those of a whole file."""
    if not pa.types.is_dictionary(texts.type):
        texts = texts.cast(pa.large_string()).dictionary_encode()
    indices = texts.indices.cast(pa.int64()).to_numpy()
    used = np.bincount(indices) > 0
    codes, table = LatentTable.encode(read_latent(texts.dictionary[entry].as_py()) for entry in np.flatnonzero(used))
    return codes[(np.cumsum(used) - 1)[indices]], table


def _damaged(cause: str) -> FormatError:
    return FormatError(
        f"This stored interval column is damaged: {cause}. Write the file again, or read its 'center' and "
        "'range' fields with PyArrow."
    )
