"""Time and memory of one call, and of several programs that take turns."""

import statistics
import subprocess
import sys
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pandas as pd

ROUNDS = 5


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


def in_turns(timers: dict[str, Callable[[], float]], quick: bool) -> dict[str, float | str]:
    """Give each program's median seconds over five rounds, and the others' ratios to the first: median and range.

    Each round times every program, so that a slow spell of the machine weighs on them alike.
    """
    rounds = pd.DataFrame({name: timer() for name, timer in timers.items()} for _ in range(1 if quick else ROUNDS))
    ours, *peers = timers
    result: dict[str, float | str] = {f"{ours} s": rounds[ours].median()}
    for peer in peers:
        ratios = rounds[peer] / rounds[ours]
        result[f"{peer} s"] = rounds[peer].median()
        result[f"{peer} ÷ {ours}"] = f"{ratios.median():.3g} ({ratios.min():.3g} to {ratios.max():.3g})"
    return result


@contextmanager
def busy_core() -> Iterator[None]:
    """Keep one core busy with another process, which also ends if this one is killed."""
    spin = "import os\nparent = os.getppid()\nprint(flush=True)\nwhile os.getppid() == parent: sum(range(100_000))"
    with subprocess.Popen([sys.executable, "-c", spin], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            yield
        finally:
            process.kill()
