"""Released pickles name this path."""

from .array import SymbolicIntervalDtype as SymbolicIntervalDtype
