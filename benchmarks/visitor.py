"""A visitor without a browser: it speaks Bokeh's protocol and sends what the page's script would."""

import asyncio
import base64
import json
import os
import re
import subprocess
import sys
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PATIENCE = 90.0


@contextmanager
def server(arguments: Sequence[str] = ()) -> Iterator[tuple[str, int]]:
    """A dashboard of our own on loopback: its address and process id."""
    command = [sys.executable, "-m", "latticeviz", "--no-browser", "--port", "0", *arguments]
    # Bokeh warns of every update that was on its way to a visitor who has left.
    environment = os.environ | {"BOKEH_PY_LOG_LEVEL": "error"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            assert process.stdout
            yield re.findall(r"http://\S+", process.stdout.readline())[0], process.pid
        finally:
            process.kill()


def _model_named(node: Any, name: str) -> str | None:
    if isinstance(node, dict) and str(node.get("name")).endswith(name) and "id" in node:
        return str(node["id"])
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return next(filter(None, (_model_named(child, name) for child in children)), None)


def _encoded(value: Any) -> Any:
    if isinstance(value, dict) and "id" not in value:
        return {"type": "map", "entries": [[key, _encoded(item)] for key, item in value.items()]}
    return value


class Visitor:
    def __init__(self) -> None:
        self.state: dict[str, Any] = {}
        self.regions: dict[str, Any] = {}
        self.titles: set[str] = set()
        self.scene: dict[str, Any] = {}
        self._sent, self._changed = 0, asyncio.Event()

    async def arrive(self, address: str, headers: dict[str, str] | None = None) -> "Visitor":
        waits: dict[str, Any] = {"connect_timeout": PATIENCE, "request_timeout": PATIENCE}
        page = await AsyncHTTPClient().fetch(address, headers=headers, **waits)
        token = re.findall(r'"token":\s*"([^"]+)"', page.body.decode())[0]
        headers = {"Origin": "/".join(address.split("/")[:3])} | (headers or {})
        request = HTTPRequest(f"ws{address[4:].rstrip('/')}/ws", headers=headers, **waits)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=10**8)
        await self._read()
        self._write("PULL-DOC-REQ", {})
        while "doc" not in (content := await self._read()):
            pass
        self._shell = _model_named(content["doc"]["roots"], "ReactiveESM")
        self._reader = asyncio.create_task(self._listen())
        self._event("document_ready", {})
        self.send(type="hello", size=[700, 600], dark=False, link="")
        await self.current("picture")
        return self

    def leave(self) -> None:
        self._reader.cancel()
        self._socket.close()

    def send(self, **message: Any) -> None:
        self._sent += 1
        self._event("data_event", {"model": {"id": self._shell}, "data": message | {"number": self._sent}})

    def upload(self, name: str, data: bytes) -> None:
        self.send(type="upload", name=name, data=base64.b64encode(data).decode())

    async def current(self, job: str | None = None) -> None:
        """Until the job, or every job, has caught up with the last message."""
        await self.until(lambda s: s.get("seen") == self._sent and not (job in s["behind"] if job else s["behind"]))

    async def until(self, holds: Callable[[dict[str, Any]], bool]) -> None:
        async with asyncio.timeout(PATIENCE):
            while not holds(self.state):
                self._changed.clear()
                await self._changed.wait()

    async def click(self, x: float, y: float) -> float:
        """Seconds until the new slice has arrived."""
        start = time.perf_counter()
        self.send(type="gesture", points=[[x, y]])
        await self.current("picture")
        return time.perf_counter() - start

    def _event(self, name: str, values: dict[str, Any]) -> None:
        event = {"type": "event", "name": name, "values": _encoded(values)}
        self._write("PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]})

    def _write(self, kind: str, content: dict[str, Any]) -> None:
        for part in {"msgid": f"{kind}-{self._sent}", "msgtype": kind}, {}, content:
            self._socket.write_message(json.dumps(part))

    async def _frame(self) -> str | bytes:
        if (frame := await self._socket.read_message()) is None:
            raise ConnectionError("the server closed the socket")
        return frame

    async def _read(self) -> Any:
        header, _, content = [await self._frame() for _ in range(3)]
        for _ in range(2 * json.loads(header).get("num_buffers", 0)):
            await self._frame()
        return json.loads(content)

    async def _listen(self) -> None:
        while True:
            for event in (await self._read()).get("events", ()):
                if event.get("attr") == "tags" and event["new"] and isinstance(event["new"][-1], str):
                    self._take(json.loads(event["new"][-1]))

    def _take(self, state: dict[str, Any]) -> None:
        self.state = state
        self.regions |= state.get("regions", {})
        if state.get("link") and (packed := state["link"][1]):
            self.scene = json.loads(zlib.decompress(base64.urlsafe_b64decode(packed + "==")))
            self.titles.add(self.scene["title"])
        self._changed.set()
