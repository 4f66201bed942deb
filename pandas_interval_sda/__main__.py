"""``python -m pandas_interval_sda``: find the unusual days among a year of flights."""

import argparse
import sys

from .datasets import load_flights

_COLUMNS = ["dep_delay", "arr_delay", "air_time"]


def _main() -> None:
    argparse.ArgumentParser(
        prog="python -m pandas_interval_sda",
        description="Summarize each day of New York's flights in 2013 as intervals, and list the outlying days.",
    ).parse_args()
    try:
        flights = load_flights()
    except ImportError as error:
        sys.exit(str(error))
    days = flights.groupby("date")[_COLUMNS].sda.aggregate()
    fit = days.sda.imcd()

    print(f"{len(flights):,} flights, summarized as {len(days)} days of {', '.join(_COLUMNS)}.")
    print(f"{len(fit.outliers)} days have a squared distance above {fit.threshold:.1f}, farthest first:\n")
    report = fit.to_frame().loc[fit.outliers, ["squared_distances", "farness"]]
    report["driven_by"] = fit.explain().loc[fit.outliers].idxmax(axis=1)
    print(report.round({"squared_distances": 1, "farness": 3}).reset_index().to_string(index=False))


if __name__ == "__main__":
    _main()
