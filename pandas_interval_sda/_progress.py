"""A progress bar that appears only once work has been slow, and only where someone is watching."""

import os
import sys
import threading
from importlib.util import find_spec
from time import monotonic
from typing import Any

SWITCH = "SDA_PROGRESS"
_OFF = ("0", "false", "no", "off")
_QUIET_SECONDS = 2.0


class Progress:
    """Counts work inside a ``with`` block. `total` is None where it cannot be known.

    Any thread may advance it. Only work that the main thread of the main process began is shown, so that a pool
    of workers does not draw a bar for each.
    """

    def __init__(self, description: str, total: int | None, unit: str) -> None:
        self._due = monotonic() + _QUIET_SECONDS
        self._wanted = threading.current_thread() is threading.main_thread()
        self._lock = threading.Lock()
        self._bar: Any = None
        self.begin(description, total, unit)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self._erase()

    def begin(self, description: str, total: int | None, unit: str) -> None:
        """Go on to another stage of the same work, without waiting again for it to be slow."""
        self._erase()
        self._stage, self._done = {"desc": description, "total": total, "unit": f" {unit}"}, 0

    def advance(self, count: int = 1) -> None:
        with self._lock:
            self._done += count
            if self._bar is not None:
                self._bar.update(count)
            elif self._wanted and monotonic() >= self._due:
                self._bar = _open_bar(initial=self._done, **self._stage)
                self._wanted = self._bar is not None

    def _erase(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def _open_bar(**options: Any) -> Any:
    """Give a tqdm bar, or None if bars are turned off, nobody would see one, or tqdm is not installed."""
    from multiprocessing import parent_process

    if os.environ.get(SWITCH, "").lower() in _OFF or parent_process() is not None:
        return None
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    if not in_notebook and not (sys.stderr and sys.stderr.isatty()):
        return None
    try:
        if in_notebook and find_spec("ipywidgets"):
            from tqdm.auto import tqdm
        else:
            from tqdm import tqdm
    except ImportError:
        return None
    # A notebook paints the error stream red.
    stream = sys.stdout if in_notebook else sys.stderr
    return tqdm(**options, file=stream, leave=False, miniters=1, unit_scale=(options["total"] or 0) >= 10_000)
