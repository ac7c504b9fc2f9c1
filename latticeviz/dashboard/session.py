"""One visitor: messages in, updates out.

The store is touched only by tasks on this visitor's input lane, one at a time, so it needs no lock and no message
overtakes another.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from latticeviz.dashboard import messages
from latticeviz.dashboard.downloads import Transfer, check_queue
from latticeviz.dashboard.gestures.drawing import BRUSH_PIXELS
from latticeviz.dashboard.inbox import MAX_WAITING, Inbox
from latticeviz.dashboard.jobs import as_input_error
from latticeviz.dashboard.keys import SHORTCUTS
from latticeviz.dashboard.link import link_parts
from latticeviz.dashboard.markup import Element, Handler, Problem, button, element, flatten, shows_beside
from latticeviz.dashboard.panels.page import choices, page
from latticeviz.dashboard.plots.board import Board
from latticeviz.dashboard.plots.deferred import Update
from latticeviz.dashboard.results import Results
from latticeviz.dashboard.store import Store
from latticeviz.dashboard.worker import INPUT, SLOW, Lane
from latticeviz.errors import InputError
from latticeviz.lattice.scene import Scene

# Seconds that the page waits for a slice, and that a new slice gets to itself to be sent and painted.
PATIENCE, PAINTING = 0.1, 0.04
Send = Callable[[list[Update], dict[str, Any] | None], None]


class Session:
    def __init__(self, scene: Scene, board: Board, send: Send) -> None:
        self._scene, self._board, self._send = scene, board, send
        self._lane, self.results = Lane(INPUT), Results(self._later)
        self._handlers: dict[str, Handler] = {}
        self._choices: dict[str, list[Element]] = {}
        self._link: list[str] | None = None
        self._picture: object = None
        self._timer: threading.Timer | None = None
        self._is_paused = False
        self._transfer = Transfer()
        self._sent: dict[str, Any] = {}
        self._problem: Problem | None = None
        self._inbox = Inbox()
        self._seen, self._shown, self._closed = 0, -1, False
        self._lane.add(self._start)

    def _start(self) -> None:
        self.store = Store(self._scene)

    def receive(self, message: messages.Message) -> None:
        for following in self._inbox.put(message):
            if len(self._lane) < MAX_WAITING:
                self._later(partial(self._handle, following), urgent=True)
            else:
                self._inbox.release(following)

    def close(self) -> None:
        self._closed = True
        self._lane.add(self.results.stop)

    def _later(self, task: Callable[[], None], urgent: bool = False) -> None:
        def run() -> None:
            if not self._closed:
                task()
                # In a burst of clicks only the last state is worth drawing.
                if len(self._lane) == 1:
                    self._refresh()

        self._lane.add(run, urgent)

    def _handle(self, message: messages.Message) -> None:
        self._inbox.release(message)
        self._choices = {}
        self._seen, kind = message["number"], message.get("type")
        key = str(message.get("control", kind))
        if kind not in ("view", "orbit", "receipt"):
            self._problem, self.store.hint = None, ""
        try:
            if kind == "control":
                self._handlers.get(key, lambda _: None)(message.get("value"))
                check_queue(self.store)
            elif kind == "receipt":
                self._transfer.received()
            else:
                messages.HANDLERS[str(kind)](self.store, message)
        except Exception as error:
            self._problem = Problem(key, str(as_input_error(error)))
        if kind == "control" and len(self._lane) > 1:
            self._regions()  # the next message may be for a control that this one brings up

    def _banner(self, regions: dict[str, list[Element]]) -> list[Element]:
        problem, picture = self._problem, self.results.picture
        if problem and not any(shows_beside(node, problem.key) for nodes in regions.values() for node in nodes):
            close = button("×", "Close this message.", lambda: None, "Dismiss", "symbol")
            return [element("div.problem", element("span", problem.message), close, role="alert")]
        if picture.failure and picture.wanted and not picture.is_behind:
            return [element("div.problem", element("span", str(picture.failure)), role="alert")]
        if picture.value and picture.value.caution:
            return [element("div.caution", picture.value.caution, role="status")]
        if self._link is None:
            return [
                element("div.caution", "This scene is too large for the address. Save it to keep it.", role="status")
            ]
        return []

    def _regions(self) -> dict[str, Any]:
        if not self._choices:
            # Only a message changes these, and a page is described again for every result.
            self._choices, self._link = choices(self.store), [] if self.store.drag else link_parts(self.store)
        regions = page(self.store, self.results, self._choices)
        regions["banner"], self._handlers = self._banner(regions), {}
        return {
            name: [flatten(node, self._handlers, self._problem) for node in nodes] for name, nodes in regions.items()
        }

    def _if_new(self, name: str, value: Any) -> Any:
        new, self._sent[name] = value != self._sent.get(name), value
        return value if new else None

    def _link_changes(self) -> list[str | None] | None:
        """The address's parts, with None for each that the browser has already."""
        if self.store.drag:
            return None
        before, parts = self._sent.get("link", []), self._link or []
        if self._if_new("link", parts) is None:
            return None
        return [None if before[n : n + 1] == [part] else part for n, part in enumerate(parts)]

    def _pause(self, seconds: float) -> None:
        """Holds background work back, and refreshes the page afterwards."""

        def resume() -> None:
            self._is_paused = timer is not self._timer

        if self._timer:
            self._timer.cancel()
        self._timer = timer = threading.Timer(seconds, self._later, [resume])
        self._is_paused = timer.daemon = True
        timer.start()

    def _can_wait(self) -> bool:
        """Describing the page costs as much as a slice, and a result still to come will bring that about anyway."""
        jobs = self.results.jobs.values()
        quiet = self._shown == self._seen and not self.store.downloads and not any(job.failure for job in jobs)
        return quiet and any(job.is_behind for job in jobs)

    def _refresh(self) -> None:
        store, results = self.store, self.results
        fresh, self._picture = results.picture.value is not self._picture, results.picture.value
        if fresh:
            self._pause(PAINTING)
        awaited = results.picture.is_behind
        results.follow(store, hold=self._is_paused)
        if results.picture.is_behind and not (awaited or fresh):
            # Most slices come at once, and come sooner with nothing else to do. The page follows them.
            self._pause(PATIENCE)
            return
        if updates := self._board.updates(store, results):
            self._send(updates, None)
        elif SLOW.is_crowded and self._can_wait():
            return
        self._shown = self._seen
        try:
            piece = self._transfer.advance(store, results.download)
        except InputError as error:
            piece, self._problem = None, Problem("download", str(error))
        regions = {name: nodes for name, nodes in self._regions().items() if nodes != self._sent.get(name)}
        self._sent |= regions
        behind = [name for name, job in results.jobs.items() if job.is_behind]
        unavailable = [name for name, job in results.jobs.items() if job.failure or job.wanted is None]
        state = {
            "regions": regions,
            "seen": self._seen,
            "behind": behind,
            "stale": behind + unavailable,
            "settings": store.settings.chosen(),
            "beside": results.pinned.wanted is not None,
            "link": self._link_changes(),
            "space": self._if_new("space", results.space.current),
            "keys": list(SHORTCUTS),
            "brush": BRUSH_PIXELS,
            "units": vars(store.units),
            "camera": [store.camera_moves, *(store.axes[:2] @ store.camera.centre).tolist(), store.camera.pixel],
            "spacing": store.scales.spacing,
            "piece": piece,
        }
        self._send([], state)
