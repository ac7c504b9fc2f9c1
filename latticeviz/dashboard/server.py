"""Serving the dashboard."""

import socket
import threading
import webbrowser
from contextlib import suppress

import panel as pn

from latticeviz.dashboard.shell import dashboard
from latticeviz.errors import InputError
from latticeviz.lattice.scene import Scene

LOOPBACK, DEFAULT_PORT = "127.0.0.1", 5006


def _free_port(wanted: int | None) -> int:
    """With no port given, the usual one or else any. The allowed origins must name it before the server starts."""
    try:
        with socket.create_server((LOOPBACK, DEFAULT_PORT if wanted is None else wanted)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        if wanted is None:
            return _free_port(0)
        raise InputError(f"--port: cannot listen on {wanted} ({error.strerror}); choose another") from None


def serve(scene: Scene | None, port: int | None, browser: bool) -> None:
    """Until interrupted."""
    port = _free_port(port)
    origins = [f"{host}:{port}" for host in ("localhost", LOOPBACK)]
    options = {"title": "latticeviz", "show": False, "start": False, "verbose": False, "location": False}
    server = pn.serve(lambda: dashboard(scene), port=port, address=LOOPBACK, websocket_origin=origins, **options)
    address = f"http://{LOOPBACK}:{port}/"
    server.start()
    print(f"latticeviz is running at {address} (Ctrl+C stops it)", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.io_loop.start()
