"""Power against other programs' figures, and against simulated trials.

In tests/reference, power.csv, power_as_run.csv and sample_sizes.csv are from PowerTOST 1.5-6, the
first two at the least-squares variance and degrees of freedom. multiplicity.csv is from mvtnorm.
"""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import designbuild


def cases(name):
    return list(
        csv.DictReader((Path(__file__).parents[1] / "reference" / name).read_text().splitlines())
    )


def rows_of(text):
    return [part.split(":")[0] for part in text.split() for _ in range(int(part.split(":")[1]))]


def options_of(case):
    scale = {"cv": "cv", "ratio": "theta0"} if case["cv"] else {"sd": "sd", "delta": "theta0"}
    options = {name: float(case[key]) for name, key in (scale | {"alpha": "alpha"}).items()}
    if case["lower"] and case["upper"]:
        options |= {"test": "equivalence", "limits": f"{case['lower']},{case['upper']}"}
    else:
        options |= {"test": "non-inferiority", "margin": float(case["lower"] or case["upper"])}
    return options | {"model": "none"}


@pytest.mark.parametrize(
    "case", cases("power.csv") + cases("power_as_run.csv"), ids=lambda x: x["sequences"]
)
def test_the_power_of_a_design(case):
    pair = case["pair"].split("-")
    found = designbuild.check(
        rows_of(case["sequences"]), as_run=True, pair=pair, **options_of(case)
    )
    assert found.power == pytest.approx(float(case["power"]), abs=1e-6)
    assert found.to_dict()["residual_df"] == int(case["df"])


@pytest.mark.parametrize("case", cases("sample_sizes.csv"), ids=lambda x: x["sequences"])
def test_the_least_n_for_given_sequences(case):
    sequences, target = case["sequences"].split(), float(case["target"])
    found = designbuild.sizes(
        sequences=sequences, power=target, dropout_rate=0.15, **options_of(case)
    )
    assert (found.least_n, found.n_dosed) == (int(case["n"]), int(case["n_dosed_15pct_dropout"]))
    [row] = (row for row in found.rows if row.n == found.least_n)
    assert row.power == pytest.approx(float(case["power"]), abs=1e-6)
    assert len(found.rows) <= 4


@pytest.mark.parametrize("adjust", ["unadjusted", "dunnett", "bonferroni"])
@pytest.mark.parametrize("case", cases("multiplicity.csv"), ids=lambda x: x["sequences"])
def test_adjustments_for_several_comparisons(case, adjust):
    options = {"test": "non-inferiority", "margin": 0} if case["sides"] == "1" else {}
    options |= {"delta": 1, "sd": 1.2, "alpha": float(case["family_alpha"]), "pair": "B,A"}
    options |= {"model": "none", "control": "A", "adjust": adjust.replace("unadjusted", "none")}
    found = designbuild.check(rows_of(case["sequences"]), **options).to_dict()
    assert found["power"] == pytest.approx(float(case[f"power_B_A_{adjust}"]), abs=1e-4)
    assert found["critical_value"] == pytest.approx(float(case[f"crit_{adjust}"]), abs=2e-5)


def test_over_all_pairs_dunnetts_value_is_tukeys():
    found = designbuild.check(
        rows_of("ADBC:3 BACD:3 CBDA:3 DCAB:3"), model="none", delta=1, sd=1, adjust="dunnett"
    )
    expected = stats.studentized_range.ppf(0.95, 4, 30) / math.sqrt(2)
    assert found.to_dict()["critical_value"] == pytest.approx(expected, abs=1e-4)


ROWS, TRIALS = rows_of("ABC:4 BCA:3 CAB:2 ACB:3 BAC:1 CB:2 C:1"), 60_000


def simulated(effects, sd):
    """B − A and C − A, with their standard errors, in whole trials with carryover and dropouts."""
    cells = [
        (u, k, row[k], row[k - 1 : k] if k else "")
        for u, row in enumerate(ROWS)
        for k in range(len(row))
    ]
    factors = zip(("BC", "ABC", range(len(ROWS)), range(3)), (2, 3, 0, 1), strict=True)
    x = np.array(
        [[cell[at] == level for cell in cells] for levels, at in factors for level in levels], float
    ).T
    rng = np.random.default_rng(1)
    truth = np.concatenate([effects, rng.normal(size=x.shape[1] - 2)])
    y = (x @ truth)[:, None] + sd * rng.normal(size=(len(x), TRIALS))
    fitted, _, rank, _ = np.linalg.lstsq(x, y, rcond=None)
    spread = np.sqrt(((y - x @ fitted) ** 2).sum(axis=0) / (len(x) - rank))
    return fitted[:2], np.sqrt(np.linalg.pinv(x.T @ x).diagonal()[:2, None]) * spread, len(x) - rank


def checked(**options):
    return designbuild.check(
        ROWS, as_run=True, model="classical", control="A", pair="B,A", **options
    )


def assert_share(rejected, expected):
    assert rejected.mean() == pytest.approx(
        expected, abs=4 * math.sqrt(expected * (1 - expected) / TRIALS)
    )


