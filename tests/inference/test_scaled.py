"""Scaled bioequivalence and the other ways to state a test, against references and simulation.

In tests/reference, scaled.csv is from independent integrals and simulations of a million trials,
beside PowerTOST 1.5-6's own figures. more_power.csv is from least squares and SciPy, and from
PowerTOST for the published interval.
"""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import designbuild
from tests.conftest import refused
from tests.inference.test_power import cases, rows_of

TRIALS = 40_000
LIMIT = math.log(1.25)


@pytest.mark.parametrize("case", cases("scaled.csv"), ids=lambda x: f"{x['test']} {x['sequences']}")
def test_the_power_and_the_least_n_of_a_scaled_test(case):
    options = {"test": case["test"]} | {k: float(case[k]) for k in ("cv", "cv_reference", "ratio")}
    found = designbuild.check(rows_of(case["sequences"]), **options).to_dict()
    is_integral = case["method"] == "integral"
    assert found["power"] == pytest.approx(float(case["power"]), abs=5e-5 if is_integral else 0.003)
    assert (found["power_standard_error"] is None) == is_integral
    if case["least_n"]:
        sequences = sorted(set(rows_of(case["sequences"])))
        assert designbuild.sizes(sequences=sequences, **options).least_n == int(case["least_n"])


@pytest.mark.parametrize("case", cases("more_power.csv"), ids=lambda x: x["options"])
def test_other_tests_and_other_ways_to_give_the_variability(cli, case):
    Path("d.txt").write_text("\n".join(rows_of(case["sequences"])))
    found = cli(f"check d.txt {case['options']} --json").json
    assert found["power"] == pytest.approx(float(case["power"]), abs=1e-5)
    assert "within-subject" in cli(f"check d.txt {case['options']}").text


def trials(rows, effects, sds, shared_sd=3.0):
    """Each cell as (subject, period, label), and its responses with subject and period effects."""
    cells = [(u, k, label) for u, row in enumerate(rows) for k, label in enumerate(row)]
    rng = np.random.default_rng(2)
    subjects, periods = shared_sd * rng.normal(size=(len(rows), TRIALS)), rng.normal(size=9)
    y = [
        subjects[u] + periods[k] + effects[x] + sds[x] * rng.normal(size=TRIALS)
        for u, k, x in cells
    ]
    return cells, np.array(y)


def fit(cells, y, labels, factors=(0, 1, 2)):
    """Least squares on the cells of these labels: the first less the second, its error,
    and more.
    """
    used = [place for place, cell in enumerate(cells) if cell[2] in labels]
    levels = [(2, x) for x in labels if 2 in factors]
    levels += sorted({(at, cell[at]) for cell in cells for at in factors if at != 2})
    x = np.array([[cells[place][at] == level for at, level in levels] for place in used], float)
    inverse, df = np.linalg.pinv(x), len(x) - np.linalg.matrix_rank(x)
    squares = ((y[used] - x @ (inverse @ y[used])) ** 2).sum(axis=0)
    weights = inverse[0] - inverse[1]
    return weights @ y[used], np.sqrt(squares / df * (weights @ weights)), df, squares


def pooled(groups):
    df = sum(len(group) - 1 for group in groups)
    return sum(len(group) * np.var(group, axis=0) for group in groups) / df, df


def passes_subject_by_subject(test, rows, planned, cells, y):
    if test == "abel":
        d, se, df, _ = fit(cells, y, sorted({cell[2] for cell in cells}, key="TRS".index))
        _, _, own_df, squares = fit(cells, y, "R", (0, 1))
        s = np.sqrt(squares / own_df)
        limit = np.where(np.sqrt(np.expm1(s**2)) > 0.3, 0.76 * np.minimum(s, LIMIT**0.5), LIMIT)
        return (abs(d) + stats.t.ppf(0.95, df) * se <= limit) & (abs(d) <= LIMIT)
    by_sequence = {key: {} for key in "ITR"}
    for u, (row, plan) in enumerate(zip(rows, planned, strict=True)):
        own = {x: y[[k for k, cell in enumerate(cells) if cell[::2] == (u, x)]] for x in "TR"}
        found = {x: own[x][0] - own[x][1] for x in "TR" if len(own[x]) > 1}
        found |= {"I": own["T"].mean(axis=0) - own["R"].mean(axis=0)} if row == plan else {}
        for key, contrast in found.items():
            by_sequence[key].setdefault(plan, []).append(contrast)
    groups = list(by_sequence["I"].values())
    d, (variance, df) = np.mean([np.mean(x, axis=0) for x in groups], axis=0), pooled(groups)
    se = np.sqrt(variance * sum(1 / len(x) for x in groups)) / len(groups)
    doubled, own_df = pooled(by_sequence["R"].values())
    far = abs(d) + stats.t.ppf(0.95, df) * se
    es = (LIMIT / 0.25 if test == "rsabe" else math.log(1 / 0.9) / 0.1) ** 2 * doubled / 2
    em, cs = d**2 - se**2, es * own_df / stats.chi2.ppf(0.95, own_df)
    scaled = em - es + np.sqrt((far**2 - em) ** 2 + (cs - es) ** 2) <= 0
    if test == "rsabe":
        return np.where(np.expm1(doubled / 2) > 0.09, scaled & (abs(d) <= LIMIT), far <= LIMIT)
    of_test, test_df = pooled(by_sequence["T"].values())
    return (
        scaled & (far <= LIMIT) & (of_test / doubled / stats.f.ppf(0.05, test_df, own_df) <= 6.25)
    )


