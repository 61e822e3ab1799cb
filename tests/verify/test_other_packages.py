"""Figures computed by the R packages Crossover 0.1-22 and OWEA 0.1.2."""

import pytest

import designbuild

DESIGNS = [
    "3313 2221 3112 2211 1113 1231 1213 1333 1222 2321 3231 2311 2313 2123 ",
    "22112 22112 11212 11211 11122 11221 11122 ",
    "323 414 124 414 422 443 214 233 123 134 332 412 331 134 342 241 112 144 213 131 434 332 "
    "411 232 442 233 234 322 211 422 ",
]
# For each design: the variance of 1 against 2, and the mean pairwise variance.
VARIANCES = {
    "classical": [
        (0.1525163962, 0.1832631276),
        (0.1400969902, 0.1400969902),
        (0.1581493849, 0.1702341918),
    ],
    "self-mixed": [
        (0.3042283325, 0.2883776576),
        (0.8825290011, 0.8825290011),
        (0.2012159117, 0.2405036330),
    ],
    "proportional-known": [
        (0.1474829860, 0.1737083325),
        (0.1182432432, 0.1182432432),
        (0.1544258741, 0.1632190041),
    ],
    "placebo": [
        (0.1525163962, 0.1832631276),
        (0.1400969902, 0.1400969902),
        (0.1581493849, 0.1702341918),
    ],
    "no-self": [
        (0.2298201502, 0.2418029480),
        (0.2626497299, 0.2626497299),
        (0.1879087931, 0.2175274712),
    ],
    "decay": [
        (0.1632152372, 0.1708396629),
        (0.2374554577, 0.2374554577),
        (0.1471475529, 0.1478880061),
    ],
    "interaction": [
        (0.5435156686, 0.6776542016),
        (0.8825290011, 0.8825290011),
        (0.4976972854, 0.5817135235),
    ],
    "second-order": [
        (0.1734542268, 0.1966274660),
        (0.2316109939, 0.2316109939),
        (0.2268318976, 0.2455507068),
    ],
    "none": [
        (0.1361192776, 0.1515049699),
        (0.1400000000, 0.1400000000),
        (0.1373775306, 0.1363223223),
    ],
}
DROPOUT = {"treatments": 4, "model": "classical", "dropout": "0,0,0.5,0.5"}


@pytest.mark.parametrize("model", VARIANCES)
def test_variances_are_crossovers(model):
    lambda0 = 0.5 if model == "proportional-known" else 0
    for design, expected in zip(DESIGNS, VARIANCES[model], strict=True):
        found = designbuild.check(design.split(), model=model, lambda0=lambda0).to_dict()
        ours = (found["pairwise_variances"][0][1], found["mean_pairwise_variance"])
        assert ours == pytest.approx(expected, abs=1e-8)


def test_the_approximate_optimum_with_dropouts_is_oweas():
    assert 3 / (16 * designbuild.optimum(**DROPOUT).value) == pytest.approx(0.2548506, abs=1e-7)


@pytest.mark.parametrize("symmetry", ["ignore", "prefer"])
def test_the_exact_design_with_dropouts_is_no_worse_than_the_one_owea_cites(symmetry):
    assert 3 / designbuild.make(16, symmetry=symmetry, **DROPOUT).value <= 0.2550513
