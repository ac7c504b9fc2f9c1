"""Background work, so that the event loop never waits."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

log = logging.getLogger("latticeviz")

# Shared by all visitors, which bounds the server's work. Slow jobs have their own threads and cannot hold up a click.
INPUT = ThreadPoolExecutor(4, "latticeviz-input")
QUICK = ThreadPoolExecutor(4, "latticeviz-quick")
SLOW = ThreadPoolExecutor(2, "latticeviz-slow")


class Lane:
    """One visitor's tasks on a shared pool: in order, one at a time, and giving way to other visitors in between."""

    def __init__(self, pool: ThreadPoolExecutor) -> None:
        self._pool, self._lock = pool, threading.Lock()
        self._tasks: deque[Callable[[], object]] = deque()

    def __len__(self) -> int:
        """Tasks waiting or running."""
        return len(self._tasks)

    def add(self, task: Callable[[], object]) -> None:
        with self._lock:
            self._tasks.append(task)
            if len(self._tasks) == 1:
                self._start()

    def _start(self) -> None:
        try:
            self._pool.submit(self._run)
        except RuntimeError:  # the process is ending
            self._tasks.clear()

    def _run(self) -> None:
        try:
            self._tasks[0]()
        except Exception:
            log.exception("A background task failed")
        with self._lock:
            self._tasks.popleft()
            if self._tasks:
                self._start()
