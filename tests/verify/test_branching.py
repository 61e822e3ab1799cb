"""`--prove`, against brute force."""

import itertools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import designbuild
from designbuild import Problem
from designbuild.core import criteria
from designbuild.design import design_from_table
from designbuild.problem.models import MODELS
from designbuild.read.stored import claims
from designbuild.verify import exhaustion
from designbuild.verify.branching import relaxation
from designbuild.verify.branching.cuts import Cuts
from designbuild.verify.branching.limit import Limit, Outcome
from designbuild.verify.branching.tree import prove
from tests import oracle
from tests.hasty import without_the_search
from tests.strategies import studies


def from_design(problem, table, value):
    design = design_from_table(table, problem.treatments)
    return Outcome(design, value, designbuild.check(design, problem=problem).bound)


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=8)
@given(st.data(), st.integers(0, 999))
def test_a_cut_holds_for_every_design_and_is_tight_at_its_own(model, data, seed):
    problem, rng = data.draw(studies(model)), np.random.default_rng(seed)
    assume(len(pool := np.array(oracle.all_sequences(problem))))
    cuts, picks = Cuts(problem, pool), rng.integers(len(pool), size=(3, 25))
    counts = np.array([np.bincount(pick, minlength=len(pool)) for pick in picks], dtype=float)
    values = [oracle.value(problem, pool[pick]) for pick in picks]
    cut = cuts.at(counts[0]).mean(axis=0)
    assert (counts @ cut >= np.array(values) - 1e-9).all()
    assert counts[0] @ cut == pytest.approx(values[0], rel=1e-5) or not oracle.estimable(
        problem, pool[picks[0]]
    )


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=4)
@given(st.data())
def test_from_any_start_it_ends_at_the_best_design_of_all(model, data):
    problem = data.draw(studies(model, sizes=[(2, 3), (2, 4), (3, 2)]))
    rules = {"balanced_periods": st.booleans(), "max_sequences": st.sampled_from([None, 2, 3])}
    problem = Problem(**problem.to_dict() | data.draw(st.fixed_dictionaries(rules)))
    tables = np.array(list(oracle.all_designs(problem, 4 if problem.periods == 4 else 5)))
    assume(len(tables))
    # The verifier's scorer ranks them, and least squares confirms those that are used.
    values = exhaustion.values(problem, tables)
    _, firsts = np.unique(-values.round(5), return_index=True)
    usable = [at for at in firsts[:30] if oracle.estimable(problem, tables[at])]
    assume(usable and usable[0] == firsts[0])
    best = oracle.value(problem, tables[values.argmax()])
    for at in {*usable[:2], usable[-1]}:
        start = from_design(problem, tables[at], oracle.value(problem, tables[at]))
        refuted = prove(problem, start, Limit(), stop_at_better=True).value > start.value
        assert refuted or at == usable[0]
        found = prove(problem, start, Limit())
        assert found.ceiling >= best * (1 - 1e-9) and found.value == pytest.approx(best, rel=1e-5)
        assert found.proved or problem.criterion == "T"


@pytest.mark.parametrize(("p", "n", "model"), [(3, 7, "proportional"), (2, 3, "classical")])
def test_sequences_are_dropped_only_if_no_better_design_has_them(p, n, model):
    """From just below the best value, where the most are dropped."""
    problem = Problem(periods=p, treatments=3, model=model)
    best = designbuild.make(n, problem=problem, symmetry="ignore")
    start = Outcome(best.design, best.value * (1 - 1e-5), best.bound)
    assert prove(problem, start, Limit(), stop_at_better=True).value > start.value


def test_make_proves_what_the_bound_cannot_and_check_repeats_it(cli):
    assert designbuild.make(25).status == "best-found"
    made = cli("make --n 25 --prove --json -o a.json -o a.xlsx -o a.csv").json
    assert (made["status"], made["proof"]) == ("optimal", "branch-and-bound")
    for line in (
        "check a.json",
        "check a.xlsx",
        "check a.csv --prove",
        "allocate a.xlsx --keep-list",
    ):
        assert cli(f"{line} --json").json["status"] == "optimal"
    assert cli("check a.csv --json").json["status"] == "not-proved"


def test_a_better_design_is_returned_and_a_false_claim_is_caught(cli):
    with without_the_search():
        hasty, best = designbuild.make(20), designbuild.make(20, prove=True)
    assert best.status == "optimal" and best.value > hasty.value * 1.0001
    assert best.value == pytest.approx(designbuild.make(20, symmetry="ignore", prove=True).value)
    checked = designbuild.check(hasty.design, prove=True)
    assert checked.status == "not-proved" and "It is not optimal" in str(checked.findings)
    forged = hasty.to_dict() | {"status": "optimal", "proof": "branch-and-bound"}
    Path("a.json").write_text(json.dumps(forged))
    assert cli("check a.json").code == 1


