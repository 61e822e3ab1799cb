"""The routes."""

import asyncio
import json
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from fastapi.responses import StreamingResponse
from starlette.requests import ClientDisconnect

from designbuild.api.finding import catalog_find
from designbuild.errors import DesignbuildError, InputError
from designbuild.validate import MAX_FILE_BYTES
from designbuild.version import __version__
from designbuild.web import guard
from designbuild.web.jobs import JSON, Job, Reply, refusal, refusal_of
from designbuild.web.page import page
from designbuild.web.schema import BODIES, CATALOG
from designbuild.web.workers import Listener, Workers
from designbuild.write.json_writer import json_text
from designbuild.write.markup import style_sheet

# The largest file in base64, and some options.
MAX_BODY_BYTES = MAX_FILE_BYTES * 4 // 3 + 100_000
_UPLOAD_SECONDS = 60
# The rest of the time limit is for verifying and writing.
_SEARCH_SHARE = 0.6
_STATIC = Path(__file__).with_name("static")
# Stated here, since the registry of Windows may call a script text/plain.
_TYPES = {"": "text/html", ".css": "text/css", ".js": "text/javascript"}
_SUMMARIES = {
    "make": "Build and verify a design",
    "optimum": "The approximate optimum and its certificate",
    "check": "Verify and rate any design",
    "sizes": "Choose the number of subjects by power",
    "extend": "Add subjects to a trial that is under way",
    "allocate": "Randomise subjects to a design",
    "analyse": "Analyse a finished trial",
    "download": "One of a list's files",
}
_REFUSALS: dict[int | str, dict[str, Any]] = {
    400: {"description": "The body is not a JSON object, or the Host is wrong"},
    401: {"description": "The token is missing or wrong"},
    413: {"description": "The body is too large"},
    422: {"description": "A bad option, or a request that cannot be met; see error and field"},
    429: {"description": "The queue is full"},
    504: {"description": "The time limit was reached"},
}

Endpoint = Callable[[Request], Awaitable[Response]]


def create_app(workers: Workers, token: str | None, local: bool) -> FastAPI:
    # The interactive docs load scripts from the network, so only openapi.json is served.
    app = FastAPI(title="designbuild", version=__version__, docs_url=None, redoc_url=None)
    # Threads start only as they are needed, and `Workers.admit` bounds that.
    threads = ThreadPoolExecutor(10_000)

    @app.middleware("http")
    async def guarded(request: Request, proceed: Endpoint) -> Response:
        objection = guard.objection(request.headers, request.scope["path"], token, local)
        response = await proceed(request) if objection is None else _response(objection)
        response.headers.update(guard.HEADERS)
        return response

    async def submit(
        request: Request, name: str, for_page: bool, listener: Listener | None = None
    ) -> Reply | asyncio.Future[Reply]:
        """A place comes before the body is read, so that memory is bounded too."""
        if not workers.admit():
            return refusal(429, "The server is busy. Try again in a moment.")
        running = None
        try:
            body = await _body(request)
            if isinstance(body, Reply):
                return body
            job = Job(
                name,
                body,
                for_page,
                workers.seconds * _SEARCH_SHARE,
                "blind" in request.query_params,
            )
            running = threads.submit(workers.run, job, listener)
            running.add_done_callback(lambda _: workers.leave())
            return asyncio.wrap_future(running)
        finally:
            if running is None:
                workers.leave()

    def plain(name: str, for_page: bool = False) -> Endpoint:
        async def endpoint(request: Request) -> Response:
            pending = await submit(request, name, for_page)
            return _response(pending if isinstance(pending, Reply) else await pending)

        return endpoint

    def streamed(name: str) -> Endpoint:
        async def endpoint(request: Request) -> Response:
            latest: dict[str, object] = {"activity": "waiting for a worker", "efficiency": 0}
            pending = await submit(
                request, name, True, lambda a, e: latest.update(activity=a, efficiency=e)
            )
            if isinstance(pending, Reply):
                return _response(pending)
            return StreamingResponse(_lines(pending, latest), media_type="application/x-ndjson")

        return endpoint

    for name, summary in _SUMMARIES.items():
        schema = {"type": "object", "properties": BODIES[name], "additionalProperties": False}
        described = {"requestBody": {"required": True, "content": {JSON: {"schema": schema}}}}
        app.post(
            f"/api/v1/{name}",
            summary=summary,
            operation_id=name,
            openapi_extra=described,
            responses=_REFUSALS,
        )(plain(name))
    filters = [{"name": key, "in": "query", "schema": schema} for key, schema in CATALOG.items()]
    app.get(
        "/api/v1/catalog",
        summary="Search the shipped catalog",
        operation_id="catalog",
        openapi_extra={"parameters": filters},
    )(_catalog)
    app.get("/page/catalog", include_in_schema=False)(_catalog)
    for name in ("sizes", "make", "optimum", "check", "entry", "allocate", "extend", "analyse"):
        app.post(f"/page/{name}", include_in_schema=False)(streamed(name))
    for path, name in {
        "download": "download",
        "sizes-file": "sizes",
        "check-file": "check",
        "analyse-file": "analyse",
        "plan": "plan",
    }.items():
        app.post(f"/page/{path}", include_in_schema=False)(plain(name, for_page=True))
    files = {f"/static/{file.name}": file.read_text("utf-8") for file in _STATIC.iterdir()}
    for path, text in {"/": page(), "/report.css": style_sheet(), **files}.items():
        app.get(path, include_in_schema=False)(_fixed(text, _TYPES[Path(path).suffix]))
    return app


def _fixed(text: str, media_type: str) -> Callable[[], Response]:
    return lambda: Response(text, media_type=media_type)


def _response(reply: Reply) -> Response:
    headers = {429: {"Retry-After": "1"}, 401: {"WWW-Authenticate": "Bearer"}}.get(reply.status)
    if reply.warnings:
        headers = {"X-Warnings": quote(json.dumps(reply.warnings))}
    return Response(reply.content, reply.status, headers, reply.media_type)


async def _body(request: Request) -> bytes | Reply:
    too_large = refusal(
        413, f"The request is over the limit of {MAX_FILE_BYTES // 10**6} MB for a file."
    )
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        return too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_UPLOAD_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_BODY_BYTES:
                    return too_large
    except TimeoutError, ClientDisconnect:
        return refusal(408, "The body did not arrive.")
    return bytes(body)


async def _lines(pending: asyncio.Future[Reply], latest: dict[str, object]) -> AsyncIterator[bytes]:
    """A line of progress now and then, and last the reply."""
    while not (await asyncio.wait([pending], timeout=0.25))[0]:
        yield json.dumps({"progress": dict(latest)}).encode() + b"\n"
    yield pending.result().content.replace(b"\n", b"") + b"\n"


def _catalog(request: Request) -> Response:
    try:
        filters = {key: _parsed(key, text) for key, text in request.query_params.items()}
        return Response(json_text(catalog_find(**filters).to_dict()), media_type=JSON)
    except DesignbuildError as error:
        return _response(refusal_of(error, for_page=request.url.path.startswith("/page/")))


def _parsed(key: str, text: str) -> Any:
    if key not in CATALOG:
        raise InputError(f"There is no filter {key[:40]!r}. The filters are {', '.join(CATALOG)}.")
    kind = CATALOG[key]["type"]
    with suppress(ValueError, KeyError):
        if kind == "boolean":
            return {"true": True, "1": True, "false": False, "0": False}[text.lower()]
        return float(text) if kind == "number" else text
    raise InputError(f"`{key}` must be a {kind}, not {text[:40]!r}.")
