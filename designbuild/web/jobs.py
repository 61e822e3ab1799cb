"""What a worker process does with a request's body."""

import base64
import io
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from designbuild import validate
from designbuild.api.allocating import allocate
from designbuild.api.checking import check
from designbuild.api.extending import extend
from designbuild.api.finding import catalog_find
from designbuild.api.making import make
from designbuild.api.optimising import optimum
from designbuild.api.result import RatedDesign
from designbuild.api.sizing import sizes
from designbuild.construct.budget import Progress
from designbuild.errors import DesignbuildError, InputError, NoDesignError
from designbuild.problem.covariance import FAMILIES
from designbuild.problem.values import comma_parted, is_all
from designbuild.web.schema import BODIES
from designbuild.write.export import list_outputs
from designbuild.write.html_report import view
from designbuild.write.json_writer import json_text, listing_document

JSON = "application/json"
_SHOWN_ROWS = 240
_MEDIA = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "json": JSON,
    "html": "text/html",
}


@dataclass(frozen=True)
class Job:
    """With `for_page`, the reply is the view of the result. `seconds` is for the search alone."""

    name: str
    body: bytes
    for_page: bool
    seconds: float


@dataclass(frozen=True)
class Reply:
    status: int
    content: bytes
    media_type: str = JSON


def refusal(status: int, message: str, **more: Any) -> Reply:
    return Reply(status, json.dumps({"error": message, **more}).encode())


def refusal_of(error: DesignbuildError) -> Reply:
    """The command's own message, and the key that it is about."""
    more = (
        {"proved": error.proved, "nearest": error.nearest}
        if isinstance(error, NoDesignError)
        else {}
    )
    return refusal(422, error.for_command, field=error.field, **more)


def answer(job: Job, progress: Progress) -> Reply:
    try:
        request = json.loads(job.body or b"{}")
    except (ValueError, RecursionError):
        request = None
    if not isinstance(request, dict):
        return refusal(400, "The body must be a JSON object.")
    try:
        options = _accepted(job.name, request)
        if job.name == "download":
            return _download(options)
        if job.name in ("make", "extend"):
            limit = validate.positive_number("`time_limit`", options.pop("time_limit", job.seconds))
            options |= {"time_limit": min(limit, job.seconds), "progress": progress}
        result = _WORK[job.name](options)
        document = _view(result) if job.for_page else result.to_dict()
        return Reply(200, json_text(document).encode())
    except DesignbuildError as error:
        return refusal_of(error)


def _accepted(name: str, request: dict[str, Any]) -> dict[str, Any]:
    for key in request:
        if key not in BODIES[name]:
            raise InputError(
                f"There is no option {key[:40]!r}. The options are {', '.join(BODIES[name])}."
            )
    # The library would take any other text for a path.
    if isinstance(request.get("covariance"), str):
        validate.choice("`covariance`", request["covariance"], FAMILIES)
    if isinstance(request.get("sequences"), str) and not is_all(request["sequences"]):
        request["sequences"] = comma_parted(request["sequences"])
    return {key: value for key, value in request.items() if value is not None}


def _source(options: dict[str, Any]) -> Any:
    """Always content, never a name."""
    design, file = options.pop("design", None), options.pop("file", None)
    if (design is None) == (file is None):
        raise InputError("Give the design, either as design or as file.")
    if isinstance(design, list):
        return design
    if file is None:
        content = (design if isinstance(design, str) else json.dumps(design)).encode(
            errors="replace"
        )
    else:
        try:
            content = base64.b64decode(file, validate=True)
        except (TypeError, ValueError):
            raise InputError("The key file must hold the file's bytes in base64.") from None
    return io.BytesIO(content)


_WORK: dict[str, Callable[[dict[str, Any]], Any]] = {
    "make": lambda options: make(options.pop("n", None), **options),
    "optimum": lambda options: optimum(**options),
    "sizes": lambda options: sizes(**options),
    "check": lambda options: check(_source(options), **options),
    "allocate": lambda options: allocate(_source(options), **options),
    "extend": lambda options: extend(_source(options), options.pop("add", None), **options),
    "entry": lambda options: catalog_find(**options).design(),
}


def _view(result: RatedDesign) -> dict[str, Any]:
    """The page keeps the list and sends it back to download, so that the server keeps nothing."""
    record = result._record
    listing = listing_document(record) if record.allocation else None
    return {
        "html": view(record, result._notes(), most_rows=_SHOWN_ROWS),
        "list": listing and json.dumps(listing),
    }


def _download(options: dict[str, Any]) -> Reply:
    ending = validate.choice("ending", options.pop("ending", None), _MEDIA)
    lists = allocate(_source(options), keep_list=True)
    [output] = list_outputs(lists._record, [f"trial.{ending}"], lists._notes())
    output.write(stream := io.BytesIO())
    return Reply(200, stream.getvalue(), _MEDIA[ending])
