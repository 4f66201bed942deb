"""Work on several cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any


def side_by_side(function: Callable[[Any], Any], items: Sequence[Any], most_threads: int) -> list[Any]:
    """Map a function that releases the interpreter's lock over some items. It must be safe to call twice."""
    if (threads := min(most_threads, os.cpu_count() or 1)) > 1:
        # A platform without threads raises this.
        with suppress(RuntimeError), ThreadPoolExecutor(threads) as pool:
            return list(pool.map(function, items))
    return list(map(function, items))
