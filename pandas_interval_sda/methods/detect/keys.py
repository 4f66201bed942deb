"""Remember how rows were grouped, without the rows, and group new ones alike."""

import itertools
from dataclasses import dataclass
from typing import Any

import pandas as pd
from pandas.tseries.offsets import Tick

from ..._compat import Grouping
from ..._messages import listing, named, warn
from ...errors import ColumnError, DataTypeError, DataWarning

_BIN_OPTIONS = ("key", "level", "freq", "closed", "label", "origin", "offset")
_SIDES = (None, "left", "right")


@dataclass(frozen=True)
class Keys:
    """Each key is the arguments of a ``pd.Grouper``. `specs` is None if one was an array or a function."""

    specs: list[dict[str, Any]] | None
    options: dict[str, bool]
    sides_assumed: bool = False

    @classmethod
    def of(cls, grouping: Grouping, labels: pd.Index) -> "Keys":
        grouped = grouping._groupby
        keys = [_spec(key, grouped.obj) for key in grouping.declared_keys() or [_bins_of(grouping)]]
        options = {name: bool(getattr(grouped, name)) for name in ("sort", "observed", "dropna")}
        if len(keys) != labels.nlevels or None in keys:
            return cls(None, options)
        specs = [_anchored(spec or {}, labels.get_level_values(level)) for level, spec in enumerate(keys)]
        return cls(specs, options, _lost_its_times(grouping))

    def group(self, rows: Any) -> Any:
        """Group a frame or a Series, of pandas or of Dask."""
        if self.specs is None:
            raise DataTypeError(
                "The fitted rows were grouped by an array or a function, which cannot be applied to other rows. "
                "Group the new rows yourself, as in found.predict(new.groupby(...))."
            )
        meta = getattr(rows, "_meta", rows)
        present = [*getattr(meta, "columns", ()), *meta.index.names]
        if absent := [spec["key"] for spec in self.specs if spec.get("key") not in (None, *present)]:
            raise ColumnError(
                f"The new rows lack the key {named('column', absent)}; they have {listing(present[:-1]) or 'none'}. "
                "Add or rename it, or pass a groupby of them."
            )
        if self.sides_assumed:
            warn(
                "pandas forgets closed= and label= once the columns of resample(on=...) are selected, so the new "
                "rows are binned with their defaults. Pass new.resample(...) to choose, and to silence this.",
                DataWarning,
            )
        try:
            return rows.groupby([_grouper(spec) for spec in self.specs], **self.options)
        except (TypeError, ValueError, KeyError, AssertionError, NotImplementedError) as error:
            raise DataTypeError(
                f"The new rows cannot be grouped as the fitted ones were ({error}). Give them the same index and "
                "types of keys, or pass a groupby of them."
            ) from error


def _grouper(spec: dict[str, Any]) -> Any:
    # Days were bins of a fixed length before pandas 3, which warns if they are given an origin.
    if not isinstance(spec.get("freq"), Tick):
        spec = {name: value for name, value in spec.items() if name not in ("origin", "offset")}
    # A plain name finds a column or a level, and keeps the groupby's own options.
    return spec["key"] if list(spec) == ["key"] else pd.Grouper(**spec)


def _spec(key: Any, rows: pd.DataFrame | pd.Series) -> dict[str, Any] | None:
    columns = getattr(rows, "columns", ())
    if isinstance(key, pd.Grouper):
        spec = {name: value for name in _BIN_OPTIONS if (value := getattr(key, name, None)) is not None}
        return spec if "freq" in spec or "key" in spec else {"level": spec.get("level", 0)}
    if isinstance(key, pd.Series):
        # With no rows, as in Dask's sample of a frame, any Series would equal the column of its name.
        return {"key": key.name} if len(key) and key.name in columns and key.equals(rows[key.name]) else None
    return {"key": key} if key is not None and (pd.api.types.is_scalar(key) or isinstance(key, tuple)) else None


def _bins_of(grouping: Grouping) -> pd.Grouper | None:
    """Recover the bins of a resampler whose columns were selected: pandas keeps only the labels of those."""
    grouped, labels = grouping._groupby, grouping.labels
    if getattr(labels, "freq", None) is None:
        return None
    if _lost_its_times(grouping):
        return pd.Grouper(key=labels.name, freq=labels.freq)
    sizes = grouped.size()
    for closed, label in itertools.product(_SIDES, _SIDES):
        spec = _anchored({"freq": labels.freq, "closed": closed, "label": label}, labels)
        if grouped.obj.groupby(pd.Grouper(**spec)).size().equals(sizes):
            return pd.Grouper(**spec)
    return None


def _lost_its_times(grouping: Grouping) -> bool:
    """Tell whether this is ``resample(on=...)[columns]``."""
    return not grouping.declared_keys() and grouping.labels.name != grouping._groupby.obj.index.name


def _anchored(spec: dict[str, Any], labels: pd.Index) -> dict[str, Any]:
    """Tie bins of a fixed length to the fitted ones, since by default they start with each batch's first day."""
    if isinstance(spec.get("freq"), Tick) and isinstance(labels, pd.DatetimeIndex) and labels.notna().any():
        return {**spec, "origin": labels.min(), "offset": None}
    return spec
