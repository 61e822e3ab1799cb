"""The page's fields, from the tables of options; and messages in those fields' names."""

from collections.abc import Container, Mapping

from designbuild.errors import worded
from designbuild.inference.options import DATA_OPTIONS, POWER_OPTIONS
from designbuild.problem.models import MODELS
from designbuild.problem.option import Option
from designbuild.problem.options import OPTIONS
from designbuild.problem.run_options import RUN_OPTIONS
from designbuild.read.options import READ_OPTIONS
from designbuild.trial.options import CHANGE_OPTIONS, EXPORT_OPTIONS, LIST_OPTIONS
from designbuild.write.markup import Markup, tag

# The fields that the page adds to those of the tables.
OWN_OPTIONS = {
    "n": Option("Subjects", "integer", help="Give the number of subjects."),
    "blind": Option(
        "Blind",
        "boolean",
        default=False,
        help="Offer kit codes and their key, and keep the open list off the screen.",
    ),
    "list": Option("The list", "string"),
    "plan": Option("A saved plan", "string"),
    "keep_list": Option("Open it as it is", "boolean"),
}
ROWS = (
    CHANGE_OPTIONS
    | OPTIONS
    | READ_OPTIONS
    | POWER_OPTIONS
    | DATA_OPTIONS
    | LIST_OPTIONS
    | EXPORT_OPTIONS
    | RUN_OPTIONS
    | OWN_OPTIONS
)
_MATRIX_HINT = " Write a matrix with commas between its cells and semicolons between its rows."


def label_of(name: str) -> str:
    return (ROWS[name].label or ROWS[name].title) if name in ROWS else name.replace("_", " ")


def as_field(name: str, value: str | None) -> str:
    shown = {"True": "yes", "False": "no"}.get(value or "", value)
    return f"“{label_of(name)}”" if value is None else f"“{label_of(name)}: {shown}”"


def in_page_words(text: str) -> str:
    return worded(text, as_field)


def fields(rows: Mapping[str, Option], always_stated: Container[str] = ()) -> Markup:
    """A choice that is `always_stated` starts at its first value, and offers no default."""
    return tag(
        "div",
        *(_field(name, row, name in always_stated) for name, row in rows.items()),
        class_="fields",
    )


def _field(name: str, row: Option, is_always_stated: bool) -> Markup:
    """An empty field stands for the option's default."""
    title = tag("b", row.label or row.title)
    several = " Separate several with semicolons." if row.repeatable else ""
    hint = tag("small", row.help, _MATRIX_HINT if name == "covariance" else several)
    if row.item == "boolean" and row.default is False:
        return tag(
            "label",
            tag("input", name=name, type="checkbox"),
            tag("span", title, hint),
            class_="tick",
        )
    return tag(
        "label",
        title,
        _control(name, row, is_always_stated),
        hint,
        class_="wide" if name == "model" else "",
    )


def _control(name: str, row: Option, is_always_stated: bool) -> Markup:
    if row.item == "boolean":
        choices = {"": "default", "true": "yes", "false": "no"}
    elif row.choices and not row.check:
        choices = {} if is_always_stated else {"": "default"}
        choices |= {
            x: f"{x}: {MODELS[x].description}" if name == "model" else x for x in row.choices
        }
    else:
        choices = {}
    # The script turns the text into this kind of JSON value.
    kind: str = row.item if row.item in ("boolean", "integer", "number") else "text"
    kind = f"{kind}-list" if row.repeatable else "text" if row.many else kind
    if choices:
        return tag(
            "select",
            *(tag("option", text, value=x) for x, text in choices.items()),
            name=name,
            data_kind=kind,
        )
    kind = "matrix" if name == "covariance" else kind
    example = f"e.g. {row.example}" if row.example else ""
    return tag("input", name=name, placeholder=example, data_kind=kind, autocomplete="off")
