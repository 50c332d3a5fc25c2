"""The page's routes. A fault of the user's comes back as an `error`, with the status 200."""

import asyncio
import hashlib
import shutil
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, Response
from fastapi.staticfiles import StaticFiles

from kermack._version import __version__
from kermack.app import limits
from kermack.app.guard import Guard, refusal
from kermack.app.jobs import Jobs
from kermack.app.lanes import Lane
from kermack.app.requests import Asked, file_name
from kermack.briefing.page import STYLE
from kermack.briefing.words import FRENCH
from kermack.errors import KermackError
from kermack.model.document import read_source
from kermack.model.inherit import catalog
from kermack.tables import decode

_STATIC = Path(__file__).with_name("static")
Task = Literal["describe", "curves", "save", "intervene", "numbers", "inside", "bands", "preview"]
Long = Literal[
    "results", "compare", "fit", "forecast", "report", "sensitivity", "bifurcate", "optimize"
]
_LANES = {
    **dict.fromkeys(("describe", "curves", "save", "intervene"), "curves"),
    "numbers": "numbers",
    **dict.fromkeys(("inside", "bands", "preview", "results", "compare"), "errands"),
}
api = APIRouter(prefix="/api")


def _lane(request: Request, task: str) -> Lane:
    lane: Lane = request.app.state.lanes[_LANES.get(task, "studies")]
    return lane


def _files(request: Request) -> dict[str, Path]:
    """The catalog, and the models of the served folder."""
    folder, first = request.app.state.folder, request.app.state.first
    own = [path for path in sorted(folder.iterdir()) if path.suffix in (".yaml", ".yml")]
    own = [p for p in own if p.resolve().parent == folder and not p.resolve().name.startswith(".")]
    own += [first] * bool(first and first.parent == folder)
    return {f"./{path.name}": path for path in own} | catalog()


@api.get("/models")
def models(request: Request) -> dict[str, Any]:
    files, first = _files(request), request.app.state.first
    opened = next((name for name, path in files.items() if path.resolve() == first), None)
    place = f"{request.app.state.folder}\n{first}"
    return {
        "version": __version__,
        "models": list(files),
        "first": opened or "sir",
        "place": hashlib.sha256(place.encode(errors="replace")).hexdigest()[:16],
        "upload_bytes": limits.UPLOAD_BYTES,
    }


@api.get("/model")
def model(request: Request, name: str) -> Any:
    if not (path := _files(request).get(name)):
        return refusal(404, "there is no such model")
    return {"name": path.name, "text": read_source(path, path.name)}


@api.post("/model")
async def opened_model(request: Request, name: str) -> Any:
    """A file of the user's, in whatever encoding."""
    name = file_name(name, "model.yaml")
    return {"name": name, "text": decode(await request.body(), name)}


@api.post("/uploads")
async def upload(request: Request, name: str) -> Any:
    content, name = await request.body(), file_name(name, "data.csv")
    uploads: Path = request.app.state.uploads
    key = hashlib.sha256(name.encode() + content).hexdigest()[:32]
    for old in sorted(uploads.iterdir(), key=lambda p: -p.stat().st_mtime)[limits.UPLOADS_KEPT :]:
        shutil.rmtree(old)
    (uploads / key).mkdir(exist_ok=True)
    (uploads / key / name).write_bytes(content)
    return {"upload": key, "name": name}


@api.post("/tasks/{task}")
async def task(request: Request, task: Task, asked: Asked) -> Response:
    try:
        answer = await _lane(request, task).ask(task, asked.model_dump())
    except asyncio.CancelledError:
        # Ctrl-C, which would otherwise leave a traceback in the terminal.
        return refusal(503, "the server has been stopped")
    return Response(answer, media_type="application/json")


@api.post("/jobs/{task}")
async def start_job(request: Request, task: Long, asked: Asked) -> Any:
    if key := request.app.state.jobs.start(_lane(request, task), task, asked.model_dump()):
        return {"job": key}
    message = f"{limits.JOBS_WAITING} computations are already under way or waiting"
    return refusal(429, message, "Wait for one, or cancel it.")


@api.get("/jobs/{key}")
async def job(request: Request, key: str) -> Any:
    found = request.app.state.jobs.get(key)
    return found.record() if found else {"state": "unknown"}


@api.delete("/jobs/{key}")
async def cancel_job(request: Request, key: str) -> Any:
    if found := request.app.state.jobs.get(key):
        found.cancel()
    return await job(request, key)


@api.get("/jobs/{key}/file")
async def job_file(request: Request, key: str) -> Response:
    found = request.app.state.jobs.get(key)
    if not (file := found and found.answer.get("file")):
        return refusal(404, "the server no longer has this result", "Compute it again.")
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(file['name'])}"}
    return Response(file["content"], headers=headers, media_type="application/octet-stream")


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    with tempfile.TemporaryDirectory(prefix="kermack-") as uploads:
        app.state.uploads, app.state.jobs = Path(uploads), Jobs()
        lanes = {name: Lane(name, app.state.folder, Path(uploads)) for name in limits.SECONDS}
        app.state.lanes = lanes

        async def warm() -> None:
            for lane in lanes.values():
                await lane.warm()

        warming = asyncio.create_task(warm())
        yield
        warming.cancel()
        for job in app.state.jobs.values():
            job.cancel()
        await asyncio.gather(*(lane.close() for lane in lanes.values()), return_exceptions=True)


async def _wrong_request(_: Request, error: Exception) -> Response:
    if isinstance(error, KermackError):
        return refusal(200, error.message, error.hint)
    assert isinstance(error, RequestValidationError)
    first = error.errors()[0]
    return refusal(422, ascii(f"{'.'.join(map(str, first['loc']))}: {first['msg']}")[1:-1])


def create_app(folder: Path, first: Path | None, host: str, everywhere: bool = False) -> FastAPI:
    app = FastAPI(lifespan=_lifespan, openapi_url=None)
    app.state.folder, app.state.first = folder.resolve(), first
    app.add_middleware(Guard, host=host, everywhere=everywhere)
    app.include_router(api)
    for kind in (KermackError, RequestValidationError):
        app.add_exception_handler(kind, _wrong_request)
    plotly = find_spec("plotly")
    assert plotly
    assert plotly.origin
    script = Path(plotly.origin).with_name("package_data") / "plotly.min.js"
    for path in (script, STYLE, FRENCH):
        app.router.add_route(f"/{path.name}", lambda _, path=path: FileResponse(path))  # type: ignore[misc]
    app.mount("/", StaticFiles(directory=_STATIC, html=True))
    return app
