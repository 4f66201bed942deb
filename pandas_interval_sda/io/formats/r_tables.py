"""The tables in R's data files: data frames, matrices, and the ``IData``, ``intData`` and ``MatH`` of its packages."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._messages import argument, listing
from ..._typing import Integers
from ...errors import FormatError, LayoutError, SDAError
from ...methods.columns import assemble
from .. import limits
from ..layouts.markers import Pair
from .column_types import without_markers
from .options import ReadOptions, pick
from .r_objects import RObject, can_skip, parse_r
from .r_symbolic import aida_latents, list_column
from .r_vectors import Vectors
from .rsda import warn_left_out
from .table import Table, with_index

_DEEPEST_LIST = 3


class _Slots(NamedTuple):
    centers: str
    ranges: str
    logged: bool


# An S4 object is known by its slots, so that classes derived from these are read too.
_S4_CLASSES = {"IData": _Slots("MidP", "LogR", logged=True), "intData": _Slots("Centers", "Ranges", logged=False)}


def read_r(data: bytes, settings: ReadOptions) -> Table:
    alone = _alone(data, settings.sheet)
    root, declared = alone or parse_r(data)
    reader = _Reader(settings.encoding or declared)
    try:
        chosen = root if alone else _choose(reader, root, settings.sheet)
        if slots := _slots_of(chosen):
            return reader.centers_and_ranges(chosen.attributes, slots, settings)
        frame = without_markers(reader.frame(_histograms_of(chosen) or chosen), settings)
    except SDAError:
        raise
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise FormatError(
            f"The table in the R file is malformed ({type(error).__name__}: {error}). Save it again from R."
        ) from error
    return Table(with_index(frame, settings.index_col), settings.notation, has_types=True)


def _alone(data: bytes, wanted: str | int | None) -> tuple[RObject, str | None] | None:
    """Parse only the table that is asked for, if the file has it under that name and in no list."""
    if not (isinstance(wanted, str) and can_skip(data)):
        return None
    item, declared = parse_r(data, wanted)
    with suppress(AttributeError, TypeError):
        return (item, declared) if _is_table(item) else None
    return None


def _is_table(item: RObject) -> bool:
    is_plain_matrix = _is_matrix(item) and item.kind not in ("LGL", "VEC")
    return bool("data.frame" in item.classes or is_plain_matrix or _slots_of(item) or _histograms_of(item))


def _choose(reader: "_Reader", root: RObject, wanted: str | int | None) -> RObject:
    objects = root.tagged() if root.kind == "LIST" else [("", root)]
    tables = dict(found for name, item in objects for found in reader.tables(item, (name,) if name else ()))
    if not tables:
        raise FormatError(
            "The R file holds no table: no data frame, matrix, IData, intData or MatH, alone or in a list. "
            "In R, save one with saveRDS()."
        )
    short_names = [path[-1] if path else "table" for path in tables]
    full_names = ["$".join(path) for path in tables]
    names = short_names if len(set(short_names)) == len(tables) and wanted not in full_names else full_names
    if wanted is None and len(tables) > 1:
        raise LayoutError(
            f"The R file holds {len(tables):,} tables: {listing(names, 20)}. Choose one, as in "
            f"{argument('sheet', names[0])}."
        )
    return list(tables.values())[0 if wanted is None else names.index(pick(names, wanted, "table"))]


def _slots_of(item: RObject) -> _Slots | None:
    present = item.attributes.keys() if item.kind == "S4" else set()
    return next((slots for slots in _S4_CLASSES.values() if {slots.centers, slots.ranges} <= present), None)


def _histograms_of(item: RObject) -> RObject | None:
    """Give the matrix of distributions in HistDAWass's ``MatH``."""
    matrix = item.attributes.get("M") if item.kind == "S4" else None
    return matrix if matrix and matrix.kind == "VEC" and _is_matrix(matrix) else None


def _is_matrix(item: RObject) -> bool:
    shape = item.attributes.get("dim")
    return item.kind in ("LGL", "REAL", "INT", "CPLX", "STR", "VEC") and shape is not None and len(shape.value) == 2


def _dimension_names(item: RObject, axis: int) -> RObject | None:
    given = item.attributes.get("dimnames")
    return RObject.of(given.value[axis]) if given else None


