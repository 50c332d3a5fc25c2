"""Processes that do the computing. Each can be stopped at once, and none waits for another."""

import asyncio
import json
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from kermack.app import limits
from kermack.progress import spoken

Watcher = Callable[[str, float], None]
_LONGEST_LINE = 2 * limits.DOWNLOAD_BYTES
_TO_THE_COMMAND = "Make the work smaller, or use the `kermack` command, which has no such limit."


def fault(message: str, hint: str = "") -> bytes:
    return json.dumps({"error": {"message": message, "hint": hint}}).encode()


class Lane:
    """It does one task at a time. See `worker` for the other end."""

    def __init__(self, name: str, folder: Path, uploads: Path) -> None:
        self.name, self.arguments = name, (name, str(folder), str(uploads))
        self.turn = asyncio.Lock()
        self.process: asyncio.subprocess.Process | None = None

    async def _started(self) -> asyncio.subprocess.Process:
        if self.process is None or self.process.returncode is not None:
            # With -P, a file in the served folder cannot stand in for a module.
            command = sys.executable, "-P", "-m", "kermack.app.worker", *self.arguments
            pipe = asyncio.subprocess.PIPE
            self.process = await asyncio.create_subprocess_exec(
                *command, stdin=pipe, stdout=pipe, limit=_LONGEST_LINE
            )
            assert self.process.stdout
            await self.process.stdout.readline()
        return self.process

    async def warm(self) -> None:
        async with self.turn:
            await self._started()

    async def ask(self, task: str, request: Any, watch: Watcher | None = None) -> bytes:
        """The answer as JSON. Cancelling this stops the work."""
        async with self.turn:
            seconds = limits.SECONDS[self.name]
            try:
                process = await self._started()
                return await asyncio.wait_for(_exchange(process, task, request, watch), seconds)
            except TimeoutError:
                await self.stop()
                return fault(f"this took more than the limit of {spoken(seconds)}", _TO_THE_COMMAND)
            except (EOFError, ConnectionError, ValueError):
                await self.stop()
                return fault("the computation stopped, perhaps for lack of memory", _TO_THE_COMMAND)
            except asyncio.CancelledError:
                await self.stop()
                raise

    async def close(self) -> None:
        """A cancelled request may still be stopping its process, which must end before the loop."""
        await self.stop()
        async with self.turn:
            await self.stop()

    async def stop(self) -> None:
        process, self.process = self.process, None
        if process:
            with suppress(ProcessLookupError):
                process.kill()
            await process.communicate()


async def _exchange(
    process: asyncio.subprocess.Process, task: str, request: Any, watch: Watcher | None
) -> bytes:
    assert process.stdin
    assert process.stdout
    process.stdin.write(json.dumps([task, request]).encode() + b"\n")
    await process.stdin.drain()
    while (line := await process.stdout.readline()).startswith(b"["):
        if watch:
            watch(*json.loads(line))
    if not line.endswith(b"\n"):
        raise EOFError
    return line
