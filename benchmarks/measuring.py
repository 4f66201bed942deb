"""Time and memory of one call."""

import statistics
import timeit
import tracemalloc
from collections.abc import Callable


def median_seconds(call: Callable[[], object], repeats: int, warm: bool = True) -> float:
    if warm:
        call()
    return statistics.median(timeit.repeat(call, number=1, repeat=repeats))


def peak_megabytes(call: Callable[[], object]) -> float:
    """Give the most that the call holds at once beyond what existed before it, NumPy's arrays included."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
