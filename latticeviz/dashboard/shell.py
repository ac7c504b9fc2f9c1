"""The Panel component that holds the page: Bokeh figures in a frame of plain HTML controls."""

import itertools
import json
from collections import deque
from functools import partial
from typing import Any, ClassVar

import panel as pn
import param
from bokeh.models import CustomJS
from panel.custom import Children, JSComponent
from threadpoolctl import threadpool_limits

from latticeviz.dashboard.messages import MAX_UPLOAD_BYTES
from latticeviz.dashboard.plots.board import Board
from latticeviz.dashboard.plots.deferred import Update
from latticeviz.dashboard.session import Session
from latticeviz.dashboard.visitors import MAX_VISITORS, VISITORS
from latticeviz.io.presets import ASSETS, OPENING, preset
from latticeviz.lattice.scene import Scene

_FOLDER = ASSETS / "dashboard"
# Panel takes one module, so the scripts are joined.
_SCRIPTS = ("dom", "canvas", "files", "space", "address", "shell")

# Visitors already keep the cores busy, and small products only lose by being split.
threadpool_limits(1, user_api="blas")


class Shell(JSComponent):
    plots = Children()
    slots = param.List()
    upload_limit = param.Integer(MAX_UPLOAD_BYTES)

    _esm = "\n".join((_FOLDER / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS)
    _stylesheets: ClassVar[list[str]] = [(_FOLDER / "style.css").read_text(encoding="utf-8")]

    def __init__(self, scene: Scene) -> None:
        board = Board()
        panes = [
            pn.pane.Bokeh(plot.figure, sizing_mode="stretch_both", autodispatch=False) for plot in board.plots.values()
        ]
        super().__init__(plots=panes, slots=list(board.plots), sizing_mode="stretch_both", margin=0)
        self._document = pn.state.curdoc
        self._session = Session(scene, board, Outbox(self._document, board.slice.figure).put)
        pn.state.on_session_destroyed(partial(_close, self._session))
        VISITORS.enter()

    def _handle_msg(self, message: Any) -> None:
        # A page that loses its socket reloads from its address, so the server need not wait for it to come back.
        if context := self._document.session_context:
            context.session.request_expiration()
        if isinstance(message, dict):
            self._session.receive(message)


class Outbox:
    """Carries updates from any thread to the browser, in order.

    The page's state travels as a Bokeh property behind the figures' data: Panel's own messages can overtake both.
    """

    def __init__(self, document: Any, figure: Any) -> None:
        self._document = document
        self._mailbox = CustomJS(code="", name="mailbox", syncable=False)
        self._waiting: deque[tuple[list[Update], str]] = deque()
        self._numbers = itertools.count()
        figure.tags = [self._mailbox]

    def put(self, updates: list[Update], state: dict[str, Any] | None) -> None:
        self._waiting.append((updates, json.dumps(state) if state else ""))
        # The server's own loop: newer Bokeh builds pages on other threads.
        if context := self._document.session_context:
            context.server_context.application_context.io_loop.add_callback(self._schedule)

    def _schedule(self) -> None:
        if self._document.session_context:
            self._document.add_next_tick_callback(self._deliver)

    def _deliver(self) -> None:
        while self._waiting:
            updates, state = self._waiting.popleft()
            for update in updates:
                update()
            if state:
                self._mailbox.tags = [next(self._numbers), state]


def _close(session: Session, context: object) -> None:
    session.close()
    VISITORS.leave()


def dashboard(scene: Scene | None = None) -> Shell | pn.pane.Str:
    """A page for one visitor."""
    if VISITORS.is_full:
        return pn.pane.Str(f"This server already has {MAX_VISITORS} pages open. Try again when some have closed.")
    return Shell(scene or preset(OPENING))
