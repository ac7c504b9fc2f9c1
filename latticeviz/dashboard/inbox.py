"""One visitor's messages that are not yet handled."""

import json
import threading

from latticeviz.dashboard.messages import Message

MAX_WAITING, MAX_WAITING_BYTES = 2_000, 30_000_000


class Inbox:
    def __init__(self) -> None:
        self._early: dict[int, Message] = {}
        self._sizes: dict[int, int] = {}
        self._received, self._bytes, self._lock = 0, 0, threading.Lock()

    def put(self, message: Message) -> list[Message]:
        """Those whose turn has come. Messages are numbered from 1, and handled in that order however they arrive."""
        number, ready = message.get("number"), []
        if not isinstance(number, int) or not 0 < number - self._received <= MAX_WAITING or number in self._early:
            return []
        size = len(json.dumps(message, skipkeys=True, default=str))
        with self._lock:
            if self._bytes + size > MAX_WAITING_BYTES:
                message, size = {"type": "overflow", "number": number}, 0
            self._early[number], self._sizes[number] = message, size
            self._bytes += size
        while following := self._early.pop(self._received + 1, None):
            self._received += 1
            ready.append(following)
        return ready

    def release(self, message: Message) -> None:
        with self._lock:
            self._bytes -= self._sizes.pop(message["number"])
