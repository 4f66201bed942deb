"""What ``--save`` keeps beside a fit, and how ``--fit`` reads new rows by it."""

from argparse import Namespace
from collections.abc import Hashable
from dataclasses import asdict, dataclass, field, fields
from typing import Any, get_origin

import pandas as pd

from .._messages import argument, listing, show
from ..errors import FormatError, OptionError
from ..io import saved
from ..io.formats.options import folded
from ..io.raw.dates import ORDERS, DateForm
from ..io.raw.history import History
from ..io.raw.names import flat_name
from ..io.raw.rows import RawRows, RowOptions
from ..methods.detect.result import Detection
from ..methods.periods import Period

# These say how one file is written, so a new file may need others. They only fall back on the fit's.
FILE_FLAGS = ("sheet", "header", "index_col", "sep", "decimal", "thousands", "encoding")


@dataclass(frozen=True)
class FitReading:
    """How the command read the rows of a fit or a monitor. The fields' names are part of the file's format."""

    by: list[str]
    time: list[str] = field(default_factory=list)
    every: str | None = None
    date_order: str | None = None
    date_numbers: str | None = None
    decimal: str | None = None
    missing: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    filled: list[str] = field(default_factory=list)
    file_flags: dict[str, Any] = field(default_factory=dict)
    gaps: dict[str, float] = field(default_factory=dict)

    @staticmethod
    def flags_of(arguments: Namespace) -> dict[str, Any]:
        return {name: value for name in FILE_FLAGS if (value := getattr(arguments, name))}

    @classmethod
    def of(cls, found: Detection, rows: RawRows, every: Period, arguments: Namespace) -> "FitReading":
        return cls(
            by=rows.keys[: len(arguments.by)],
            time=rows.time,
            every=str(every).replace(",", "").replace(" ", "") if rows.time else None,
            date_order=rows.dates.order,
            date_numbers=rows.dates.numbers,
            decimal=rows.decimal,
            missing=arguments.missing,
            units={str(name): unit for name, unit in rows.units.items()},
            left_out=[*rows.left_out, *(name for name in rows.columns if name not in columns_of(found))],
            filled=[name for name in rows.filled if name not in columns_of(found)],
            file_flags=cls.flags_of(arguments),
            gaps=rows.gaps,
        )

    def save(self, found: Detection, path: str) -> None:
        saved.save(found, path, asdict(self))


