"""A list's files, by name. Each name says whether the file shows the treatments."""

import io
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from designbuild import validate
from designbuild.report.document import texts_of
from designbuild.write.atomic import Output
from designbuild.write.export import ListReport
from designbuild.write.list_files import ListFiles


class Download(NamedTuple):
    """`keyword` is that of `Lists.save`. `wanted_by` is the kind of list that is offered it."""

    label: str
    keyword: str
    wanted_by: str = ""


BLINDED = {
    "BLINDED-kits.xlsx": Download("Kit sheet (workbook)", "blinded", "blind"),
    "BLINDED-kits.csv": Download("Kit sheet (CSV)", "blinded", "blind"),
    "BLINDED-labels.html": Download("Cup labels", "labels", "panel"),
}
UNBLINDED = {
    "UNBLINDED-list.xlsx": Download("List (workbook)", "paths"),
    "UNBLINDED-list.csv": Download("List (CSV)", "paths"),
    "UNBLINDED-list.json": Download("List (JSON)", "paths"),
    "UNBLINDED-list.html": Download("List (to print)", "paths"),
    "UNBLINDED-long.csv": Download("A row for each dose (CSV)", "long"),
    "UNBLINDED-key.xlsx": Download("Key to the kits (workbook)", "key", "blind"),
    "UNBLINDED-key.csv": Download("Key to the kits (CSV)", "key", "blind"),
    "UNBLINDED-serving.html": Download("Kitchen sheet (to print)", "serving", "panel"),
    "UNBLINDED-serving.xlsx": Download("Kitchen sheet (workbook)", "serving", "panel"),
    "UNBLINDED-serving.csv": Download("Kitchen sheet (CSV)", "serving", "panel"),
    "UNBLINDED-matrix.csv": Download("Matrix of sample numbers", "matrix", "no one"),
    "UNBLINDED-matrix.zip": Download("Matrix of sample numbers, with its key", "matrix", "panel"),
    "UNBLINDED-redcap.zip": Download("REDCap tables", "redcap", "not yet in use"),
    "UNBLINDED-sdtm.zip": Download("SDTM drafts", "sdtm"),
}
DOWNLOADS = BLINDED | UNBLINDED
# The settings that go with each set of several files.
_SETTINGS = {"redcap": ("redcap_strata", "redcap_codes", "redcap_field"), "sdtm": ("study_id",)}


def content_of(
    report: ListReport, name: Any, settings: dict[str, Any], is_blind: bool
) -> tuple[bytes, list[str]]:
    """Return the file, and any warnings about REDCap or SDTM, which cannot unblind."""
    keyword = DOWNLOADS[validate.choice("`name`", name, DOWNLOADS)].keyword
    is_archive = name.endswith(".zip")
    path = str(Path(name).with_suffix(".csv")) if is_archive else name
    request: dict[str, Any] = (
        {"blinded": "b.csv", "key": "k.csv"} if keyword in ("blinded", "key") else {}
    )
    request |= {keyword: [path] if keyword == "paths" else path}
    request |= {key: settings[key] for key in _SETTINGS.get(keyword, ()) if key in settings}
    outputs, warnings = ListFiles(**request, is_blind=is_blind).outputs(report)
    if not is_archive:
        return written(next(output for output in outputs if output.path == path)), []
    texts = texts_of(warnings, report.wording)
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for output in outputs:
            archive.writestr(str(output.path), written(output))
        if warnings:
            archive.writestr(
                "key.txt" if keyword == "matrix" else "warnings.txt",
                "\n".join(texts),
            )
    return stream.getvalue(), [] if keyword == "matrix" else texts


def written(output: Output) -> bytes:
    output.write(stream := io.BytesIO())
    return stream.getvalue()
