"""How many pages are open, and giving memory back when they close."""

import ctypes
import gc
import sys
import threading

from latticeviz.lattice.picks import picks
from latticeviz.summation.recent import RECENT

MAX_VISITORS = 200
# Long enough for a closed page's jobs to notice, and for a class that leaves together to be tidied after once.
TIDY_SECONDS = 2.0
M_ARENA_MAX = -8


def _glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def share_one_heap() -> None:
    """glibc gives each thread a heap of its own, whose top it never returns when asked to trim."""
    _glibc("mallopt", M_ARENA_MAX, 1)


class Visitors:
    def __init__(self) -> None:
        self.count, self._lock = 0, threading.Lock()
        self._timer: threading.Timer | None = None

    @property
    def is_full(self) -> bool:
        return self.count >= MAX_VISITORS

    def enter(self) -> None:
        with self._lock:
            self.count += 1

    def leave(self) -> None:
        with self._lock:
            self.count -= 1
            if self._timer:
                self._timer.cancel()
            self._timer = threading.Timer(TIDY_SECONDS, self._tidy)
            self._timer.daemon = True
            self._timer.start()

    def _tidy(self) -> None:
        if not self.count:
            RECENT.clear()
            picks.cache_clear()
        gc.collect()
        _glibc("malloc_trim", 0)


VISITORS = Visitors()
