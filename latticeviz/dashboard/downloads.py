"""Files on their way to the browser, one piece at a time, so that the server never holds a whole export."""

import base64
from collections.abc import Iterator
from typing import Any

from latticeviz.dashboard.jobs import Job
from latticeviz.dashboard.store import Store
from latticeviz.errors import InputError
from latticeviz.tensor.budget import Budget

PIECE = 1_000_000
MAX_DOWNLOADS = 4


def next_piece(parts: Iterator[bytes], number: int, budget: Budget) -> tuple[bytes, bool]:
    """The bytes, and whether they are the last."""
    piece = bytearray()
    for part in parts:
        budget.check()
        piece += part
        if len(piece) >= PIECE:
            return bytes(piece), False
    return bytes(piece), True


def check_queue(store: Store) -> None:
    if len(store.downloads) > MAX_DOWNLOADS:
        del store.downloads[MAX_DOWNLOADS:]
        raise InputError(f"{MAX_DOWNLOADS} files are already on their way; wait for them, then try again")


class Transfer:
    def __init__(self) -> None:
        self._parts: Iterator[bytes] | None = None
        self._number, self._awaiting_receipt = 0, False

    def received(self) -> None:
        self._awaiting_receipt = False

    def advance(self, store: Store, job: Job) -> dict[str, Any] | None:
        """The piece to send now, if one is ready. Raises what went wrong in making it."""
        piece = None
        if job.wanted and not job.is_behind:
            failure, (data, last) = job.failure, job.current or (b"", True)
            piece = {
                "name": store.downloads[0].name,
                "data": base64.b64encode(data).decode(),
                "first": not self._number,
                "last": last,
            }
            job.want(None)
            self._number, self._awaiting_receipt, job.value = self._number + 1, not last, None
            if last:
                self._parts, self._number = None, 0
                store.downloads.pop(0)
            if failure:
                raise InputError(f"the export failed: {failure}")
        if store.downloads and not self._awaiting_receipt:
            source = store.downloads[0].data
            self._parts = self._parts or (iter([source]) if isinstance(source, bytes) else source)
            job.want((self._parts, self._number))
        return piece
