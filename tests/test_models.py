"""One contract for every model and every option of a study."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import designbuild
from designbuild.core.approximate import approximate
from designbuild.core.bounds import bound_of
from designbuild.core.compiling import compiled
from designbuild.design import design_from_table
from designbuild.problem import Problem
from designbuild.problem.models import MODELS
from designbuild.report import words
from designbuild.verify.rating import Score, rate
from tests import oracle
from tests.strategies import builders_score, studies


@pytest.mark.parametrize("model", MODELS)
class TestEveryModel:
    @settings(max_examples=20)
    @given(st.data(), st.integers(0, 999), st.integers(2, 24))
    def test_values_are_those_of_least_squares_and_within_the_bound(self, model, data, seed, n):
        problem = data.draw(studies(model))
        assume(pool := oracle.all_sequences(problem))
        table = np.random.default_rng(seed).choice(pool, n)
        value, rating = (
            oracle.value(problem, table),
            rate(problem, design_from_table(table, problem.treatments)),
        )
        assert value <= n * bound_of(compiled(problem)).upper + 1e-8
        assert rating.scores[problem.criterion].value == pytest.approx(value, abs=1e-7)
        assert rating.estimable == oracle.estimable(problem, table)
        assert rating.pseudo_symmetric == oracle.pseudo_symmetric(problem, table)
        score = builders_score(problem, table)
        assert score == pytest.approx(value, abs=1e-7) if rating.estimable else score < 0

    @settings(max_examples=12)
    @given(st.data())
    def test_an_approximate_design_comes_close_to_the_bound(self, model, data):
        problem = data.draw(studies(model))
        posed = compiled(problem)
        assume((best := approximate(posed)) and bound_of(posed).upper > 1e-6)
        orbits = [posed.symmetry.orbit(sequence, 1000) for sequence in best.sequences]
        shares = np.repeat(best.weights / [len(x) for x in orbits], [len(x) for x in orbits])
        # A trace of every sequence, since the optimum itself need not estimate everything.
        value = builders_score(problem, np.vstack(orbits), 1e6 * shares + 1e-2) / 1e6
        assume(value > 0)
        assert value == pytest.approx(bound_of(posed).upper, rel=1e-4)

    @settings(max_examples=7)
    @given(st.data(), st.integers(17, 26))
    def test_make_gives_an_allowed_design_that_does_not_beat_the_bound(self, model, data, n):
        problem = data.draw(studies(model))
        cells = np.bincount(np.arange(n * problem.periods) % (problem.t + 1) % problem.t).tolist()
        rules = [{}, {}, {"balanced_periods": True}, {"max_sequences": 9}, {"replications": cells}]
        problem = replace(problem, **data.draw(st.sampled_from(rules)))
        try:
            result = designbuild.make(n, effort=0.03, **problem.to_dict())
        except designbuild.NoDesignError as error:
            everything = np.array(oracle.all_sequences(problem))
            assert (
                not len(everything)
                or not oracle.estimable(problem, everything)
                or problem.forbid
                or (error.proved and (problem.per_subject or problem.replications))
                or model == "interaction"
            )
            return
        table = result.design.table
        assert set(map(tuple, table.tolist())) <= set(oracle.all_sequences(problem))
        assert oracle.value(problem, table) == pytest.approx(result.value, rel=1e-7)
        assert oracle.estimable(problem, table) and result.value <= result.bound
        assert oracle.obeys(problem, table)

    @settings(max_examples=5)
    @given(st.data(), st.integers(0, 999))
    def test_a_trial_under_way_is_rated_and_extended_as_by_least_squares(self, model, data, seed):
        problem, rng = data.draw(studies(model)), np.random.default_rng(seed)
        assume(pool := oracle.all_sequences(problem))
        table, done = rng.choice(pool, 14), [0, 1, problem.periods - 1] + [problem.periods] * 11
        assume(oracle.estimable(problem, table[3:]))
        rows, left = design_from_table(table, problem.treatments), dict(enumerate(done[:3], 1))
        as_run = designbuild.check(rows, withdrawn=left, problem=problem)
        assert as_run.value == pytest.approx(oracle.value(problem.without("dropout"), table, done))
        whole = designbuild.extend(rows, 2, withdrawn=left, effort=0.03, problem=problem)
        done += [problem.periods] * 2
        assert whole.design[:14] == rows[:] and list(whole.design.completed) == done
        assert whole.value == pytest.approx(oracle.value(problem, whole.design.table, done))
        for added in rng.choice(pool, (10, 2)):
            other = oracle.value(problem, np.vstack([table, added]), done)
            assert other <= (whole.value if whole.status == "optimal" else whole.bound) + 1e-8


@pytest.mark.parametrize(
    "options",
    [
        {"control": "A"},
        {"tau0": "0,1,-1"},
        {"forbid": "A>B"},
        {"model": "placebo", "placebos": "A,B"},
    ],
)
def test_treatments_singled_out_have_a_tight_bound(cli, options):
    line = " ".join(f"--{key} {value}" for key, value in options.items())
    assert "may be loose" not in cli(f"make --n 24 --effort 0.1 {line}").text
    assert 1 <= designbuild.optimum(**options).certificate < 1 + 1e-6
    assert "Sequence" in cli(f"optimum {line}").out


def test_a_bound_that_may_be_loose_is_said_to_be(cli):
    line = "make --n 30 -t 12 -p 8 --model classical --effort 0.01 --forbid A>B --forbid B>C"
    assert "may be loose" in cli(f"{line} --forbid C>D --forbid D>E --forbid E>F").text


def test_a_control_among_six_is_over_99_percent():
    assert designbuild.make(24, treatments=6, model="classical", control="A").efficiency > 0.99


@pytest.mark.parametrize("options", [{"control": "A"}, {"forbid": "B>A"}])
def test_a_design_that_meets_such_a_bound_is_proved(options):
    result = designbuild.make(40, periods=2, treatments=2, model="none", **options)
    assert (result.status, result.efficiency) == ("optimal", 1)


def test_a_value_short_of_its_bound_is_never_printed_as_equal_to_it():
    assert words.told_apart(Score(1 - 1e-10, 1.0, False)) == ("0.9999999999", "1")


def test_a_known_tau_does_better_than_the_symmetric_optimum():
    # Replacing one 311 of d1 by 322 already gains 4.279%.
    assert designbuild.make(36, tau0=[0, 1, -1], effort=0.2).value > 29 * 1.04279


def test_a_control_is_given_more_often():
    counts = designbuild.make(
        30, treatments=4, periods=2, model="none", control="C", effort=0.2
    ).design.table
    assert np.bincount(counts.ravel()).argmax() == 2 and np.mean(counts == 2) > 0.3


def test_random_subjects_lie_between_parallel_groups_and_fixed_subjects():
    def variance(theta):
        found = designbuild.check(["AB", "BA"] * 6, model="classical", subject_variance=theta)
        return found.to_dict()["mean_pairwise_variance"]

    # With carryover only the first period counts: two groups of 6, each with variance 1 + θ.
    assert [variance(0), variance(2)] == pytest.approx([1 / 3, 1])


STUDY = "--dropout 0,0.25,0.75 --subject-variance 1.5 --control Low --forbid High>Low"


@pytest.mark.parametrize("ending", ["xlsx", "json"])
@pytest.mark.parametrize("more", ["--tau0 0,1,2.5", "--model placebo --placebos Off,Low"])
def test_a_studys_options_are_stored_and_checked(cli, ending, more):
    made = cli(
        f"make --n 9 -t Off,Low,High {STUDY} {more} --effort 0.05 --json -o own.{ending}"
    ).json
    again = cli(f"check own.{ending} --json").json
    for key in ("dropout", "subject_variance", "control", "forbid", "tau0", "placebos", "bound"):
        assert again[key] == made[key]
    assert cli(f"check own.{ending} --model none").code == 0
    assert (
        "breaks --forbid"
        in cli(f"check own.{ending} --forbid Off>Low --forbid Low>Off --forbid Low>High").text
    )


def test_sizes_and_catalogs_take_the_options(cli):
    line = "--model decay --dropout 0,0.5,0.5 --control A --forbid C>B --effort 0.05"
    made = cli(f"make --n 8 {line} --json").json
    assert (
        cli(f"sizes --n 8 {line} --delta 1 --sd 1 --json").json["sizes"][0]["efficiency"]
        == made["efficiency"]
    )
    Path("r.toml").write_text(
        'n = 8\nmodel = "decay"\ndropout = [[0, 0.5, 0.5], [0, 0, 1]]\ncontrol = "A"\n'
        'forbid = "C>B"\neffort = 0.05'
    )
    assert cli("catalog build r.toml --workers 1 --json").json["counts"]["built"] == 2
    assert "2 entries: 0 false" in cli("catalog verify r").out
    assert cli("catalog find r --dropout 0,.5,.5 --forbid C>B --json -o x.csv").json[
        "value"
    ] == pytest.approx(made["value"])
    stored = [json.loads(path.read_text())["value"] for path in Path("r").glob("*.jsonl")]
    assert min(stored) == pytest.approx(made["value"])
    relabelled = line.replace("A", "X").replace("C>B", "Z>Y")
    assert (
        "no design for this problem"
        not in cli(f"make --n 8 -t X,Y,Z {relabelled} --catalog r").text
    )


def test_the_robustness_table_agrees_with_least_squares(cli):
    cli("make --n 8 --effort 0.05 -o own.json")
    found = cli("check own.json --robustness --json").json
    table = designbuild.check("own.json").design.table
    cases = {case["case"]: case["value"] for case in found["robustness"]}
    assert sum(name.startswith("model") for name in cases) == len(MODELS) + 2 * 3
    for name, options in (
        ("model self-mixed", {"model": "self-mixed"}),
        ("model proportional, lambda0 = 0.25", {"lambda0": 0.25}),
        ("covariance ar1, rho = 0.6", {"covariance": "ar1", "rho": 0.6}),
    ):
        assert cases[name] == pytest.approx(oracle.value(Problem(criterion="E", **options), table))
    worst = min(oracle.value(Problem(), np.delete(table, u, axis=0)) for u in range(8))
    assert found["robustness"][-1]["value"] == pytest.approx(worst)
    assert "worst loss of one subject" in cli("check own.json --robustness").text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--placebos A", "--placebos needs --model placebo"),
        ("--model placebo --placebos Z", "--placebos must be one of"),
        ("--model decay --lambda0 0.5", "--lambda0 needs"),
        ("--model classical --tau0 0,1,2", "--tau0 needs"),
        ("--tau0 1,1,1", "effects that differ"),
        ("--tau0 1,2", "needs 3 numbers"),
        ("--tau0 1,x,2", "finite number"),
        ("--tau0 0,1,2 --criterion lambda", "not supported with --criterion lambda"),
        ("--control A --criterion D", "not supported with --criterion D"),
        ("--control Z", "--control must be one of"),
        ("--forbid A>Z", "--forbid needs two of"),
        ("--forbid A>B --symmetry require", "not supported with --forbid"),
        ("--dropout 0.5,0.2,0.2", "adding up to 1"),
        ("--dropout 1,0,0", "nobody reaches period 2"),
        ("--dropout 1,0,0 --subject-variance 1", "nobody reaches period 2"),
        ("--subject-variance -1", "from 0 to"),
        ("--model interaction -t 9 -p 3", "limited to 8 treatments"),
        ("--model no-self -p 11", "limited to 10 periods"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(cli, line, message):
    ran = cli(f"make --n 12 {line}")
    assert ran.code == 2 and message in ran.err
