"""One contract for every restriction, and what users see of the rules of order."""

import shlex
from itertools import combinations, groupby, product
from pathlib import Path

import numpy as np
import pytest

import designbuild
from designbuild import Problem
from designbuild.core.compiling import compiled
from designbuild.core.possible_cells import possible_cells
from designbuild.errors import flag_of
from designbuild.problem.options import GROUPS
from designbuild.problem.restrictions import ON_SEQUENCE, RESTRICTIONS
from designbuild.report.assumptions import assumptions
from designbuild.report.command import commands
from tests import oracle

EVERY = np.array(list(product(range(4), repeat=4)))
PAIRS = [*((name,) for name in ON_SEQUENCE), *combinations(ON_SEQUENCE, 2)]


def example(*names):
    options = {k: x for name in names for k, x in RESTRICTIONS[name].example.items()}
    return Problem(treatments="A,B,C,D", periods=4, model="none", **options)


def test_every_option_among_the_restrictions_is_declared():
    assert {*GROUPS["Restrictions"], "no_repeats", "sequences"} == RESTRICTIONS.keys()


@pytest.mark.parametrize("names", PAIRS, ids="+".join)
def test_the_builders_rules_are_the_verifiers(names):
    problem = example(*names)
    rows = [tuple(problem.treatments[x] for x in row) for row in EVERY]
    obeys = np.array([all(ON_SEQUENCE[k].is_obeyed_by(problem, x) for k in names) for x in rows])
    posed, allowed = compiled(problem), EVERY[obeys]
    assert not obeys.all()
    assert np.array_equal(posed.allows(EVERY), obeys)
    assert np.array_equal(posed.rules.listed(1000), allowed)
    assert np.array_equal(possible_cells(posed.rules), np.eye(4)[allowed].any(axis=0))
    assert posed.allows(posed.rules.drawn(50, np.random.default_rng(0))).all()
    for relabelling in posed.symmetry.generators():
        assert np.array_equal(posed.allows(relabelling[EVERY]), obeys)


@pytest.mark.parametrize("seed", range(60))
def test_random_rules_allow_just_what_their_definitions_do(seed):
    rng, labels = np.random.default_rng(seed), list("ABCD")

    def some(count):
        return rng.permutation(labels)[:count].tolist()

    choices = {
        "together": [some(2), some(rng.integers(2, 4))],
        "in_order": [some(rng.integers(2, 5))],
        "always": [some(2)],
        "only_in": [(some(2), (rng.permutation(6)[:4] + 1).tolist())],
        "max_run": int(rng.integers(1, 3)),
        "cycles": int(rng.choice([1, 2, 3])),
        "no_repeats": True,
        "forbid": [some(2)],
        "sessions": 2,
        "circular": seed % 2 == 0,
    }
    chosen = {name: choices[name] for name in rng.permutation(list(choices))[:3]}
    chosen |= {"circular": False} if "sessions" in chosen else {}
    problem = Problem(treatments=4, periods=6, **chosen)
    allowed = np.array(oracle.all_sequences(problem), dtype=int).reshape(-1, 6)
    rules = compiled(problem).rules
    assert np.array_equal(rules.listed(5000), allowed)
    assert np.array_equal(possible_cells(rules), np.eye(4)[allowed].any(axis=0))


@pytest.mark.parametrize("name", RESTRICTIONS)
@pytest.mark.parametrize("ending", ["xlsx", "json"])
def test_a_restriction_is_reported_stored_and_checked(cli, name, ending):
    problem = example(name).without("per_subject")
    if name == "per_subject":
        problem = Problem(**example(name).to_dict() | {"contrasts": "A - B"})
    made = designbuild.make(8, problem=problem, effort=0.02)
    words = RESTRICTIONS[name].words(problem)
    assert len(words.split()) > 3
    assert ("Rule", words) in assumptions(problem)
    made.save(f"list.{ending}")
    report = cli(f"check list.{ending}")
    assert report.code == 0
    assert words in report.text
    assert (f"obeys {flag_of(name)} can exceed" in report.text) == (name in ON_SEQUENCE)
    assert (made.to_dict()["bound_over"] == "all") == (name not in ON_SEQUENCE)
    again = cli("", *shlex.split(commands(made._record)[-1][1])[1:], "--json").json
    assert {key: again[key] for key in problem.to_dict()} == problem.to_dict()
    free = designbuild.check(np.array(problem.treatments)[EVERY[:200]], problem=problem)
    assert any(f"breaks `{name}`" in finding for finding in free.findings)


def test_a_held_factor_gives_unbroken_blocks(cli):
    line = "--n 24 --factor Stim=sham,low,high --factor Task=A,B,C,D --hold Stim --no-repeats"
    for row in cli(f"make {line} --effort 0.02 --json").json["design"]:
        blocks = [list(run) for _, run in groupby(row, lambda label: label.split("_")[0])]
        assert [len(set(block)) for block in blocks] == [4, 4, 4]


def test_two_pairs_of_products_beat_nested_williams_squares():
    options = {"model": "classical", "together": ["A,B", "C,D"], "no_repeats": True}
    made = designbuild.make(8, treatments=4, symmetry="ignore", **options)
    assert made.value == pytest.approx(560 / 99)
    assert made.value == pytest.approx(
        oracle.value(Problem(treatments=4, **options), made.design.table)
    )


