"""What a worker process does with a request's body."""

import base64
import io
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from designbuild import validate
from designbuild.api.allocating import allocate
from designbuild.api.analysing import Analysis, analyse
from designbuild.api.checking import check
from designbuild.api.extending import extend
from designbuild.api.finding import catalog_find
from designbuild.api.making import make
from designbuild.api.optimising import optimum
from designbuild.api.plans import read_plan
from designbuild.api.presenting import list_report_of, output_of, worded_for
from designbuild.api.result import Result
from designbuild.api.sizing import sizes
from designbuild.construct.budget import Progress
from designbuild.errors import (
    DesignbuildError,
    InputError,
    NoDesignError,
    as_flag,
    options_marked_in,
    worded,
)
from designbuild.problem.covariance import FAMILIES
from designbuild.problem.values import comma_parted, is_all
from designbuild.trial.options import EXPORT_OPTIONS
from designbuild.web.downloads import content_of, written
from designbuild.web.fields import as_field, in_page_words
from designbuild.web.schema import BODIES
from designbuild.web.studies import fields_of_plan
from designbuild.web.views import page_reply
from designbuild.write.json_writer import json_text

JSON = "application/json"
_MEDIA = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "json": JSON,
    "html": "text/html",
    "zip": "application/zip",
}


@dataclass(frozen=True)
class Job:
    """With `for_page`, the reply is the view of the result. `seconds` is for the search alone."""

    name: str
    body: bytes
    for_page: bool
    seconds: float
    # Whether the page is to keep the open list out of sight.
    blind: bool = False


@dataclass(frozen=True)
class Reply:
    status: int
    content: bytes
    media_type: str = JSON
    # What the page should say beside a download.
    warnings: tuple[str, ...] = ()


def refusal(status: int, message: str, **more: Any) -> Reply:
    return Reply(status, json.dumps({"error": message, **more}).encode())


def refusal_of(error: DesignbuildError, for_page: bool = False, is_blind: bool = False) -> Reply:
    """The command's own message or the page's, and the key that it is about."""
    more: dict[str, Any] = (
        {"proved": error.proved, "nearest": error.nearest}
        if isinstance(error, NoDesignError)
        else {}
    )
    hides = is_blind or (for_page and error.is_about_a_list)
    message = (error.for_the_blind if hides else None) or error.message
    if for_page:
        more["fields"] = options_marked_in(message)
    return refusal(
        422,
        in_page_words(message) if for_page else worded(message, as_flag),
        field=error.field,
        **more,
    )


def answer(job: Job, progress: Progress) -> Reply:
    try:
        request = json.loads(job.body or b"{}")
    except ValueError, RecursionError:
        request = None
    if not isinstance(request, dict):
        return refusal(400, "The body must be a JSON object.")
    try:
        options = _accepted(job.name, request)
        if job.name in ("make", "extend", "check"):
            limit = validate.positive_number("`time_limit`", options.pop("time_limit", job.seconds))
            options |= {"time_limit": min(limit, job.seconds), "progress": progress}
        if job.name == "plan":
            plan = read_plan(_as_text(options.get("plan")))
            return Reply(200, json_text({"study": fields_of_plan(plan)}).encode())
        if job.name == "download" or "ending" in options:
            return _file(job, options)
        result = _WORK[job.name](options)
        document = page_reply(result, job.blind) if job.for_page else result.to_dict()
        return Reply(200, json_text(document).encode())
    except DesignbuildError as error:
        return refusal_of(error, job.for_page, job.blind)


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
    return _as_text(design) if file is None else _decoded("file", file)


def _as_text(content: Any) -> io.BytesIO:
    text = content if isinstance(content, str) else json.dumps(content)
    return io.BytesIO(text.encode(errors="replace"))


def _decoded(key: str, content: Any) -> io.BytesIO:
    try:
        return io.BytesIO(base64.b64decode(content, validate=True))
    except TypeError, ValueError:
        raise InputError(f"The key {key} must hold the file's bytes in base64.") from None


def _made(options: dict[str, Any]) -> Result:
    """A plan is always content, and never a file's name."""
    if "plan" in options:
        options["plan"] = _as_text(options["plan"])
    return make(**options)


def _analysed(options: dict[str, Any]) -> Analysis:
    if "data" in options:
        options["design"] = options.pop("data")
    if not options.keys() & {"design", "file"}:
        raise InputError("Give the data, either as data or as file.")
    if (given := options.get("list")) is not None:
        is_base64 = isinstance(given, str) and not {*given} & {"{", "\n"}
        options["list"] = _decoded("list", given) if is_base64 else _as_text(given)
    return analyse(_source(options), **options)


_WORK: dict[str, Callable[[dict[str, Any]], Any]] = {
    "make": _made,
    "optimum": lambda options: optimum(**options),
    "sizes": lambda options: sizes(**options),
    "check": lambda options: check(_source(options), **options),
    "allocate": lambda options: allocate(_source(options), **options),
    "extend": lambda options: extend(_source(options), options.pop("add", None), **options),
    "analyse": _analysed,
    "entry": lambda options: catalog_find(**options).design(),
}


def _file(job: Job, options: dict[str, Any]) -> Reply:
    """Of `download`, a list's file; of any other job, its result with the given `ending`."""
    name, wording = job.name, as_field if job.for_page else as_flag
    if name == "download":
        title, settings = (
            options.pop("name", None),
            {k: options.pop(k) for k in EXPORT_OPTIONS if k in options},
        )
        lists = worded_for(allocate(_source(options), keep_list=True), wording)
        content, warnings = content_of(list_report_of(lists), title, settings, job.blind)
        shown = tuple(warnings) if job.for_page else ()
        return Reply(200, content, _MEDIA[title.rpartition(".")[2]], shown)
    ending = validate.choice("`ending`", options.pop("ending"), BODIES[name]["ending"]["enum"])
    result = worded_for(_WORK[name](options), wording)
    return Reply(200, written(output_of(result, f"{name}.{ending}")), _MEDIA[ending])
