"""``python -m pandas_interval_sda``: the ``sda`` command, or with no argument, a demo on a year of flights."""

import sys

import _sda_command

from .datasets import load_flights

_COLUMNS = ["dep_delay", "arr_delay", "air_time"]
_SHOWN = 5


def _demo() -> None:
    try:
        flights = load_flights()
    except ImportError as error:
        sys.exit(str(error))
    days = flights.groupby("date")[_COLUMNS]
    print(f"New York's {len(flights):,} flights of 2013, by day: their delays and their time in the air, in minutes.")

    fit = days.sda.aggregate().sda.imcd()
    print(f"\naggregate().sda.imcd() flags {len(fit.outliers)} days whose intervals are far out. The farthest:")
    for day, text in fit.reasons()["text"].groupby("date", sort=False).first().head(_SHOWN).items():
        print(f"  {day:%Y-%m-%d}  {text}")

    found = days.sda.detect()
    print(f"\ndetect() flags {len(found.outliers)} days as unusual for their date. The most unusual episodes:")
    for _, run in found.episodes().head(_SHOWN).iterrows():
        dates = f"{run['start']:%Y-%m-%d}" + (f" to {run['end']:%Y-%m-%d}" if run["periods"] > 1 else "")
        print(f"  {dates:24}  {run['text']}")
    print("\nFor a file of your own: sda detect FILE --by KEY, or see sda --help.")


if __name__ == "__main__":
    sys.exit(_sda_command.main() if sys.argv[1:] else _sda_command.quietly(_demo))