def test_a_proof_that_could_never_have_been_made_is_a_false_claim(cli):
    made = designbuild.make(7, treatments=6, periods=5, effort=0.01).to_dict()
    Path("a.json").write_text(json.dumps(made | {"status": "optimal", "proof": "branch-and-bound"}))
    assert "no proof" in (ran := cli("check a.json")).text and ran.code == 1


def test_when_time_runs_out_it_says_what_could_be_gained():
    made = designbuild.make(25, prove=True, time_limit=1e-9)
    best = designbuild.make(25, prove=True)
    assert made.status == "best-found" and "could be gained" in made.warnings[-1]
    assert made.value * (1 + made.most_gain) >= best.value


def test_a_list_never_waits_on_a_long_proof(cli, monkeypatch):
    cli("make --n 25 --prove -o a.json")
    brief = claims.with_stored_proof
    monkeypatch.setattr(
        claims, "with_stored_proof", lambda *given: brief(*given[:2], Limit(steps=5))
    )
    ran = cli("allocate a.json --keep-list --json")
    assert ran.json["status"] == "best-found" and "was not repeated" in ran.err
    assert cli("check a.json --prove --json").json["status"] == "optimal"


def test_neither_the_builders_scorer_nor_the_solver_is_trusted(monkeypatch):
    with without_the_search():
        hasty = designbuild.make(20)
    solved, rng = relaxation._solved, np.random.default_rng(0)

    def wrongly(*given):
        solution, duals = solved(*given)
        return solution, duals * rng.random(len(duals))

    monkeypatch.setattr(relaxation, "_solved", wrongly)
    monkeypatch.setattr(criteria, "evaluate", None)
    start = Outcome(hasty.design, hasty.value, hasty.bound)
    outcome = prove(Problem(), start, Limit(steps=300))
    assert outcome.ceiling > hasty.value * 1.0001


@pytest.fixture(scope="module")
def best_of_25():
    return designbuild.make(25, prove=True)


@pytest.mark.parametrize("sound_calls", [0, 40])
@pytest.mark.parametrize("broken", [np.nan, np.inf, 1e308])
@pytest.mark.parametrize("part", [0, 1], ids=["solution", "multipliers"])
def test_no_failure_of_the_solver_becomes_a_proof(
    monkeypatch, best_of_25, part, broken, sound_calls
):
    poor = designbuild.check(["ABC", "BCA", "CAB", "ACB", "BAC", "CBA"] * 4 + ["AAB"])
    solved, calls = relaxation._solved, itertools.count()

    def failing(*given):
        answer = list(solved(*given))
        if next(calls) >= sound_calls:
            answer[part] = np.full_like(answer[part], broken)
        return answer

    monkeypatch.setattr(relaxation, "_solved", failing)
    outcome = prove(Problem(), Outcome(poor.design, poor.value, poor.bound), Limit(steps=200))
    assert outcome.ceiling >= best_of_25.value > poor.value


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_a_proof_does_not_depend_on_the_units_of_the_covariance(scale):
    """In a process of its own, since a solver that cycles cannot be interrupted."""
    matrix = np.array([[1, 0.3, 0.1], [0.3, 1, 0.3], [0.1, 0.3, 1]])
    call = f"make(23, model='classical', prove=True, covariance={(scale * matrix).tolist()})"
    code = f"from designbuild import make; made = {call}; print(made.status, made.value)"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    status, value = ran.stdout.split()
    plain = designbuild.make(23, model="classical", prove=True, covariance=matrix)
    assert (status, scale * float(value)) == ("optimal", pytest.approx(plain.value))


def test_a_solver_that_reaches_its_limit_proves_nothing(monkeypatch):
    monkeypatch.setattr(relaxation, "_PIVOTS_PER_LINE", 0)
    assert designbuild.make(25, prove=True).status == "best-found"


def test_a_recipe_proves_its_entries_and_verify_names_duplicates(cli):
    Path("r.toml").write_text("n = [20, 25]")
    cli("catalog build r.toml --workers 1")
    Path("r.toml").write_text("n = [20, 25]\nprove = true")
    assert cli("catalog build r.toml --workers 1 --json").json["counts"]["improved"] == 2
    assert cli("catalog find r --n 25 --json -o a.csv").json["status"] == "optimal"
    [file] = Path("r").glob("*.jsonl")
    Path("r/copy.jsonl").write_text(file.read_text().splitlines()[0])
    found = cli("catalog verify r --json").json
    assert found["false"] == [] and len(found["duplicates"]) == 1