class _Reader(Vectors):
    """Converts R's tables."""

    def tables(self, item: RObject, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], RObject]]:
        """Find the tables in an object, each with the names that lead to it."""
        if _is_table(item):
            yield path, item
        elif item.kind == "VEC" and len(path) <= _DEEPEST_LIST:
            for name, inner in self.items(item):
                yield from self.tables(inner, (*path, name))

    def frame(self, item: RObject) -> pd.DataFrame:
        """Convert a data frame or a matrix."""
        attributes, columns = item.attributes, list(self._columns(item, ""))
        warn_left_out([name for name, values in columns if values is None])
        columns = [(name, values) for name, values in columns if values is not None]
        labels = attributes.get("concept") or attributes.get("row.names") or _dimension_names(item, 0)
        index = self._index(labels, len(columns[0][1]) if columns else 0)
        return assemble([values for _, values in columns], index, pd.Index([name for name, _ in columns]))

    def _columns(self, item: RObject, name: str) -> Iterator[tuple[str, Any]]:
        """Give the named arrays in an object. A column may be a table itself, as those of ``aggregate()`` are."""
        prefix = name and f"{name}."
        if _is_matrix(item):
            height, width = map(int, item.attributes["dim"].value)
            limits.check(width, limits.COLUMNS, "columns")
            values = self._vector(item, name)
            for i, part in enumerate(self.names(_dimension_names(item, 1), width, "V")):
                yield prefix + part, None if values is None else values[i * height : (i + 1) * height]
        elif "data.frame" in item.classes:
            limits.check(len(item.value), limits.COLUMNS, "columns")
            parts = self.names(item.attributes.get("names"), len(item.value), "V")
            for part, node in zip(parts, item.value, strict=True):
                yield from self._columns(RObject.of(node), prefix + part)
        elif "dim" in item.attributes and len(item.attributes["dim"].value) > 1:
            yield name, None
        else:
            yield name, self._vector(item, name)

    def _vector(self, item: RObject, name: str) -> Any:
        is_list = item.kind == "VEC" and "POSIXlt" not in item.classes
        return list_column(self, item) if is_list else self.array(item, name)

    def _index(self, item: RObject | None, size: int) -> pd.Index:
        """Give the row names, unless they only count the rows."""
        if item is not None and item.kind == "STR":
            labels = self.texts(item)
            return pd.RangeIndex(size) if labels == list(map(str, range(1, size + 1))) else pd.Index(labels)
        # R stores 1:n as NA and -n.
        if item is None or item.kind != "INT" or np.ma.is_masked(item.value):
            return pd.RangeIndex(size)
        counts_rows = np.array_equal(item.value, np.arange(1, size + 1))
        return pd.RangeIndex(size) if counts_rows else pd.Index(np.asarray(item.value, dtype=np.int64))

    def centers_and_ranges(self, slots: dict[str, RObject], names: _Slots, settings: ReadOptions) -> Table:
        centers, ranges = self.frame(slots[names.centers]), self.frame(slots[names.ranges])
        if centers.shape != ranges.shape:
            raise ValueError(f"{names.centers} and {names.ranges} differ in shape")
        size, width = centers.shape
        variables = self.names(slots.get("VarNames"), width, "V")
        frame = pd.concat([centers, ranges.set_axis(centers.index)], axis=1)
        if "ObsNames" in slots and len(slots["ObsNames"].value):
            frame.index = self._index(slots["ObsNames"], size)
        pairs = [Pair(variables[i], (i, width + i), centered=True, logged=names.logged) for i in range(width)]
        counts = self._counts(slots.get("NbMicroUnits"), size)
        latents = dict(zip(variables, aida_latents(self, slots, width), strict=True)) if "LatentCase" in slots else {}
        return Table(frame, settings.notation, pairs, has_types=True, counts=counts, latents=latents)

    def _counts(self, item: RObject | None, size: int) -> Integers | None:
        if item is None or item.kind not in ("INT", "REAL") or not len(item.value):
            return None
        counts = np.nan_to_num(np.asarray(self.array(item), dtype=float), posinf=-1)
        if len(counts) != size or (counts < 0).any() or (counts % 1).any():
            raise ValueError("NbMicroUnits is not a count for each row")
        return counts.astype(np.int64)
