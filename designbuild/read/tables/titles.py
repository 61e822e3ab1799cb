"""What a column's title says about it, in English and a few neighbouring languages."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

# For each role, its titles from the most to the least telling; tiers are parted by bars.
_ROLES = {
    "subject": "usubjid | subject subj subjid participant patient volunteer sujet proband sujeto "
    "paciente participante soggetto panelist panellist panelista assessor judge juge prufer "
    "consumer taster animal cow person individual respondent | id pid ptid record rand "
    "randomisation randomization unit # no nr num",
    "period": "period per prd aperiod periode periodo | phase session occasion position serving "
    "visit visitnum epoch | order day week time round stage | rank",
    "position": "position serving pos servingorder presentationorder | order orden trial "
    "| rank rang",
    "sitting": "session sitting day visit occasion round week seance sitzung sesion",
    "treatment": "treatment trt treat tmt tx rx trtp traitement behandlung tratamiento trattamento "
    "| trta extrt formulation drug product sample condition intervention diet | dose form",
    "sequence": "sequence seq sequences trtseq trtseqp treatmentsequence sequenz secuencia "
    "sequenza reihenfolge | order ordre treatmentorder trtseqa",
    "count": "count counts freq frequency nsubjects nsubj nofsubjects numberofsubjects "
    "noofsubjects subjectcount replicates replications reps copies effectif anzahl | n subjects "
    "patients participants number",
    "site": "stratum strata site center centre siteid square cohort",
    "role": "role | status",
    "other": "block group arm pattern note notes comment comments remark remarks status date sex "
    "gender age name initials carryover kit completed weight height bmi baseline score",
    "run-in": "runin",
}
_TIERS = {role: [set(tier.split()) for tier in words.split("|")] for role, words in _ROLES.items()}
# From this tier on, a title only hints at its role: "No.", "order", "dose".
VAGUE = 2
_PERIOD_STEMS = set.union(*_TIERS["period"][:3], *_TIERS["treatment"], {"pos", "trial", "test"})
# Further words that hint at a role, wherever in a title they stand.
_HINTS = {
    "site": "rep replicate replication block group study trial experiment run batch panel arm",
    "period": "date month year when",
    "count": "animals people volunteers total planned samplesize groupsize",
}
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_ROMAN = "i ii iii iv v vi vii viii ix x xi xii"
_NUMBER_WORDS = {
    word: number for words in (_ORDINALS, _ROMAN) for number, word in enumerate(words.split(), 1)
}
# A part in brackets, and the ending of 1st or 1.0.
_ASIDE = re.compile(r"(?i)(?<=\w)\s*[(\[].*?[)\]]|(?<=\d)(st|nd|rd|th|[.,]0+$)\b")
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


def words(title: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", _ASIDE.sub("", title)).casefold()
    return re.findall(r"[^\W\d_]+|\d+|#", "".join(c for c in plain if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def tier(title: str, role: str) -> float | None:
    """How telling the title is for the role, from 0 for the most; None if it is not."""
    key = "".join(words(title))
    for rank, known in enumerate(_TIERS[role]):
        if key in known:
            return rank
        if _SUFFIX.sub("", key) in known or key.rstrip("#") in known:
            return rank + 0.5
    return None


def has_role(title: str, *roles: str) -> bool:
    """One of these roles, or else any."""
    return any(tier(title, role) is not None for role in roles or _TIERS)


def surely(title: str, role: str) -> bool:
    return (rank := tier(title, role)) is not None and rank < VAGUE


def mentions(title: str, role: str) -> bool:
    """Whether some word of the title, singular or plural, hints at the role."""
    forms = {x for word in words(title) for x in (word.removesuffix("s"), _SUFFIX.sub("", word))}
    forms |= {*words(title), "".join(words(title))}
    return any(has_role(x, role) or x in _HINTS.get(role, "").split() for x in forms)


def says_count(title: str) -> bool:
    """Whether a title such as "Planned N" or "Sample size" speaks of a number of subjects."""
    parts = words(title)
    # A longer text that mentions subjects is a sentence about the table.
    if len(parts) > 4 or any(map(str.isdecimal, parts)):
        return False
    # In "Kit N°" and "Allocation number" the number names something, and counts nothing.
    counting = [word for word in parts if word != "number" or parts[:2] == ["number", "of"]]
    names_another = any(
        has_role(x, "other", "period", "subject") for x in {*parts} - {"group", "arm"}
    )
    is_a_phrase = "".join(parts) in _HINTS["count"].split()
    return is_a_phrase or (any(has_role(word, "count") for word in counting) and not names_another)


def is_known(title: str) -> bool:
    return has_role(title) or says_count(title)


def says_periods(title: str) -> bool:
    return any(tier(word, "period") == 0 for word in words(title))


def are_telling(header: list[str]) -> bool:
    """Whether some title names a role or a period, so that the row cannot be a design's."""
    return any(has_role(title) or ((n := numbered(title)) and n.says_period) for title in header)


@lru_cache(maxsize=4096)
def numbered(title: str) -> Numbered | None:
    parts = words(title)
    digits = [word for word in parts if word.isdecimal() and len(word) < 10]
    spelt = [word for word in parts if word in _NUMBER_WORDS]
    if len(digits) > 1 or not (digits or spelt):
        return None
    word = digits[0] if digits else spelt[-1]
    parts.remove(word)
    if digits:
        return Numbered("".join(parts), -int(word) if re.search(r"(^|\s)-\d", title) else int(word))
    return Numbered("".join(parts) or ("period" if len(word) > 4 else ""), _NUMBER_WORDS[word])


def shape(cell: str) -> str:
    """The same for cells that differ only in their numbers."""
    return re.sub(r"\d+", "9", cell)


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are whole numbers that rise one by one."""
    if not all(cell.isdecimal() and len(cell) < 15 for cell in cells):
        return False
    return len(cells) > 1 and all(int(c) == int(cells[0]) + i for i, c in enumerate(cells))
