"""What the columns of a table of sizes mean, and which n to take."""

from typing import Any

from designbuild.validate import MAX_SUBJECTS


def advice(table: dict[str, Any]) -> list[tuple[str, str]]:
    precision = f"of the least precise difference of two treatments, with SD = {table['sd']:g}"
    if table["model"] == "proportional" and table["tau0"] is None:
        precision += ", at the least favourable true effects"
    if table["delta"] is None:
        return [("Precision", precision)]
    test = f"of a two-sided t test of that one difference, at level {table['alpha']:g}"
    power = f"{test}, if it is {table['delta']:g}"
    return [("Precision", precision), ("Power", power), ("Least n", _least(table))]


def _least(table: dict[str, Any]) -> str:
    least, fewest = table["least_n"], table["fewest_possible"]
    goal, tried = f"{100 * table['target_power']:g}% power", {row["n"] for row in table["sizes"]}
    if fewest > MAX_SUBJECTS:
        return f"no design with up to {MAX_SUBJECTS:,} subjects reaches {goal}"
    if least is None:
        start = min(max(fewest, max(tried) + 1), MAX_SUBJECTS - 12)
        further = f"try --n {start}:{start + 12}"
        return f"none here reaches {goal}, nor can any n below {fewest:,}; {further}"
    unlisted = (
        ""
        if tried.issuperset(range(fewest, least))
        else f"; an n from {fewest:,} up that is not listed may too"
    )
    return f"{least:,} subjects reach {goal}{unlisted}"
