"""The tables in R's data files: data frames, matrices, MAINT.Data's ``IData`` and AIDA's ``intData``."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._messages import listing
from ..._typing import Integers
from ...errors import FormatError, LayoutError, SDAError
from ...methods.columns import assemble
from .. import limits
from ..layouts.markers import Pair
from .column_types import without_markers
from .encoding import likely_encoding, recode
from .options import ReadOptions, pick
from .r_objects import RObject, parse_r
from .rsda import warn_left_out
from .table import Table, with_index

_DEEPEST_LIST = 3
_LATIN_1, _UTF_8, _ASCII = 4, 8, 64
_UNIFORM_PARAMETER = 1 / 12


class _Slots(NamedTuple):
    centers: str
    ranges: str
    logged: bool


# An S4 object is known by its slots, so that classes derived from these are read too.
_S4_CLASSES = {"IData": _Slots("MidP", "LogR", logged=True), "intData": _Slots("Centers", "Ranges", logged=False)}


def read_r(data: bytes, settings: ReadOptions) -> Table:
    root, declared = parse_r(data)
    reader = _Reader(settings.encoding or declared)
    try:
        chosen = _choose(reader, root, settings.sheet)
        if slots := _slots_of(chosen):
            return reader.centers_and_ranges(chosen.attributes, slots, settings)
        frame = without_markers(reader.frame(chosen), settings)
    except SDAError:
        raise
    except (AttributeError, IndexError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise FormatError(
            f"The table in the R file is malformed ({type(error).__name__}: {error}). Save it again from R."
        ) from error
    return Table(with_index(frame, settings.index_col), settings.notation, has_types=True)


def _choose(reader: "_Reader", root: RObject, wanted: str | int | None) -> RObject:
    objects = root.tagged() if root.kind == "LIST" else [("", root)]
    tables = dict(found for name, item in objects for found in reader.tables(item, (name,) if name else ()))
    if not tables:
        raise FormatError(
            "The R file holds no table: no data frame, matrix, IData or intData, alone or in a list. "
            "In R, save one with saveRDS()."
        )
    short_names = [path[-1] if path else "table" for path in tables]
    full_names = ["$".join(path) for path in tables]
    names = short_names if len(set(short_names)) == len(tables) and wanted not in full_names else full_names
    if wanted is None and len(tables) > 1:
        raise LayoutError(
            f"The R file holds {len(tables):,} tables: {listing(names, 20)}. Choose one, as in sheet={names[0]!r}."
        )
    return list(tables.values())[0 if wanted is None else names.index(pick(names, wanted, "table"))]


def _slots_of(item: RObject) -> _Slots | None:
    present = item.attributes.keys() if item.kind == "S4" else set()
    return next((slots for slots in _S4_CLASSES.values() if {slots.centers, slots.ranges} <= present), None)


def _is_matrix(item: RObject) -> bool:
    shape = item.attributes.get("dim")
    return item.kind in ("REAL", "INT", "CPLX", "STR") and shape is not None and len(shape.value) == 2


class _Reader:
    """Converts R's objects. `encoding` is that of the texts which are not marked with their own."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding

    def tables(self, item: RObject, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], RObject]]:
        """Find the tables in an object, each with the names that lead to it."""
        if "data.frame" in item.classes or _is_matrix(item) or _slots_of(item):
            yield path, item
        elif item.kind == "VEC" and len(path) <= _DEEPEST_LIST:
            for name, node in zip(self._names(item.attributes.get("names"), len(item.value)), item.value, strict=True):
                yield from self.tables(RObject.of(node), (*path, name))

    def _texts(self, item: RObject) -> list[str | None]:
        unmarked = [node.value for node in item.value if node.value and not node.info.gp & (_LATIN_1 | _UTF_8 | _ASCII)]
        encoding = self._encoding or likely_encoding(b"\n".join(unmarked))

        def decoded(node: Any) -> str:
            if node.info.gp & (_UTF_8 | _ASCII):
                return node.value.decode(errors="replace")
            # R itself reads Latin-1 as Windows-1252.
            return recode(node.value, "cp1252" if node.info.gp & _LATIN_1 else encoding).decode()

        return [None if node.value is None else decoded(node) for node in item.value]

    def _names(self, item: RObject | None, count: int, prefix: str = "") -> list[str]:
        """Give names, with R's numbers from 1 for those that are lacking."""
        given = self._texts(item) if item and item.kind == "STR" else [None] * count
        return [name or f"{prefix}{number}" for number, name in enumerate(given, 1)]

    def frame(self, item: RObject) -> pd.DataFrame:
        """Convert a data frame or a matrix."""
        attributes = item.attributes
        if _is_matrix(item):
            return self._matrix(item)
        limits.check(len(item.value), limits.COLUMNS, "columns")
        columns, names, others = [], [], []
        for name, node in zip(self._names(attributes.get("names"), len(item.value), "V"), item.value, strict=True):
            column = RObject.of(node)
            if _is_matrix(column):
                # aggregate() puts several results for a variable in one column.
                for part, values in self._matrix(column).items():
                    columns.append(values.array)
                    names.append(f"{name}.{part}")
            elif (values := self._column(column)) is not None:
                columns.append(values)
                names.append(name)
            else:
                others.append(name)
        warn_left_out(others)
        labels = attributes.get("concept") or attributes.get("row.names")
        return assemble(columns, self._index(labels, len(columns[0]) if columns else 0), pd.Index(names))

    def _matrix(self, item: RObject) -> pd.DataFrame:
        height, width = map(int, item.attributes["dim"].value)
        limits.check(width, limits.COLUMNS, "columns")
        given = item.attributes.get("dimnames")
        rows, columns = map(RObject.of, given.value) if given else (None, None)
        values = np.asarray(self._column(item)).reshape((height, width), order="F")
        return pd.DataFrame(values, index=self._index(rows, height), columns=self._names(columns, width, "V"))

    def _index(self, item: RObject | None, size: int) -> pd.Index:
        """Give the row names, unless they only count the rows."""
        if item is not None and item.kind == "STR":
            labels = self._texts(item)
            return pd.RangeIndex(size) if labels == list(map(str, range(1, size + 1))) else pd.Index(labels)
        # R stores 1:n as NA and -n.
        if item is None or item.kind != "INT" or np.ma.is_masked(item.value):
            return pd.RangeIndex(size)
        counts_rows = np.array_equal(item.value, np.arange(1, size + 1))
        return pd.RangeIndex(size) if counts_rows else pd.Index(np.asarray(item.value, dtype=np.int64))

    def _column(self, item: RObject) -> Any:
        """Convert a vector. Give None for a list, such as RSDA's histograms and sets."""
        classes, values = item.classes, item.value
        if item.kind == "STR":
            return pd.Series([np.nan if text is None else text for text in self._texts(item)]).array
        if item.kind == "VEC":
            cells = list(map(RObject.of, values))
            holds_intervals = cells and all(cell.kind == "CPLX" and len(cell.value) == 1 for cell in cells)
            return np.concatenate([cell.value for cell in cells]) if holds_intervals else None
        if item.kind not in ("LGL", "INT", "REAL", "CPLX"):
            return None
        if "factor" in classes:
            levels = pd.Index(self._texts(item.attributes["levels"]))
            codes = levels.dropna().get_indexer(levels)
            return pd.Categorical.from_codes(
                np.append(-1, codes)[np.ma.filled(values, 0)], levels.dropna(), "ordered" in classes
            )
        if "integer64" in classes:
            values = np.ma.masked_equal(values.view(np.int64), np.iinfo(np.int64).min)
        if item.kind == "LGL" and np.ma.is_masked(values):
            return pd.arrays.BooleanArray(values.data, values.mask)
        if np.ma.is_masked(values):
            values = np.ma.filled(values.astype(float), np.nan)
        values = np.asarray(values, dtype=np.int64 if values.dtype.kind == "i" else None)
        if values.dtype.kind in "fc":
            # R's NA is a signalling NaN, of which NumPy would warn at each use.
            values = np.where(np.isnan(values), np.nan, values)
        if "Date" in classes:
            return pd.to_datetime(values * 86_400.0, unit="s").array
        return self._moments(values, item.attributes.get("tzone")) if "POSIXct" in classes else values

    def _moments(self, seconds: np.ndarray, zone: RObject | None) -> Any:
        moments = pd.to_datetime(seconds, unit="s", utc=True).round("us")
        # With no zone, or one that is not known here, they stay in UTC.
        with suppress(KeyError, ValueError):
            moments = moments.tz_convert((self._texts(zone)[0] if zone else None) or "UTC")
        return moments.array

    def centers_and_ranges(self, slots: dict[str, RObject], names: _Slots, settings: ReadOptions) -> Table:
        centers, ranges = self.frame(slots[names.centers]), self.frame(slots[names.ranges])
        if centers.shape != ranges.shape:
            raise ValueError(f"{names.centers} and {names.ranges} differ in shape")
        size, width = centers.shape
        variables = self._names(slots.get("VarNames"), width, "V")
        frame = pd.concat([centers, ranges.set_axis(centers.index)], axis=1)
        if "ObsNames" in slots and len(slots["ObsNames"].value):
            frame.index = self._index(slots["ObsNames"], size)
        pairs = [Pair(variables[i], (i, width + i), centered=True, logged=names.logged) for i in range(width)]
        counts, latents = self._counts(slots.get("NbMicroUnits"), size), self._latents(slots)
        return Table(frame, settings.notation, pairs, has_types=True, counts=counts, lost_latents=latents)

    def _counts(self, item: RObject | None, size: int) -> Integers | None:
        if item is None or item.kind not in ("INT", "REAL") or not len(item.value):
            return None
        counts = np.nan_to_num(np.asarray(self._column(item), dtype=float), posinf=-1)
        if len(counts) != size or (counts < 0).any() or (counts % 1).any():
            raise ValueError("NbMicroUnits is not a count for each row")
        return counts.astype(np.int64)

    def _latents(self, slots: dict[str, RObject]) -> str:
        """Name AIDA's latent distributions, unless they are uniform."""
        if "LatentCase" not in slots:
            return ""
        case = self._texts(slots["LatentCase"])[0]
        if case == "U_id_symmetric" and np.allclose(slots["LatentParam"].value[0].value, _UNIFORM_PARAMETER):
            return ""
        kinds = set(self._texts(slots["LatentDist"]))
        return "" if kinds == {"Unif"} else f"LatentCase {case!r}"