def assert_share(passed, power):
    assert passed.mean() == pytest.approx(power, abs=4 * math.sqrt(power * (1 - power) / TRIALS))


@pytest.mark.parametrize(
    ("test", "sequences", "cv", "cv_reference", "ratio"),
    [
        ("abel", "TRTR:9 RTRT:7", 0.35, 0.35, 0.92),
        ("abel", "TRR:8 RTR:6 RRT:5", 0.25, 0.45, 0.9),
        ("abel", "TRSR:6 RSRT:5 SRTR:5 RTRS:4", 0.4, 0.3, 1.0),
        ("abel", "TR:9 RT:9 RR:8 TT:3", 0.3, 0.3, 1.0),
        ("rsabe", "TRTR:9 RTRT:7", 0.4, 0.3, 0.95),
        ("rsabe", "TRT:12 RTR:9", 0.25, 0.45, 0.9),
        ("rsabe", "TRRT:6 RTTR:5 TRTR:4 RTRT:5", 0.33, 0.33, 1.1),
        ("ntid", "TRTR:12 RTRT:10", 0.14, 0.1, 0.975),
        ("ntid", "TRT:12 RTR:14", 0.1, 0.13, 1.02),
    ],
)
def test_scaled_trials_with_withdrawals_simulated_subject_by_subject(
    test, sequences, cv, cv_reference, ratio
):
    planned = rows_of(sequences)
    left = {1: len(planned[0]) - 1, 2: 1, len(planned): len(planned[0]) - 1}
    rows = [row[: left.get(u)] for u, row in enumerate(planned, start=1)]
    sds = {
        x: math.sqrt(math.log1p(own**2))
        for x, own in zip("TRS", (cv, cv_reference, cv), strict=True)
    }
    cells, y = trials(rows, {"T": math.log(ratio), "R": 0, "S": 0.3}, sds)
    options = {"test": test, "cv": cv, "cv_reference": cv_reference, "ratio": ratio, "pair": "T,R"}
    power = designbuild.check(planned, withdrawn=left, **options).power
    assert 0.2 < power < 0.95
    assert_share(passes_subject_by_subject(test, rows, planned, cells, y), power)


def test_the_overall_test_and_two_at_a_time_simulated_subject_by_subject():
    rows = rows_of("ABC:4 BCA:3 CAB:2 ACB:3 BAC:1 CBA:2")
    cells, y = trials(rows, {"A": 0, "B": 0.5, "C": 1}, dict.fromkeys("ABC", 1.1))
    (*_, df, full), (*_, reduced) = fit(cells, y, "ABC"), fit(cells, y, "ABC", (0, 1))
    power = designbuild.check(rows, model="none", test="overall", means="0,0.5,1", sd=1.1).power
    assert_share((reduced - full) / 2 / (full / df) > stats.f.ppf(0.95, 2, df), power)
    d, se, df, _ = fit(cells, y, "CA")
    power = designbuild.check(rows, two_at_a_time=True, pair="C,A", delta=1, sd=1.1).power
    assert_share(abs(d / se) > stats.t.ppf(0.975, df), power)


def test_a_cluster_trial_has_the_variance_of_its_peoples_responses():
    rows, size, icc, autocorrelation = rows_of("ABB:2 AAB:3 BBA:1"), 4, 0.2, 0.7
    period = np.repeat(np.arange(3), size)
    sigma = icc * np.where(period[:, None] == period, 1, autocorrelation) + (1 - icc) * np.eye(12)
    columns = [
        np.column_stack([np.array(list(row))[period] == "B", np.eye(3)[period]]) for row in rows
    ]
    variance = np.linalg.inv(sum(x.T @ np.linalg.solve(sigma, x) for x in columns))[0, 0]
    options = {"cluster_size": size, "icc": icc, "cluster_autocorrelation": autocorrelation}
    found = designbuild.check(rows, model="none", total_sd=2, delta=1, **options).to_dict()
    assert found["standard_error"] == pytest.approx(2 * math.sqrt(variance))


