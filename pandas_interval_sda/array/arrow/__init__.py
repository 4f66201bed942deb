"""The Arrow form of an interval column, which Parquet and Feather store. docs/files.md specifies it."""

from .extension import ArrowIntervalType, register
from .reading import from_arrow, from_records
from .writing import to_arrow

__all__ = ["ArrowIntervalType", "from_arrow", "from_records", "register", "to_arrow"]
