"""Work on several cores, and beside the user's own threads."""

import os
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from types import SimpleNamespace
from typing import Any

_LIMITING = threading.Lock()


def side_by_side(function: Callable[[Any], Any], items: Sequence[Any], most_threads: int) -> list[Any]:
    """Map a function that releases the interpreter's lock over some items. It must be safe to call twice."""
    if (threads := min(most_threads, os.cpu_count() or 1)) > 1:
        # A platform without threads raises this.
        with suppress(RuntimeError), ThreadPoolExecutor(threads) as pool:
            return list(pool.map(function, items))
    return list(map(function, items))


@contextmanager
def ignoring(pattern: str) -> Iterator[None]:
    """Keep this thread alone from the warnings that begin with a pattern.

    ``catch_warnings`` would put back a whole list of filters, which another thread may have changed.
    """
    thread = threading.current_thread()
    message = SimpleNamespace(match=lambda text: threading.current_thread() is thread and re.match(pattern, text))
    filters: Any = warnings.filters
    filters.insert(0, ours := ("ignore", message, UserWarning, None, 0))
    try:
        yield
    finally:
        with suppress(ValueError):
            filters.remove(ours)


@cache
def _blas() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:
        return None
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread inside a ``with`` block, if threadpoolctl is installed.

    The setting may be the whole process's, and only the thread that changed it can put it back. So while one thread
    holds the limit, the others leave it alone.
    """
    if _blas() is None or not _LIMITING.acquire(blocking=False):
        yield
        return
    try:
        with _blas().limit(limits=1):
            yield
    finally:
        _LIMITING.release()
