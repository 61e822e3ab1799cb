"""What each request may hold. It is both the OpenAPI description and the list of accepted keys."""

from typing import Any

from designbuild.covariance import FAMILIES
from designbuild.files.layouts.reading import LAYOUTS
from designbuild.models import MODELS
from designbuild.problem import CRITERIA, SYMMETRY_MODES

Schema = dict[str, Any]


def _of(*kinds: str, **more: Any) -> Schema:
    return {"type": kinds[0] if len(kinds) == 1 else list(kinds), **more}


PROBLEM = {
    "treatments": _of("integer", "string", "array", description="A count, or labels"),
    "periods": _of("integer"),
    "model": _of("string", enum=list(MODELS)),
    "criterion": _of("string", enum=list(CRITERIA)),
    "lambda0": _of("number"),
    "covariance": _of("string", "array", description=f"{', '.join(FAMILIES)}, or a matrix"),
    "rho": _of("number"),
    "no_repeats": _of("boolean"),
    "placebos": _of("integer", "string", "array"),
    "dropout": _of("string", "array"),
    "subject_variance": _of("number"),
    "tau0": _of("string", "array"),
    "control": _of("string"),
    "forbid": _of("string", "array"),
}
_SEED = {"seed": _of("string", "integer")}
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
    "layout": _of("string", enum=list(LAYOUTS)),
    "header": _of("boolean"),
    **{key: _of("string") for key in ("sheet", "encoding", "period_columns")},
    **{
        f"{role}_column": _of("string")
        for role in ("subject", "period", "treatment", "sequence", "count")
    },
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
        "n": _of("integer", examples=[36]),
        **PROBLEM,
        "symmetry": _of("string", enum=list(SYMMETRY_MODES)),
        "effort": _of("number"),
        "time_limit": _of("number"),
        **_SEED,
    },
    "optimum": PROBLEM,
    "check": {**DESIGN, **PROBLEM, "robustness": _of("boolean")},
    "allocate": {
        **DESIGN,
        **PROBLEM,
        **_SEED,
        "strata": _of("object", "array", description="Each stratum's name with its size"),
        "block_sizes": _of("array", "integer"),
        "replace": _of("array", "string"),
        "keep_list": _of("boolean"),
        "subject_prefix": _of("string"),
        **{key: _of("integer") for key in ("spare", "first_subject", "subject_digits")},
    },
    "entry": CATALOG,
    "download": {"design": DESIGN["design"], "ending": _of("string")},
}
