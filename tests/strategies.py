"""Random problems and designs for the property tests."""

from itertools import product

import numpy as np
from hypothesis import strategies as st

from designbuild.core.compiling import compiled
from designbuild.core.criteria import score
from designbuild.core.paper.paper_problem import PAPER_MODELS
from designbuild.problem import Problem
from designbuild.problem.models import MODELS
from designbuild.problem.options import CRITERIA


def paper(problem=None, **options):
    return compiled(problem or Problem(**options)).paper


def builders_score(problem, table, counts=None):
    return score(compiled(problem), table, np.ones(len(table)) if counts is None else counts)


@st.composite
def problems(draw, most_periods=5, most_treatments=5):
    periods, model = draw(st.integers(2, most_periods)), draw(st.sampled_from(PAPER_MODELS))
    proportional = model == "proportional"
    covariance = draw(st.sampled_from(["identity", "ar1", "ma1", "matrix"]))
    rho = draw(st.sampled_from([-0.5, -0.13, 0.3, 0.5])) if covariance in ("ar1", "ma1") else None
    if covariance == "matrix":
        root = np.random.default_rng(draw(st.integers(0, 50))).normal(size=(periods, periods))
        covariance = root @ root.T / periods + np.eye(periods) / 2
    return Problem(
        treatments=draw(st.integers(2, most_treatments)),
        periods=periods,
        model=model,
        criterion=draw(st.sampled_from(CRITERIA if proportional else CRITERIA[:4])),
        lambda0=draw(st.sampled_from([-1, -0.5, 0, 0.2, 0.5, 1])) if proportional else 0,
        covariance=covariance,
        rho=rho,
    )


@st.composite
def problems_with_tables(draw, most_subjects=12):
    problem = draw(problems())
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n = draw(st.integers(1, most_subjects))
    # Rows drawn from a small pool are often confounded, which is where formulas break.
    pool = rng.integers(problem.t, size=(draw(st.sampled_from([3, 100, 100])), problem.periods))
    return problem, pool[rng.integers(len(pool), size=n)]


@st.composite
def studies(draw, model, sizes=None):
    """A problem under the model, with each option that it supports drawn now and then."""
    t, p = draw(st.sampled_from(sizes or list(product([2, 3, 4], repeat=2))))

    def sometimes(*values):
        return draw(st.sampled_from([None] * len(values) + list(values)))

    rho = sometimes(0.4, -0.3)
    options = {
        "criterion": draw(st.sampled_from("ADET")),
        "covariance": rho and "ar1",
        "rho": rho,
        "lambda0": sometimes(0.5, -0.4) if MODELS[model].uses_lambda else None,
        "dropout": sometimes([0] * (p - 2) + [0.3, 0.7], [0.1] * (p - 1) + [(11 - p) / 10]),
        "subject_variance": sometimes(0, 1.5),
        "no_repeats": sometimes(False, True),
    }
    options |= {"control": sometimes("B"), "forbid": sometimes(["A>B"], ["A>A", "B>A"])}
    options["criterion"] = "A" if options["control"] else options["criterion"]
    options["tau0"] = sometimes([0, 1, -1, 2.5][:t]) if model == "proportional" else None
    options["placebos"] = sometimes("B", 2) if model == "placebo" else None
    options |= sometimes({"circular": True}, {"sessions": 2 - p % 2}) or {}
    options["per_subject"] = sometimes(None, [p - 1, 1, 0, 0][:t])
    if not MODELS[model].uses_lambda:
        options["effect"] = sometimes("total", "carryover" if model == "classical" else None)
    factorial = {"factors": {"X": "a,b", "Y": "c,d"}, "terms": "X,X:Y", "treatments": "A,B,C,D"}
    trend = {"contrasts": [[-3, 1, 2, 0][:t] if t > 2 else [2, -2], "B - A"]}
    if aim := sometimes(trend, {"contrasts": "A - B"}, factorial if t == 4 else None):
        options |= aim | {"control": None, "criterion": "A"}
    return Problem(**{"treatments": t, "periods": p, "model": model} | options)
