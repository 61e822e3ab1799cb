"""What each request may hold. It is both the OpenAPI description and the list of accepted keys."""

from typing import Any

from designbuild.inference.options import DATA_OPTIONS, DECISION_OPTIONS, POWER_OPTIONS
from designbuild.problem.covariance import FAMILIES
from designbuild.problem.option import Option
from designbuild.problem.options import OPTIONS
from designbuild.problem.run_options import run_options
from designbuild.read.options import READ_OPTIONS
from designbuild.trial.options import CHANGE_OPTIONS, EXPORT_OPTIONS, LIST_OPTIONS
from designbuild.web.downloads import DOWNLOADS

Schema = dict[str, Any]


def _of(*kinds: str, **more: Any) -> Schema:
    return {"type": kinds[0] if len(kinds) == 1 else list(kinds), **more}


def _schema(row: Option) -> Schema:
    kind = row.item if row.item in ("integer", "number", "boolean") else "string"
    if row.many:
        # A list may be given as text, and labels by their count.
        more = {"label": ["integer"], "integer": ["integer"], "factor": ["object"]}.get(
            row.item, []
        )
        return _of(*more, "string", "array", description=row.help)
    return _of(kind, description=row.help, **({"enum": list(row.choices)} if row.choices else {}))


def _of_the_run(*names: str) -> dict[str, Schema]:
    return {name: _schema(row) for name, row in run_options(*names).items()}


PROBLEM = {name: _schema(row) for name, row in OPTIONS.items()} | {
    "covariance": _of("string", "array", description=f"{', '.join(FAMILIES)}, or a matrix")
}
_SEED = {"seed": _of_the_run("seed")["seed"] | _of("string", "integer")}
_STRATA = {"strata": _of("object", "array", description="Each stratum's name with its size")}
_WITHDRAWN = {
    "withdrawn": _of("object", "array", description="Subjects with their periods completed")
}
POWER = {name: _schema(row) for name, row in POWER_OPTIONS.items()}
DESIGN = {
    "design": _of(
        "array",
        "string",
        "object",
        description="Rows of labels, a file's text, or designbuild's JSON",
    ),
    "file": _of(
        "string", contentEncoding="base64", description="A file's bytes, in place of design"
    ),
    **{name: _schema(row) for name, row in READ_OPTIONS.items()},
}
CATALOG = {
    **{
        key: _of("string", description="Such as 4 or 12:24")
        for key in ("n", "periods", "treatments")
    },
    "min_efficiency": _of("number"),
    "pseudo_symmetric": _of("boolean"),
    "optimal": _of("boolean"),
    **{key: PROBLEM[key] for key in PROBLEM if key not in ("periods", "treatments")},
    "covariance": _of("string", enum=list(FAMILIES)),
}
BODIES: dict[str, dict[str, Schema]] = {
    "make": {
        "n": _of("integer", examples=[36], description="Needed unless a plan has it"),
        "plan": _of("object", "string", description="The reply of sizes, or that JSON as text"),
        **PROBLEM,
        **_of_the_run("symmetry", "effort", "time_limit", "prove"),
        **_SEED,
    },
    "optimum": PROBLEM,
    "sizes": {
        "n": _of("string", "integer", "array"),
        **PROBLEM,
        **POWER,
        "ending": _of(
            "string", enum=["html", "xlsx", "csv", "json"], description="Reply with this file"
        ),
        **_of_the_run("power", "symmetry", "effort"),
    },
    "check": {
        **DESIGN,
        **PROBLEM,
        **POWER,
        "ending": _of("string", enum=["html"], description="Reply with the report"),
        **_of_the_run("robustness", "prove", "time_limit", "as_run"),
        **_WITHDRAWN,
    },
    "extend": {
        **DESIGN,
        **PROBLEM,
        **_SEED,
        **_WITHDRAWN,
        **_STRATA,
        "add": _of("integer"),
        "amend": _schema(CHANGE_OPTIONS["amend"]),
        **_of_the_run("effort", "time_limit"),
    },
    "allocate": {
        **DESIGN,
        **PROBLEM,
        **_SEED,
        **{name: _schema(row) for name, row in LIST_OPTIONS.items()},
        **_STRATA,
        "block_sizes": _of("array", "integer"),
        "replace": _of("array", "string"),
        "keep_list": _of("boolean"),
        "n": _of("integer"),
    },
    "analyse": {
        "data": _of(
            "array", "string", description="A record for each subject and period, or a file's text"
        ),
        **DESIGN,
        "design": _of("array", "string", description="The same as data"),
        "list": _of(
            "object",
            "string",
            description="A list's JSON, its file's text, or its file's bytes in base64",
        ),
        **PROBLEM,
        **{name: _schema(row) for name, row in (DATA_OPTIONS | DECISION_OPTIONS).items()},
        "ending": _of("string", enum=["html", "xlsx", "csv"], description="Reply with this file"),
    },
    "entry": CATALOG,
    "plan": {"plan": _of("string")},
    "download": {
        **{name: DESIGN[name] for name in ("design", "file")},
        "name": _of("string", enum=list(DOWNLOADS)),
        **{name: _schema(row) for name, row in EXPORT_OPTIONS.items()},
    },
}
