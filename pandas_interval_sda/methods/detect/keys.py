"""Remember how rows were grouped, without the rows, and group new ones alike."""

import itertools
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..._compat import Grouping
from ..._messages import listing, named, warn
from ...errors import ColumnError, DataTypeError, DataWarning
from .bins import on_grid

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
        return cls([spec or {} for spec in keys], options, _lost_its_times(grouping))

    def group(self, rows: Any, labels: pd.Index) -> Any:
        """Group a frame or a Series, of pandas or of Dask. Bins of time lie on the grid of the fitted `labels`."""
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
            groupers = []
            for level, spec in enumerate(self.specs):
                rows, spec = on_grid(rows, spec, labels.get_level_values(level))
                # A plain name finds a column or a level, and keeps the groupby's own options.
                groupers.append(spec["key"] if list(spec) == ["key"] else pd.Grouper(**spec))
            return rows.groupby(groupers, **self.options)
        except (TypeError, ValueError, KeyError, AssertionError, NotImplementedError) as error:
            raise DataTypeError(
                f"The new rows cannot be grouped as the fitted ones were ({error}). Give them the same index and "
                "types of keys, or pass a groupby of them."
            ) from error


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
    grouped = grouping._groupby
    labels = grouping.labels
    if getattr(labels, "freq", None) is None:
        return None
    if _lost_its_times(grouping):
        return pd.Grouper(key=labels.name, freq=labels.freq)
    sizes = grouped.size()
    for closed, label in itertools.product(_SIDES, _SIDES):
        rows, spec = on_grid(grouped.obj, {"freq": labels.freq, "closed": closed, "label": label}, labels)
        if rows.groupby(pd.Grouper(**spec)).size().equals(sizes):
            return pd.Grouper(**spec)
    return None


def _lost_its_times(grouping: Grouping) -> bool:
    """Tell whether this is ``resample(on=...)[columns]``."""
    return not grouping.declared_keys() and grouping.labels.name != grouping._groupby.obj.index.name
