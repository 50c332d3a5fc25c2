"""One lane's process. It reads a task a line, and writes lines of progress and then the answer."""

import json
import os
import queue
import re
import signal
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import Any, TextIO

from kermack import files, progress
from kermack.app import limits
from kermack.errors import KermackError, gathering_warnings


def _limit(lane: str) -> None:
    if sys.platform == "linux":
        import resource

        most = limits.MEMORY_BYTES
        if resource.getrlimit(resource.RLIMIT_DATA)[1] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (most, most))
    if lane != "curves" and hasattr(os, "nice"):
        os.nice(15 if lane == "studies" else 5)


def _listen(tasks: "queue.Queue[str]") -> None:
    """Once the server is gone, nobody waits for the work under way."""
    for line in sys.stdin:
        tasks.put(line)
    os._exit(0)


def _report_progress(out: TextIO) -> None:
    due = 0.0

    def tell(label: str, share: float) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + 0.1
            out.write(json.dumps([label, float(share)]) + "\n")
            out.flush()

    progress.LISTENERS.append(tell)


def _error(error: KermackError) -> dict[str, Any]:
    place = error.place
    where = {} if place is None else vars(place) | {"file": Path(place.file).name}
    return {"message": error.message, "hint": error.hint, **where}


def answer(task: Any, asked: Any) -> dict[str, Any]:
    with gathering_warnings() as told:
        try:
            found: dict[str, Any] = task(asked)
        except KermackError as error:
            return {"error": _error(error)}
        except MemoryError:
            message = f"this needs more than the limit of {limits.MEMORY_BYTES // 10**9} GB"
            return {"error": {"message": message, "hint": "Use the `kermack` command."}}
        except Exception as error:
            traceback.print_exc()
            hint = "This is a fault in kermack. The terminal has the details."
            return {"error": {"message": f"unexpected {type(error).__name__}", "hint": hint}}
    return {"warnings": told} | found


def main(lane: str, folder: str, uploads: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    out, sys.stdout = sys.stdout, sys.stderr
    _limit(lane)

    import kermack as km
    from kermack.app import editing, exploring, studying
    from kermack.app.requests import Asked, Work
    from kermack.model.inherit import CATALOG
    from kermack.views.records import as_json

    files.confine([Path(folder), Path(uploads), CATALOG])
    tasks = exploring.TASKS | editing.TASKS | studying.TASKS
    # The solver is compiled once per installation, which must not count against a time limit.
    km.simulate(CATALOG / "sir.yaml")
    waiting: queue.Queue[str] = queue.Queue()
    threading.Thread(target=_listen, args=(waiting,), daemon=True).start()
    print("ready", file=out, flush=True)
    _report_progress(out)
    # Where uploads are kept means nothing to the user.
    kept = re.compile(re.escape(json.dumps(uploads)[1:-1]) + r"[/\\]+[0-9a-f]{32}[/\\]+")
    while True:
        name, request = json.loads(waiting.get())
        asked = Work(Asked.model_validate(request), Path(folder), Path(uploads))
        print(kept.sub("", as_json(answer(tasks[name], asked))), file=out, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
