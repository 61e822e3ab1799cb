"""`status`, `proved` and the bound against brute force, under every model and option."""

from itertools import combinations_with_replacement, cycle
from types import SimpleNamespace

import numpy as np
import pytest

import designbuild
from designbuild.construct import answers
from designbuild.core import criteria
from designbuild.core.compiling import compiled
from designbuild.core.rivals import rivals
from designbuild.design import design_from_table
from designbuild.problem import Problem
from designbuild.problem.models import MODELS
from designbuild.problem.restrictions import on_sequence
from designbuild.verify import exhaustion
from designbuild.verify.rating import rate
from tests import oracle

# Each option at a size (p, t, n) that is small enough to list every design.
OPTIONS = [
    ((3, 2, 4), {}),
    ((3, 2, 2), {}),
    ((2, 2, 4), {}),
    ((2, 3, 3), {"criterion": "D"}),
    ((2, 2, 3), {"no_repeats": True}),
    ((2, 2, 4), {"no_repeats": True}),
    ((3, 3, 3), {"no_repeats": True, "criterion": "E"}),
    ((3, 3, 2), {"no_repeats": True, "criterion": "T"}),
    ((3, 2, 3), {"covariance": "ar1", "rho": 0.4}),
    ((3, 2, 3), {"dropout": [0.1, 0.3, 0.6]}),
    ((2, 2, 4), {"subject_variance": 1.5}),
    ((2, 3, 3), {"control": "B"}),
    ((3, 2, 4), {"forbid": "B>B"}),
    ((2, 2, 3), {"forbid": ["A>B", "B>A"]}),
    ((2, 3, 3), {"contrasts": "A - C"}),
    ((2, 3, 3), {"contrasts": ["1,1,-2"], "balanced_periods": True}),
    ((4, 2, 3), {"sessions": 2, "no_repeats": True}),
    ((3, 2, 3), {"circular": True, "forbid": "A>A"}),
    ((3, 2, 4), {"per_subject": [2, 1]}),
    ((3, 2, 4), {"max_sequences": 2}),
    ((3, 2, 3), {"replications": [6, 3]}),
    ((3, 2, 5), {"sequences": "ABB,BAA,ABA"}),
    ((3, 2, 4), {"balanced_periods": True, "forbid": ["A>A", "A>B"]}),
]
OWN_OPTIONS = [
    ("proportional", (2, 3, 4), {"tau0": [0, 1, 3]}),
    ("proportional", (2, 3, 4), {"criterion": "A", "lambda0": -0.5}),
    ("proportional-known", (3, 2, 3), {"lambda0": 0.5}),
    ("proportional-known", (2, 2, 3), {"lambda0": 2, "no_repeats": True}),
    ("classical", (3, 2, 3), {"effect": "total"}),
    ("classical", (2, 3, 4), {"effect": "carryover"}),
    ("interference", (4, 2, 2), {"effect": "total", "circular": True}),
    ("none", (2, 4, 2), {"factors": ["X=a,b", "Y=c,d"], "terms": "main"}),
    ("none", (2, 3, 3), {"replications": [4, 1, 1], "max_sequences": 2}),
    ("none", (3, 2, 4), {"replications": [6, 6], "balanced_periods": True}),
    ("none", (3, 2, 4), {"replications": [8, 4], "per_subject": [2, 1], "no_repeats": True}),
    ("none", (3, 2, 3), {"per_subject": [2, 1], "balanced_periods": True}),
    ("placebo", (2, 3, 4), {"placebos": "A,B"}),
]
# Problems of the paper's kind, where every design that is optimal must be proved to be.
ALWAYS_PROVED = [
    ("proportional", (2, 2, 5), {}),
    ("proportional", (3, 2, 3), {"criterion": "lambda", "lambda0": 0.3}),
    ("classical", (3, 2, 4), {"covariance": "ar1", "rho": 0.4}),
    ("none", (4, 2, 3), {"covariance": "ma1", "rho": -0.3}),
    ("proportional", (2, 3, 4), {"criterion": "D", "lambda0": -0.5}),
    ("classical", (2, 3, 5), {"criterion": "T"}),
    ("proportional", (2, 3, 4), {"criterion": "T", "lambda0": 2}),
    ("proportional", (3, 3, 3), {}),
    ("proportional", (3, 3, 6), {"no_repeats": True, "criterion": "A"}),
    ("classical", (3, 3, 5), {"no_repeats": True, "criterion": "E"}),
]
# The rules of order, for three treatments in three periods. They are tried alone and in pairs.
ORDERS = [
    {"together": "A,B"},
    {"in_order": "A,B,C"},
    {"always": "A>B"},
    {"only_in": "B,C=2,3"},
    {"max_run": 1},
    {"cycles": 1},
    {"no_repeats": True},
]
HELD = {"factors": ["X=a,b", "Y=c,d"], "hold": "X", "terms": "main"}
RULES = [((3, 3, 3), one | other) for one, other in combinations_with_replacement(ORDERS, 2)]
RULES += [((3, 4, 2), HELD | other) for other in ({"max_run": 1}, {"no_repeats": True})]
RULES += [((4, 2, 4), {"cycles": 2} | other) for other in ({}, *ORDERS[2::2])]
CASES = [(model, *case) for model in MODELS for case in OPTIONS] + OWN_OPTIONS + ALWAYS_PROVED
CASES += [
    (model, *case) for model, case in zip(cycle(["none", "classical", "proportional"]), RULES)
]


