"""The page's fields, from the tables of options."""

from collections.abc import Mapping

from designbuild.problem.models import MODELS
from designbuild.problem.option import Option
from designbuild.write.markup import Markup, tag


def fields(rows: Mapping[str, Option]) -> str:
    return "\n".join(_field(name, row) for name, row in rows.items())


def _field(name: str, row: Option) -> Markup:
    """An empty field stands for the option's default."""
    title = row.title.removesuffix(" name") + ("s" if row.many and row.item != "number" else "")
    if row.item == "boolean" and row.default is False:
        box = tag("input", name=name, type="checkbox")
        return tag("label", box, f" {row.help}", class_="tick")
    if row.item == "boolean":
        choices = [tag("option", text, value=x) for x, text in (("true", "yes"), ("false", "no"))]
        control = tag(
            "select", tag("option", "detect", value=""), *choices, name=name, data_flag=""
        )
    elif row.choices:
        texts = {x: f"{x}: {MODELS[x].description}" if name == "model" else x for x in row.choices}
        choices = [tag("option", text, value=choice) for choice, text in texts.items()]
        control = tag("select", tag("option", "default", value=""), *choices, name=name)
    else:
        kind = "list" if row.repeatable else "text" if row.many else row.item
        marks = {
            "list": {"data_list": ""},
            "number": {"data_number": ""},
            "integer": {"data_number": ""},
        }
        control = tag("input", name=name, placeholder=row.example, **marks.get(kind, {}))
    width = "full" if name == "model" else ""
    return tag("label", f"{title} ", control, class_=width, title=row.help)
