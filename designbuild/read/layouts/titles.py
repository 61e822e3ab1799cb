"""What a column's title says about it, in English and a few neighbouring languages."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

# For each role, its titles from the most to the least telling; tiers are parted by bars.
_ROLES = {
    "subject": "usubjid | subject subj subjid participant patient volunteer sujet proband sujeto "
    "paciente soggetto panelist panellist assessor judge consumer taster animal cow person "
    "individual respondent | id pid ptid record rand randomisation randomization unit # no nr num",
    "period": "period per prd aperiod periode periodo | phase session occasion position serving "
    "visit visitnum epoch | order day week time round stage | rank",
    "position": "position serving pos servingorder presentationorder | order | rank",
    "sitting": "session sitting day visit occasion round week",
    "treatment": "treatment trt treat tmt tx rx trtp traitement behandlung tratamiento trattamento "
    "| trta extrt formulation drug product sample condition intervention diet | dose form",
    "sequence": "sequence seq sequences trtseq trtseqp treatmentsequence sequenz secuencia "
    "sequenza reihenfolge | order ordre treatmentorder trtseqa",
    "count": "count counts freq frequency nsubjects nsubj nofsubjects numberofsubjects "
    "noofsubjects subjectcount replicates replications reps copies effectif anzahl | n subjects "
    "patients participants number",
    "stratum": "stratum strata site center centre siteid square cohort",
    "role": "role | status",
    "other": "block group arm pattern note notes comment comments remark remarks status date sex "
    "gender age name initials carryover kit completed",
    "run-in": "runin",
}
_TIERS = {role: [set(tier.split()) for tier in words.split("|")] for role, words in _ROLES.items()}
# From this tier on, a title only hints at its role: "No.", "order", "dose".
VAGUE = 2
_PERIOD_STEMS = set.union(*_TIERS["period"][:3], *_TIERS["treatment"], {"pos", "trial", "test"})
_GROUP_WORDS = "rep replicate replication block group study trial experiment run batch panel arm"
_TIME_WORDS = (
    "mon tue wed thu fri sat sun morning noon afternoon evening night am pm early middle late jan "
    "feb mar apr may jun jul aug sep oct nov dec breakfast lunch dinner"
)
_COUNT_WORDS = "n subjects patients participants animals people"
_COUNT_TITLES = ("samplesize", "groupsize", "size", "total", "planned")
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"
_NUMBER_WORDS = {
    word: number for words in (_ORDINALS, _ROMAN) for number, word in enumerate(words.split(), 1)
}
# These tell the time only as a whole title: "age_years" does not.
_TIME_TITLE = re.compile(r"(?i)[012]?\d(:[0-5]\d){1,2}|(day|week|month|year)s?")
_BRACKETED = re.compile(r"(?<=\w)\s*[(\[].*?[)\]]")
_SUFFIX = re.compile(r"(?<=...)(number|num|no|nr|id|code|name|label)$")


class Numbered(NamedTuple):
    """A title such as "Period 2": its words, and its number."""

    stem: str
    number: int

    @property
    def says_period(self) -> bool:
        ends = ("period", "treatment")
        return self.stem.startswith(ends) or self.stem.endswith(ends) or self.stem in _PERIOD_STEMS

    @property
    def may_be_period(self) -> bool:
        """These short stems as often number something else, such as products."""
        return self.says_period or self.stem in ("", "p", "t")

    @property
    def says_subject(self) -> bool:
        return self.stem == "s" or has_role(self.stem, "subject", "sequence")


def _words(title: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", _BRACKETED.sub("", title)).casefold()
    return re.findall(r"[^\W\d_]+|\d+|#", "".join(c for c in plain if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def tier(title: str, role: str) -> float | None:
    """How telling the title is for the role, from 0 for the most; None if it is not."""
    key = "".join(_words(title))
    for rank, words in enumerate(_TIERS[role]):
        if key in words:
            return rank
        if _SUFFIX.sub("", key) in words or key.rstrip("#") in words:
            return rank + 0.5
    return None


def has_role(title: str, *roles: str) -> bool:
    """One of these roles, or else any."""
    return any(tier(title, role) is not None for role in roles or _TIERS)


def says_group(title: str) -> bool:
    """Whether subjects might be numbered anew for each value under this title."""
    return (has_role(title, "stratum") or _has_any(title, _GROUP_WORDS)) and not says_time(title)


def says_time(title: str) -> bool:
    days = (word.endswith("day") or has_role(word, "period") for word in _words(title))
    return _has_any(title, _TIME_WORDS) or any(days) or bool(_TIME_TITLE.fullmatch(title))


def says_periods(title: str) -> bool:
    return any(tier(word, "period") == 0 for word in _words(title))


def says_count(title: str) -> bool:
    title = re.sub("(?i)n ?[°º]", "no", title)
    return _has_any(title, _COUNT_WORDS) or "".join(_words(title)) in _COUNT_TITLES


def says_subjects(title: str) -> bool:
    return any(has_role(word.removesuffix("s"), "subject") for word in _words(title))


def names_subject_or_period(cell: str) -> bool:
    """As "Cow 3", "Group 2" and "Period 1" do."""
    stem = part.stem if (part := numbered(cell)) else ""
    return (
        stem in ("group", "sequence") or says_periods(cell) or tier(stem, "subject") in range(VAGUE)
    )


def _has_any(title: str, words: str) -> bool:
    return any({word, _SUFFIX.sub("", word)} & {*words.split()} for word in _words(title))


def are_telling(header: list[str]) -> bool:
    """Whether some title names a role or a period, so that the row cannot be a design's."""
    return any(has_role(title) or ((n := numbered(title)) and n.says_period) for title in header)


@lru_cache(maxsize=4096)
def numbered(title: str) -> Numbered | None:
    words = _words(re.sub(r"(?i)(?<=\d)(st|nd|rd|th|[.,]0+)\b", "", title))
    digits = [word for word in words if word.isdecimal() and len(word) < 10]
    spelt = [word for word in words if word in _NUMBER_WORDS]
    if len(digits) > 1 or not (digits or spelt):
        return None
    word = digits[0] if digits else spelt[-1]
    words.remove(word)
    if digits:
        return Numbered("".join(words), -int(word) if re.search(r"(^|\s)-\d", title) else int(word))
    return Numbered("".join(words) or ("period" if len(word) > 4 else ""), _NUMBER_WORDS[word])


def series_of(title: str) -> str | None:
    """The same for titles that continue each other: V1 and V2, D1.S4 and D2.S1, Mon and Friday."""
    if any(map(str.isdecimal, title)):
        return "".join(shape(word) for word in _words(title))
    return "time" if says_time(title) or numbered(title) else None


def shape(cell: str) -> str:
    """The same for cells that differ only in their numbers."""
    return re.sub(r"\d+", "9", cell)


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are whole numbers that rise one by one."""
    if not all(cell.isdecimal() and len(cell) < 15 for cell in cells):
        return False
    return len(cells) > 1 and all(int(c) == int(cells[0]) + i for i, c in enumerate(cells))