@dataclass(frozen=True)
class Fit:
    """A saved fit. One that was made in Python has no `reading` of its own, and gets that of the arguments."""

    found: Detection
    reading: FitReading
    is_from_python: bool

    @classmethod
    def open(cls, arguments: Namespace) -> "Fit":
        found, stored = saved.load(arguments.fit)
        if stored is None:
            names = _key_names(found, arguments.fit)
            fit = cls(found, FitReading(names, date_order=arguments.date_order, missing=arguments.missing), True)
        else:
            fit = cls(found, checked_reading(stored, arguments.fit), False)
        fit._refuse_contradictions(arguments)
        return fit

    def row_options(self, date_order: str | None) -> RowOptions:
        reading, labels = self.reading, self.found.sizes.index
        names = reading.by if self.is_from_python else labels.names
        history = History(
            {flat_name(name): kind for name, kind in columns_of(self.found).items()},
            {name: labels.get_level_values(level).unique() for level, name in enumerate(names)},
            reading.units,
            reading.left_out,
            reading.filled,
            reading.gaps or None,
            self._settled_keys(list(names)),
        )
        dates = DateForm(reading.date_order or date_order, reading.date_numbers)
        every = Period.parse(reading.every or "1d")
        return RowOptions(reading.by, reading.time, every, dates, history=history, zone=self._zone())

    def _zone(self) -> Any:
        labels = self.found.sizes.index
        return next(
            filter(None, (getattr(labels.get_level_values(i), "tz", None) for i in range(labels.nlevels))), None
        )

    def _settled_keys(self, names: list[str]) -> list[str]:
        """Name the keys that got no new label in the later half of the periods; without periods, those of `within`."""
        keys = self.found.sizes.index.to_frame(index=False).set_axis(names, axis=1)
        times = [name for name in names if keys[name].dtype.kind == "M"]
        if not times:
            return [name for name in names if name in _options_of(self.found)["within"]]
        earlier = keys[keys[times[-1]] <= keys[times[-1]].median()]
        return [name for name in names if name not in times and earlier[name].nunique() == keys[name].nunique()]

    def new_rows(self, rows: RawRows) -> pd.DataFrame:
        """Give the rows as the fit of a Python program saw its own: under the same names, and with the same index."""
        names, keys = self.found.sizes.index.names, rows.frame[rows.keys]
        # Categories could make groups that have no rows.
        frame = rows.frame.astype(
            {name: key.cat.categories.dtype for name, key in keys.items() if key.dtype == "category"}
        )
        frame = frame.set_axis(pd.Index([*names, *columns_of(self.found)], dtype=object, tupleize_cols=False), axis=1)
        specs = self.found._design.keys or []
        levels = {name: spec.get("level", 0) for name, spec in zip(names, specs, strict=True) if "key" not in spec}
        return frame.set_index(sorted(levels, key=lambda name: str(levels[name]))) if levels else frame

    def _refuse_contradictions(self, given: Namespace) -> None:
        reading, agreed = self.reading, self._agreed(given)
        own = {name: getattr(reading, name) for name in ("by", "time", "every", "date_order", "missing")}
        for name, value in (own | {"timezone": str(self._zone() or "")} | _options_of(self.found)).items():
            stated = given.stated.get(name) if name in ("fdr", "support_fraction") else getattr(given, name)
            if stated in (None, []) or (agreed[name] if name in agreed else _same(stated, value)):
                continue
            name = "na_values" if name == "missing" else name
            flag = argument(name) if stated is True else argument(name, stated)
            theirs = f"with {argument(name, value)}" if value else "without it"
            raise OptionError(
                f"{flag} contradicts the fit {show(given.fit)}, which was made {theirs}. Leave the flag out, "
                "or fit again."
            )

    def _agreed(self, given: Namespace) -> dict[str, bool]:
        """Judge the flags that need not be spelled as the fit has them."""
        reading, labels = self.reading, self.found.sizes.index
        every = Period.parse(given.every) if given.every else None
        agreed = {"missing": set(given.missing) <= set(reading.missing)}
        # The history may have shown no order, and a fit of the first release does not know its support.
        agreed |= {"date_order": True} if reading.date_order is None else {}
        agreed |= {"support_fraction": True} if _options_of(self.found)["support_fraction"] is None else {}
        if not self.is_from_python:
            return agreed | {"every": bool(reading.every) and every == Period.parse(reading.every or "")}
        levels = dict(zip(reading.by, map(labels.get_level_values, range(labels.nlevels)), strict=True))
        times = {name: level for name, level in levels.items() if isinstance(level, pd.DatetimeIndex)}
        return agreed | {
            "by": _same(given.by, reading.by) or _same(given.by, [name for name in reading.by if name not in times]),
            "time": _same(given.time, list(times)),
            "every": every is not None and any(map(every.separates, times.values())),
        }


def columns_of(found: Detection) -> dict[Hashable, str]:
    """Give the kind of each column that a fit judges or adjusts for."""
    return found._design.kinds | found._design.adjust_for


def _options_of(found: Detection) -> dict[str, Any]:
    """Give a fit's options as the flags would."""
    design = found._design
    return {
        "columns": list(map(flat_name, design.kinds)),
        "within": list(map(flat_name, design.within)),
        "adjust_for": list(map(flat_name, design.adjust_for)),
        "ignore": design.ignore,
        "no_calendar": not design.calendar,
        "fdr": design.fdr,
        "support_fraction": design.support_fraction,
    }


def _same(stated: Any, value: Any) -> bool:
    if isinstance(stated, list):
        return set(map(folded, stated)) == set(map(folded, value))
    return bool(stated == value)


def _key_names(found: Detection, path: str) -> list[str]:
    names = found.sizes.index.names
    if found._design.keys is None or None in names:
        raise OptionError(
            f"The rows of the fit {show(path)} were grouped by an array, a function or an index without a name, which "
            "a file does not have. Fit again with columns as the keys, or use predict() in Python."
        )
    return list(map(flat_name, names))


def checked_reading(stored: Any, path: str) -> FitReading:
    try:
        reading = FitReading(**stored)
    except TypeError as error:
        raise FormatError(f"The fit {show(path)} is damaged ({error}). Fit again.") from error
    wrong = [part.name for part in fields(FitReading) if not _has_type(getattr(reading, part.name), part.type)]
    if wrong or reading.date_order not in (None, *ORDERS):
        raise FormatError(f"The fit {show(path)} is damaged: {listing(wrong or ['date_order'])} is wrong. Fit again.")
    return reading


def _has_type(value: Any, kind: Any) -> bool:
    if (container := get_origin(kind)) not in (list, dict):
        return isinstance(value, kind)
    return isinstance(value, container) and all(isinstance(item, str) for item in value)
