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
        # glibc keeps each thread's freed memory for that thread unless asked.
        if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)


VISITORS = Visitors()