@pytest.mark.parametrize("ratio", [0.95, 1.25, 0.8])
def test_simulated_equivalence_trials(ratio):
    [estimate, _], [error, _], df = simulated([math.log(ratio), 0], math.sqrt(math.log(1 + 0.2**2)))
    reach = stats.t.ppf(0.95, df) * error
    inside = (estimate - reach > math.log(0.8)) & (estimate + reach < math.log(1.25))
    power = checked(test="equivalence", cv=0.2, ratio=ratio).power
    assert_share(inside, power)
    assert ratio == 0.95 or 0.045 < power <= 0.05


@pytest.mark.parametrize(("delta", "margin"), [(0.1, -1), (-1, -1), (0.2, 1), (1, 1)])
def test_simulated_non_inferiority_trials(delta, margin):
    [estimate, _], [error, _], df = simulated([delta, 0], 1.1)
    power = checked(test="non-inferiority", sd=1.1, delta=delta, margin=margin).power
    assert_share(-np.sign(margin) * (estimate - margin) / error > stats.t.ppf(0.975, df), power)
    assert delta != margin or power == pytest.approx(0.025)


@pytest.mark.parametrize("adjust", ["none", "bonferroni", "dunnett"])
def test_simulated_tests_of_a_difference(adjust):
    found = checked(sd=1.1, delta=1, adjust=adjust).to_dict()
    estimates, errors, _ = simulated([1, 0], 1.1)
    assert_share(abs(estimates / errors)[0] > found["critical_value"], found["power"])
    estimates, errors, _ = simulated([0, 0], 1.1)
    false = abs(estimates / errors) > found["critical_value"]
    errs = {
        "none": (false[0], 0.05),
        "bonferroni": (false[0], 0.025),
        "dunnett": (false.any(axis=0), 0.05),
    }
    assert_share(*errs[adjust])


@pytest.mark.parametrize(
    "options",
    [
        {"delta": 1, "sd": 1, "model": "classical"},
        {"cv": 0.2, "test": "equivalence", "model": "none", "periods": 2},
        {"delta": 2, "sd": 1, "control": "A", "adjust": "dunnett", "max_sequences": 3},
        {"delta": 2, "sd": 1, "contrasts": "A - 2 B + C", "model": "interference"},
    ],
)
def test_without_n_the_least_is_found(options):
    found = designbuild.sizes(effort=0.03, **options)
    every = designbuild.sizes(range(2, found.least_n + 1), effort=0.03, **options)
    assert found.fewest_possible <= found.least_n == every.least_n


def test_a_level_of_next_to_nothing_gives_no_power():
    assert (
        designbuild.check(["AB", "BA"] * 4, model="none", delta=1, sd=1, alpha=1e-300).power < 1e-9
    )


def test_the_plan_states_every_assumption(cli):
    line = "--sequences TRTR,RTRT --model none --test equivalence --cv 0.3 --dropout-rate 0.1"
    assert (
        "20 subjects reach 80% power"
        in cli(f"sizes {line} -o plan.html -o plan.xlsx -o plan.csv").text
    )
    page = Path("plan.html").read_text("utf-8")
    paragraph = page.split("<blockquote>")[1].split("</blockquote>")[0]
    for part in (
        "0.8 and 1.25",
        "0.95",
        "30%",
        "level 0.05",
        "no carryover",
        "24 subjects will be dosed",
        "T-R-T-R",
    ):
        assert part in paragraph
    assert "<polyline" in page and "CV 45%" in page and "n_dosed" in Path("plan.csv").read_text()


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("--cv 25", 2, "for 25%, say 0.25"),
        ("--cv 2 --n 12", 0, "A CV of 2 is 200%"),
        ("--cv 0.2 --ratio 95", 2, "for 95%, say 0.95"),
        ("--cv 0.2 --ratio 1.3", 2, "is not inside the limits"),
        ("--cv 0.2 --ratio 1.3 --n 12", 0, "the chance of a false claim"),
        ("--cv 0.2 --sd 1", 2, "--cv is for the log scale and --sd for the plain one"),
        ("--cv 0.2 --limits 80,125", 2, "for 80%, say 0.8"),
        ("--cv 0.2 --limits 1.25,0.8", 2, "one below 1 and then one above"),
        ("--sd 1 --delta 0", 2, "--limits has no default"),
        ("--cv 0.2 --margin 0.8", 2, "--margin needs --test non-inferiority"),
        ("--cv 0.2 --dropout-rate 15", 2, "such as 0.15"),
        ("--cv 0.2 --adjust dunnett", 2, "not supported with --test equivalence"),
        ("--cv 0.2 --pair T,X", 2, "--pair must be one of"),
        ("--cv 0.2 --model classical", 0, "Bioequivalence is analysed without"),
        ("--cv 0.2 --ratio 0.80001", 1, "up to 100,000 subjects"),
    ],
)
def test_mistakes_get_an_error_or_a_warning(cli, line, code, message):
    ran = cli(f"sizes --sequences TRTR,RTRT --model none --test equivalence {line}")
    assert ran.code == code and message in ran.text
