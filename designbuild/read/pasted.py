"""Text pasted from a console or a report, without the prompts, brackets and boxes around it."""

import re
import unicodedata

SAMPLE_LINES = 400
# What was typed at the prompt of R, Python or MATLAB: a call, a name or nothing.
_TYPED = re.compile(r"^(?:>{1,3}|(?:In |Out)\[\d+\]:)(?: .*\(.*\)| [a-z][\w.]*)? *$", re.MULTILINE)
_PRINTED = re.compile(r"^(?:##|#>)(?: (.*))?$")
# The line of a tibble that has the columns' types.
_TYPES = re.compile(r"^(?: *<(?:int|dbl|chr|fct|ord|lgl|date)>)+ *$", re.MULTILINE)
_ARRAY = re.compile(r"(\s*)(?:array\()?\[\[([^()]*)\]\](?:, dtype=[^()]+)?\)?\s*")
_TUPLE = re.compile(r"\s*\[?[(\[]([^()\[\]]+,[^()\[\]]+)[)\]]\]?,?\s*")
_NEXT_ROW = re.compile(r"\],?\s*\[")
_BORDER = re.compile(r"^ *(?:\+[-=][-=+]+\+|[-=]{3,}(?: +[-=]{3,})+) *$", re.MULTILINE)
_GAP_IN_A_BOX = re.compile(r"(?<=[^\s|]) {2,}(?=[^\s|])")
_BOX_DRAWING = range(0x2500, 0x2580)


def as_table(text: str) -> str:
    """Lines keep their numbers, unless an array had several rows on one."""
    text, is_tibble = _TYPES.subn("", _printed_part(_without_prompts(text)))
    return re.sub(" +", " ", text) if is_tibble else _unboxed(_array_rows(_tuple_rows(text)))


def _without_prompts(text: str) -> str:
    """Unless most lines start so, as in a quoted e-mail."""
    rest, prompts = _TYPED.subn("", text)
    return rest if prompts and 2 * prompts < len(rest.split()) else text


def _printed_part(text: str) -> str:
    """knitr and reprex print a table as comments, under the line or two of code that made it."""
    lines = text.split("\n") if "##" in text or "#>" in text else []
    printed = [_PRINTED.match(line) for line in lines]
    code = [line for line in lines if line.strip() and not line.startswith(("#", "```"))]
    calls = sum("(" in line or "<-" in line for line in code)
    # Else they really are comments, above a table.
    if not any(printed) or len(code) > calls + 1 or len(code) >= sum(map(bool, printed)):
        return text
    return "\n".join((match and match[1]) or "" for match in printed)


def _array_rows(text: str) -> str:
    """A list of lists, as Python or NumPy prints it."""
    if (array := _ARRAY.fullmatch(text)) is None:
        return text
    rows = (" ".join(row.split()) for row in _NEXT_ROW.split(array[2].replace("'", '"')))
    return array[1] + "\n".join(rows)


def _tuple_rows(text: str) -> str:
    """A tuple or a list on each line, as Python prints them in a loop."""
    if not text.lstrip().startswith(("(", "[")):
        return text
    lines = text.split("\n")
    rows = [_TUPLE.fullmatch(line) for line in lines]
    if not all(row or not line.strip() for row, line in zip(rows, lines, strict=True)):
        return text
    return "\n".join(row[1].replace("'", '"') if row else "" for row in rows)


def _unboxed(text: str) -> str:
    """Drawn borders become bars; and where one box holds several columns, bars part those too."""
    if not text.isascii():
        text = text.translate({code: _plain_stroke(chr(code)) for code in _BOX_DRAWING})
    text = _BORDER.sub("", text)
    rows = [line for line in text.split("\n", SAMPLE_LINES)[:SAMPLE_LINES] if line.count("|") > 1]
    gaps = {len(_GAP_IN_A_BOX.findall(line)) for line in rows if any(map(str.isalnum, line))}
    return _GAP_IN_A_BOX.sub("|", text) if len(rows) > 2 and min(gaps, default=0) > 0 else text


def _plain_stroke(sign: str) -> str:
    name = unicodedata.name(sign)
    if " AND " in name:
        return "+"
    return "|" if "VERTICAL" in name else "-"