@pytest.mark.parametrize(("test", "n", "chance"), [("abel", 34, 0.081), ("rsabe", 32, 0.147)])
def test_the_type_i_error_is_reported(cli, test, n, chance):
    line = f"sizes --sequences TRTR,RTRT --test {test} --cv 0.3"
    found = cli(f"{line} --json -o plan.html").json
    assert (found["least_n"], round(found["type_i_error"], 3)) == (n, chance)
    paragraph = Path("plan.html").read_text("utf-8").split("blockquote>")[1]
    assert (
        f"reaches {chance:.1%} at the least favourable CV of the reference, which is 30%"
        in paragraph
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "-t 2 --delta 1 --sd-of-differences 2",
            "SD is 1.414 (as follows from an SD of differences of 2)",
        ),
        ("-t 2 --delta 1 --total-sd 2 --correlation 0.75", "SD is 1 (as follows from an SD across"),
        (
            "-t 2 --test equivalence --published-interval 0.91,1.15 --published-n 21",
            "of 21 subjects",
        ),
        ("-t 3 --test overall --means 0,1,2 --sd 2", "the F test that all treatments are equal"),
        ("-t 3 --two-at-a-time --delta 1 --sd 1", "the two compared treatments alone"),
        ("-t 2 --cluster-size 20 --icc 0.05 --delta 0.3 --total-sd 1", "evaluable clusters"),
        ("--sequences TRT,RTR --test ntid --cv 0.1 --cv-reference 0.2", "seeded simulated trials"),
    ],
)
def test_the_paragraph_describes_the_test_and_its_inputs(cli, line, words):
    found = cli(f"sizes --model none --effort 0.05 {line} -o plan.html --json").json
    assert words in Path("plan.html").read_text("utf-8").split("blockquote>")[1]
    assert found["fewest_possible"] <= found["least_n"]


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("--sequences TR,RT --test abel --cv 0.4", 1, "nobody gets R twice"),
        ("--sequences TRR,RTR,RRT --test ntid --cv 0.1", 1, "nobody gets T twice"),
        ("--sequences TRR,RTR --test rsabe --cv 0.4", 1, "periods' effects do not cancel"),
        ("--sequences ABAB,BABA --test abel --cv 0.4", 2, "Name them in that order with --pair"),
        ("--sequences TRTR,RTRT --test abel --cv 0.4 --model classical", 2, "needs --model none"),
        ("--sequences TRTR,RTRT --test abel --cv 45", 2, "for 45%, say 0.45"),
        ("--sequences TRTR,RTRT --test abel --cv 0.4 --cv-reference 2", 0, "A CV of 2 is 200%"),
        ("--sequences TRTR,RTRT --test abel --sd 1 --delta 0", 2, "needs --cv"),
        ("--sequences TRTR,RTRT --test ntid --cv 0.02", 2, "is not inside the limits of the rule"),
        ("--test equivalence --cv 0.3 --cv-reference 0.4", 2, "needs a scaled test"),
        ("--delta 1 --sd 1 --sd-of-differences 1", 2, "two ways to give the variability"),
        ("--delta 1 --total-sd 1", 2, "needs --correlation"),
        ("--delta 1 --total-sd 1 --correlation 1", 2, "between -1 and 1"),
        ("--published-interval 91,115 --published-n 20", 2, "for 91%, say 0.91"),
        ("--published-interval 0.91,1.15", 2, "needs --published-n"),
        ("--published-interval 0.91,1.15 --published-n 2", 2, "at least 3"),
        ("--delta 1 --sd 1 --cluster-size 9 --icc 0.1", 2, "Give --total-sd"),
        ("--delta 1 --total-sd 1 --cluster-size 9", 2, "needs both --cluster-size and --icc"),
        ("--delta 1 --total-sd 1 --cluster-size 9 --icc 5", 2, "from 0 to 1"),
        ("--test overall --sd 1", 2, "needs --means"),
        ("--means 0,1,2 --sd 1", 2, "needs --test overall"),
    ],
)
def test_mistakes_get_an_error_or_a_warning(cli, line, code, message):
    ran = cli(f"sizes {line}")
    assert ran.code == code
    assert message in ran.text


@pytest.mark.parametrize(("periods", "sequences"), [(3, "TRT,RTR"), (4, "TRTR,RTRT")])
def test_two_formulations_are_sized_on_the_alternating_sequences(periods, sequences):
    options = {"n": "14:15", "test": "rsabe", "cv": 0.5}
    found = designbuild.sizes(treatments="T,R", periods=periods, **options)
    assert found.rows[0] == designbuild.sizes(sequences=sequences, **options).rows[0]
    assert found.rows[1].power > found.rows[0].power


def test_the_paragraph_of_a_cluster_trial_counts_clusters_throughout(cli):
    clusters = {"cluster_size": 20, "icc": 0.05, "total_sd": 1, "delta": 0.3, "dropout_rate": 0.1}
    designbuild.sizes(sequences="AB,BA", model="none", **clusters).save("plan.html")
    page = Path("plan.html").read_text("utf-8")
    assert "clusters, to allow for a dropout rate" in page
    assert "subjects, to allow" not in page


def test_a_correlation_is_not_counted_twice():
    with refused("includes the correlation already"):
        designbuild.sizes(treatments=2, delta=1, sd_of_differences=2, covariance="ar1", rho=0.6)
