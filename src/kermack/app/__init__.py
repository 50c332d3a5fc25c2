"""`serve`: a local page on which to explore models."""

import ipaddress
import os
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

from kermack.errors import InputError, warn
from kermack.extras import require
from kermack.progress import announce


def serve(
    model: "str | os.PathLike[str] | None" = None,
    *,
    port: int = 8765,
    host: str = "127.0.0.1",
    browser: bool = False,
) -> None:
    """Serve the page until Ctrl-C.

    Args:
        model: A file or a catalog name to open. The page can read the tables of that file's
            folder, or else of the current one.
        port: With 0, any that is free.
        host: By default only this computer can reach the page.
        browser: Whether to open the page.
    """
    for module in ("fastapi", "uvicorn", "plotly"):
        require(module, "app", "the app")
    import uvicorn

    from kermack.app.server import create_app
    from kermack.model.inherit import CATALOG, locate

    first = None if model is None else Path(locate(os.fspath(model))).resolve()
    folder = first.parent if first and first.parent != CATALOG.resolve() else Path.cwd()
    with _listening(host, port) as listener, suppress(KeyboardInterrupt):
        address, port = listener.getsockname()[:2]
        reach = ipaddress.ip_address(address)
        shown = "localhost" if reach.is_unspecified else f"[{host}]" if ":" in host else host
        announce(f"kermack is at http://{shown}:{port}/, and reads files in {folder}")
        announce("Ctrl-C stops it.")
        if not reach.is_loopback:
            warn("there is no password: whoever reaches this address can read that folder.")
        if browser:
            import webbrowser

            webbrowser.open(f"http://{shown}:{port}/")
        app = create_app(folder, first, host, everywhere=reach.is_unspecified)
        config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1)
        _run(uvicorn.Server(config), listener)


def _has_event_loop() -> bool:
    import asyncio

    with suppress(RuntimeError):
        return asyncio.get_running_loop().is_running()
    return False


def _run(server: Any, listener: socket.socket) -> None:
    """A notebook's thread already has an event loop, so there the server takes another."""
    from concurrent.futures import ThreadPoolExecutor

    if not _has_event_loop():
        server.run([listener])
        return
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(server.run, [listener]).result()
        finally:
            server.should_exit = True


def _listening(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        message = f"cannot listen on {host}, port {port}: {getattr(error, 'strerror', error)}"
        raise InputError(message, hint="Choose another `--port` or `--host`.") from None
    # Otherwise a reply waits 40 ms between its headers and its body.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