@pytest.mark.parametrize(("model", "size", "options"), CASES, ids=str)
def test_every_claim_agrees_with_brute_force(model, size, options):
    p, t, n = size
    problem = Problem(periods=p, treatments=t, model=model, **options)
    tables = np.array(list(oracle.all_designs(problem, n)))
    if not len(tables):
        with pytest.raises(designbuild.NoDesignError) as raised:
            designbuild.make(n, problem=problem, effort=0.05)
        assert raised.value.proved
        return
    values = np.array([oracle.value(problem, table) for table in tables])
    is_loose = problem.criterion in ("T", "lambda") or problem.averages_over_effects
    fit = np.array(
        [
            # Under A, D and E, a value above 0 says as much.
            oracle.estimable(problem, table) if value < 1e-6 or is_loose else True
            for table, value in zip(tables, values, strict=True)
        ]
    )
    assert exhaustion.values(problem, tables) == pytest.approx(values, abs=1e-4)
    hopeless = exhaustion.nothing_is_estimable(problem, n)
    complete = not problem.in_use & {"sequences", "replications", "balanced_periods"}
    assert hopeless == (not fit.any()) if complete else not (hopeless and fit.any())
    # The best three values, and the worst estimable one.
    _, firsts = np.unique(np.where(fit, values, 0).round(8), return_index=True)
    for at in {*firsts[-3:], *firsts[:2]}:
        checked = designbuild.check(np.array(problem.treatments)[tables[at]], **problem.to_dict())
        assert checked.bound >= values.max() - 1e-9
        assert checked.status != "optimal" or (fit[at] and values[at] > values.max() - 1e-9)
    is_always_proved = (model, size, options) in ALWAYS_PROVED
    if is_always_proved:
        assert_just_the_best_are_proved(problem, tables, values)
    symmetric = np.array(
        [f and oracle.pseudo_symmetric(problem, x) for f, x in zip(fit, tables, strict=True)]
    )
    requests = [("ignore", False, fit), ("ignore", True, fit), ("require", False, symmetric)]
    suits_symmetry = all(declared.suits_symmetry for declared in on_sequence(problem).values())
    for symmetry, prove, wanted in requests if suits_symmetry else requests[:2]:
        try:
            made = designbuild.make(n, symmetry=symmetry, prove=prove, effort=0.05, problem=problem)
        except designbuild.NoDesignError as error:
            assert not (error.proved and wanted.any())
            assert symmetry == "require" or ((error.proved or not complete) and not fit.any())
        else:
            assert symmetry == "require" or made.value == pytest.approx(values[fit].max())
            is_the_best = made.value > values.max() - 1e-9
            assert made.status != "optimal" or is_the_best
            assert made.status == "optimal" or not (is_the_best and is_always_proved)
            assert made.bound >= values.max() - 1e-9


def assert_just_the_best_are_proved(problem, tables, values):
    every = [exhaustion.values(problem, x) for x in rivals(compiled(problem), len(tables[0]), -1.0)]
    assert np.concatenate(every).max() == pytest.approx(values.max())
    for at in np.argsort(-values)[:25]:
        rating = rate(problem, design_from_table(tables[at], problem.treatments))
        assert bool(rating.proof) == (rating.estimable and values[at] > values.max() - 1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_a_design_at_the_bound_is_proved_and_one_just_below_is_not(model):
    # Where 8 subjects can meet the bound.
    periods = {"second-order": 2, "interference": 4}.get(model, 3)
    options = {"treatments": 2, "periods": periods, "symmetry": "ignore", "effort": 0.05}
    rows = list(designbuild.make(8, model=model, **options).design) * 12_000
    whole, short = (designbuild.Design(("A", "B"), own) for own in (rows, rows[:-1]))
    assert designbuild.check(whole, model=model).status == "optimal"
    assert designbuild.check(short, model=model).status == "not-proved"


def test_a_fault_in_the_builders_scorer_proves_nothing(monkeypatch):
    evaluate = criteria.evaluate
    monkeypatch.setattr(criteria, "evaluate", lambda *given: np.divide(evaluate(*given), 2))
    assert designbuild.check(["ABC", "BCA", "CAB", "AAB"]).status == "not-proved"


@pytest.mark.parametrize("lambda0", [1.99999, 2.0000001])
def test_little_information_is_not_called_none(lambda0):
    options = {"model": "proportional-known", "lambda0": lambda0, "no_repeats": True}
    checked = designbuild.check(["AB", "BA"], **options)
    assert checked.estimable and checked.value == pytest.approx((2 - lambda0) ** 2 / 2, rel=1e-6)
    try:
        assert designbuild.make(2, treatments=2, **options).estimable
    except designbuild.NoDesignError as error:
        assert not error.proved


def test_rules_that_the_solver_could_not_settle_are_not_called_impossible(monkeypatch):
    options = {"treatments": 2, "replications": [6, 6], "forbid": ["A>A", "A>B"], "periods": 3}
    with pytest.raises(designbuild.NoDesignError, match="CP-SAT ruled out"):
        designbuild.make(4, model="none", effort=0.05, **options)
    unsettled = SimpleNamespace(verdict="undecided", draft=None)
    monkeypatch.setattr(answers, "any_allowed", lambda *given: unsettled)
    with pytest.raises(designbuild.NoDesignError) as raised:
        designbuild.make(4, model="none", effort=0.05, **options)
    assert not raised.value.proved
