"""Released pickles name this path."""

from ..methods.imcd.result import restore_result as restore_result
