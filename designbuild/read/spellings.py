"""What a cell spells: the same label or sequence as another, a slip, or a wrong code page."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher

from designbuild.sequence_text import JOINING_WORDS

SHEET_ERRORS = ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#SPILL!", "#VALUE!")
_NO_TREATMENT = 'na n/a n.a. nan null - -- – — . ... ? " 〃 missing withdrawn withdrew'
MISSING = frozenset(
    x.casefold()
    for x in (*_NO_TREATMENT.split(), "dropout", "dropped out", "discontinued", *SHEET_ERRORS)
)
NAME_THE_ENCODING = (
    "Name its code page with `encoding`: cp1252 (Western), cp1250 (Central European), cp1251 "
    "(Cyrillic), cp1253 (Greek), cp932 (Japanese), gbk (Chinese), cp949 (Korean), mac_roman or "
    "another. Or save it as UTF-8."
)
# Cyrillic and Greek capitals that look like Latin ones, and other signs with a plain twin.
_TWINS = str.maketrans("АВЕКМНОРСТХΑΒΕΖΗΙΚΜΝΟΡΤΥΧаеорсхμ–−", "ABEKMHOPCTXABEZHIKMNOPTYXaeopcxu--")
_NUMBER = re.compile(r"[-+<>]?[\d.,]*|NA|BL?Q|BLOQ")
_SIGN_OR_POINT = re.compile(r"[-+]|\.\d")
WORD = re.compile(r"[^\W\d_]{3,}")
_BRACKETS = ("()", "[]", "{}")
_MISTYPED_DIGITS = str.maketrans("oli", "011")
_FOREIGN = re.compile(
    r"[^\x00-\x7fÀ-ÿŒœŠšŽžµ°±®™½¼²³–—’‘“”€£·]"  # a sign that Western text does not use
    r"|[^\x00-\x7f]{3}|^[^A-Za-z0-9]*[À-ÿ][^A-Za-z0-9]*$"  # a word of another alphabet
    r"|[a-z][À-ÖØ-ÞŒŠŽ]|[±®™½¼²³°£][a-z]|[a-ln-z][³±]"  # a capital or a sign inside a word
)
# Words this alike, by difflib's ratio, are a slip apart: one wrong letter in four.
_CLOSE = 0.75


def spelling(parts: Sequence[str]) -> str:
    """What is left of a sequence without its separators; equal for every way to write it."""
    return re.sub(r"[\W_]+", "", "".join(parts)).casefold()


def spells_out(text: str, row: Sequence[str]) -> bool:
    """Whether the text is these labels in order, with only separators between them."""
    unjoined = re.sub(JOINING_WORDS, " ", text)
    if spelling(row) not in (spelling([text]), spelling([unjoined])):
        return False
    # Signs count too, or +1 would pass for -1.
    rest = iter(text.casefold())
    return all(mark in rest for mark in "".join(row).casefold().replace(" ", ""))


def are_numbers(cells: Iterable[str]) -> bool:
    """As in a column of responses, where some may be lacking."""
    return all(map(_NUMBER.fullmatch, cells))


def plain(label: str) -> str:
    """The same for labels that differ in case, spacing, accents, a stop, or a number's padding."""
    text = unicodedata.normalize("NFKD", label).translate(_TWINS).casefold()
    text = "".join(c for c in text if not unicodedata.combining(c))
    text = re.sub(r"(?<=[^\W\d])[-_](?=\w)| |(?<=\w)[.,;:]+$", "", text)
    text = re.sub(r"(?<=\d),(?=\d{1,2}(?!\d))", ".", text)
    return re.sub(r"(?<![\d.,])0+(?=\d)|(?<=\d)\.0{1,2}(?!\d)", "", text)


def is_slip(rare: str, common: str) -> bool:
    """A stray mark, a cut or lengthened word, or a wrong letter; but not another dose or number."""
    one, other = spelling([plain(rare)]), spelling([plain(common)])
    if not (one and other):
        return False
    if one.translate(_MISTYPED_DIGITS) == other.translate(_MISTYPED_DIGITS):
        return _SIGN_OR_POINT.findall(rare) == _SIGN_OR_POINT.findall(common)
    if one.startswith(other) or other.startswith(one):
        # R and R2 differ on purpose, and so do 5 and 50.
        is_long_enough = min(len(one), len(other)) > 2
        return is_long_enough and not (one[-1].isdecimal() and other[-1].isdecimal())
    # "5 mg" and "50 mg", "Drug A" and "Drug B", or "TA" and "TB" differ on purpose.
    doses = re.findall(r"\d+", one) != re.findall(r"\d+", other)
    lettered = rare[:-1] == common[:-1] and not re.search("[a-z]{2}$", rare)
    if doses or lettered or len(other) < 3:
        return False
    one_wrong = len(one) == len(other) and sum(map(str.__ne__, one, other, strict=False)) == 1
    swapped = sorted(one) == sorted(other)
    return one_wrong or swapped or SequenceMatcher(None, one, other).ratio() >= _CLOSE


def is_code(label: str) -> bool:
    """Whether it has a lone bracket, as in [[1, or is quoted, as in {'A'}."""
    lone = any(label.count(pair[0]) != label.count(pair[1]) for pair in _BRACKETS)
    return lone or bool(re.search(r"^\W*'.*'\W*$", label))


def other_reading(label: str) -> str | None:
    """What the bytes of a Western label would be in a Central European or Turkish code page."""
    content = "".join(filter(str.isalpha, label)).encode("cp1252", "ignore")
    for page in ("cp1250", "cp1254"):
        if content.decode(page, "ignore") != content.decode("cp1252"):
            return label.encode("cp1252", "ignore").decode(page, "ignore")
    return None


def looks_western(label: str) -> bool:
    return not _FOREIGN.search(label.replace("°C", ""))