def test_check_names_the_subjects_who_break_a_rule(cli):
    Path("d.csv").write_text("Subject,Sequence\nS1,ABC\nS2,ACB\nS3,BAC\nS4,CBA\nS5,BCA\n")
    text = cli("check d.csv --in-order B,C --together A,C --model none").text
    assert "Subjects S2 and S4 have a sequence such as A-C-B, which breaks --in-order" in text
    assert "Subjects S1 and S4 have a sequence such as A-B-C, which breaks --together" in text


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("-t 4 --no-repeats --in-order A,B --always B>A", "no sequence of 4 periods obeys"),
        ("-t 20 --no-repeats --in-order A,B --in-order B,A", "no sequence of 20 periods obeys"),
        ("-t 2 -p 30 --cycles 15 --only-in A=1:27", "obeys --cycles and --only-in"),
        ("-t 4 --always A>B --always A>C", "nobody gets A"),
        ("-t 4 --no-repeats --only-in D=4", "D comes only in period 4, and nothing else comes"),
        ("-t 4 --no-repeats --only-in C,D=3,4", 'say --contrast "A - B" --contrast "C - D"'),
        ("-t 12 --no-repeats --in-order A,B --balanced-periods", "nobody can get B in period 1"),
        ("--sequences ABC,CBA --in-order A,C", "break --in-order. They include C-B-A"),
    ],
)
def test_rules_that_cannot_be_met_are_called_impossible_with_the_reason(cli, line, reason):
    ran = cli(f"make --n 40 --model none {line}")
    assert ran.code == 1
    assert "impossible" in ran.text
    assert reason in ran.text


def test_a_treatment_that_shares_its_one_period_can_be_compared():
    assert designbuild.make(12, treatments=4, periods=3, model="none", only_in="D=3").estimable


def test_all_sequences_are_the_orders_that_the_rules_allow():
    problem = Problem(treatments=4, sequences="all", in_order="B,C,D", no_repeats=True)
    assert ["".join(row) for row in problem.sequences] == ["ABCD", "BACD", "BCAD", "BCDA"]
    assert len(Problem(treatments=2, cycles=3, sequences="all").sequences) == 2**3
    wedge = Problem(treatments=2, periods=3, in_order="A,B", sequences="all")
    assert ["".join(row) for row in wedge.sequences] == ["AAA", "AAB", "ABB", "BBB"]
    assert len(Problem(sequences="all", forbid="A>A").sequences) == 6


def test_sequences_are_drawn_where_they_are_too_many_to_list_and_too_rare_to_hit():
    rising = [chr(ord("A") + k) for k in range(12)]
    rules = compiled(Problem(treatments=24, no_repeats=True, in_order=rising)).rules
    drawn = rules.drawn(200, np.random.default_rng(0))
    assert len(np.unique(drawn, axis=0)) == 200
    assert all([x for x in row if x < 12] == list(range(12)) for row in drawn)


def test_an_extension_and_a_recipe_keep_to_the_rules(cli):
    cli("make --n 8 -t P,L,M,H --no-repeats --in-order L,M,H --model none -o a.xlsx")
    for row in cli("extend a.xlsx --add 3 --withdrawn 1=1 --json").json["design"]:
        assert [label for label in row if label != "P"] == ["L", "M", "H"]
    Path("r.toml").write_text(
        'n = 8\ntreatments = 4\nmodel = "none"\ntogether = ["A,B"]\nonly_in = ["D=2,3,4"]\n'
        "max_run = [1, 2]\neffort = 0.05"
    )
    assert cli("catalog build r.toml --workers 1 --json").json["counts"]["built"] == 2
    assert cli("catalog verify r").code == 0
    found = cli("catalog find r -t W,X,Y,Z --together X,W --max-run 1 --json -o f.csv").json
    assert found["only_in"] == [[["Z"], [2, 3, 4]]]


def test_check_names_the_first_subjects_of_an_extended_trial_who_break_a_rule(cli):
    cli("make --n 6 --sequences all --model none --seed 1 -o a.json")
    cli("extend a.json --add 1 -o b.json")
    assert cli("check b.json --always A>B").text.count("which breaks --always") == 1


def test_a_singular_newton_step_and_a_group_that_balances_everything_are_no_crash():
    held = {"factors": ["X=a,b", "Y=c,d"], "hold": "Y", "max_run": 2, "control": "a_d"}
    assert (
        designbuild.make(5, periods=6, model="none", no_repeats=True, effort=0.05, **held).value > 7
    )
    cycles = {"treatments": 4, "cycles": 5, "max_run": 1, "model": "classical", "effort": 0.02}
    assert designbuild.make(12, **cycles).value > 53


def test_a_run_in_that_no_rule_covers_is_warned_of(cli):
    line = "make --n 12 -t 3 --circular --in-order B,C --model none --effort 0.05"
    assert "is not held to --in-order" in cli(line).text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--together A", "two or more treatments"),
        ("--together A,Z", "--together must be one of"),
        ("--in-order A,B,A", "each just once"),
        ("--hold Stim", "--hold needs --factor"),
        ("--factor X=a,b --hold Y", "--hold must be one of X"),
        ("--only-in A", "treatments and their periods"),
        ("--only-in A=4", "periods must be from 1 to 3"),
        ("-p 4 --cycles 3", "must divide the periods"),
        ("--max-run 0", "from 1 to 30"),
        ("--always A>B --symmetry require", "not supported with --always"),
        ("--sequences all --forbid A>B --forbid B>A -t 2", "no order obeys --forbid"),
        ("--in-order A>B>C", "needs commas"),
        ("-t 5 --cycles 8", "would take 40 periods"),
    ],
)
def test_a_malformed_rule_is_refused_by_name(cli, line, message):
    ran = cli(f"make --n 12 {line}")
    assert ran.code == 2
    assert message in ran.err
