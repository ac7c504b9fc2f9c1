"""Letting new pages in one at a time."""

import asyncio
import math
import time
from typing import Any

from bokeh.application.handlers import Handler

from latticeviz.dashboard.worker import INPUT, QUICK

# A new page waits until no message or picture is pending, but not for longer than this.
PATIENCE, POLL_SECONDS = 1.0, 0.01
# Sending one picture takes dozens of turns of the loop, so pages that follow each other leave it this long between.
SENDING_SECONDS = 0.2


class Turnstile(Handler):
    """Bokeh builds a page on the event loop, and would build a whole class's pages before it answered one click."""

    def __init__(self) -> None:
        super().__init__()
        self._turn, self._last = asyncio.Lock(), -math.inf

    def modify_document(self, doc: Any) -> None:
        """The page is another handler's work."""

    async def on_session_created(self, session_context: Any) -> None:
        async with self._turn:
            deadline = time.monotonic() + PATIENCE
            await asyncio.sleep(SENDING_SECONDS if time.monotonic() - self._last < PATIENCE else 0)
            while (INPUT.is_busy or QUICK.is_busy) and time.monotonic() < deadline:
                await asyncio.sleep(POLL_SECONDS)
            self._last = time.monotonic()
