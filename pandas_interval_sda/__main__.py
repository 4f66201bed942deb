"""``python -m pandas_interval_sda``: the ``sda`` command, or with no argument, a demo on a year of flights."""

import sys

import _sda_command

from .datasets import load_flights
from .methods.overview import as_text

_COLUMNS = ["dep_delay", "arr_delay", "air_time"]


def _demo() -> None:
    try:
        flights = load_flights()
    except ImportError as error:
        sys.exit(str(error))
    by_day = flights.groupby("date")[_COLUMNS]
    print(as_text(by_day.sda.detect()._overview(), "detect(), on New York's flights in 2013"))

    days = by_day.sda.aggregate()
    fit = days.sda.imcd()
    print(f"\nimcd(), on the same {len(days)} days, each summarized as intervals:")
    print(f"{len(fit.outliers)} days have a squared distance above {fit.threshold:.1f}, farthest first.\n")
    report = fit.to_frame().loc[fit.outliers, ["squared_distances", "farness"]]
    report["driven_by"] = fit.explain().loc[fit.outliers].idxmax(axis=1)
    print(report.round({"squared_distances": 1, "farness": 3}).reset_index().to_string(index=False))
    print("\nFor a file of your own: sda detect FILE --by KEY, or see sda --help.")


if __name__ == "__main__":
    sys.exit(_sda_command.main() if sys.argv[1:] else _sda_command.quietly(_demo))
