"""Interval-valued data in pandas, and robust detection of the groups that are unusual.

Importing the package registers the dtype ``"symbolic_interval"``, and the ``.sda`` accessor on frames, Series,
groupbys and resamplers.

Examples
--------
>>> import pandas_interval_sda as sda
>>> flights = sda.datasets.load_flights()
>>> days = flights.groupby("date")[["dep_delay", "arr_delay", "air_time"]]
>>> days.sda.aggregate().sda.imcd().outliers[0]
Timestamp('2013-07-10 00:00:00')
>>> days.sda.detect().reasons().query("column == 'dep_delay'").loc["2013-02-08", "text"]
'dep_delay is missing in 51% of rows, where up to ... is typical...'
"""

import sys as _sys

# ``python -m`` loads all of this before `__main__` can see to Ctrl-C.
if _sys.argv[:1] == ["-m"] and __name__ in _sys.orig_argv[-len(_sys.argv) :][:1]:
    __import__("_sda_command").end_at_ctrl_c()

from . import datasets, errors, latent
from .accessors import frame as _accessor  # noqa: F401
from .accessors import groupby as _groupby  # noqa: F401
from .array.array import SymbolicInterval, SymbolicIntervalDtype
from .array.scalar import IntervalCell
from .io import from_bounds, load_detection, load_monitor, read_intervals
from .methods.cellmcd.result import CellMCDResult
from .methods.detect.result import Detection
from .methods.imcd.result import IMCDResult
from .methods.monitor.monitor import Monitor
from .methods.monitor.verdict import Verdict
from .methods.scores import adjusted_fence, farness, medcouple

__version__ = "0.1.0"
__all__ = [
    "CellMCDResult",
    "Detection",
    "IMCDResult",
    "IntervalCell",
    "Monitor",
    "SymbolicInterval",
    "SymbolicIntervalDtype",
    "Verdict",
    "adjusted_fence",
    "datasets",
    "errors",
    "farness",
    "from_bounds",
    "latent",
    "load_detection",
    "load_monitor",
    "medcouple",
    "read_intervals",
]
