"""The plots of frames and of fits. Matplotlib is imported when the first one is drawn."""

from ..accessors.accessor import IntervalAccessor
from ..accessors.result import IMCDResult
from .fit import FitPlots
from .frame import FramePlots

__all__ = ["FitPlots", "FramePlots"]

IntervalAccessor.plot = property(FramePlots)  # type: ignore[assignment]
IMCDResult.plot = property(FitPlots)  # type: ignore[assignment]
