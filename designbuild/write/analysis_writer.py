"""An analysis as a web page, a workbook, CSV or JSON."""

from dataclasses import asdict
from functools import partial
from typing import BinaryIO

from designbuild.errors import Wording
from designbuild.report.analysis import AnalysisReport
from designbuild.report.analysis_document import analysis_document, ratio_of
from designbuild.write.atomic import FilePath, Output
from designbuild.write.csv_writer import write_rows
from designbuild.write.export import ending
from designbuild.write.html_renderer import write_html
from designbuild.write.json_writer import json_text

ENDINGS = (".html", ".xlsx", ".csv", ".json")


def analysis_output(report: AnalysisReport, wording: Wording, path: FilePath) -> Output:
    writers = {
        ".html": partial(write_html, analysis_document(report), wording),
        ".xlsx": partial(_write_workbook, report, wording),
        ".csv": partial(write_rows, _figures(report)),
        ".json": partial(_write_json, report),
    }
    return Output(path, writers[ending(path, ENDINGS)])


def _figures(report: AnalysisReport) -> list[list[object]]:
    """Return a header and a row for each comparison, unrounded, for programs to read."""
    is_logged, records = report.results.test.is_logged, []
    for comparison in report.results.comparisons:
        record = asdict(comparison) | {"scale": "log" if is_logged else "plain"}
        if is_logged:
            record["ratio"] = ratio_of(comparison.estimate)
            record["ratio_lower"] = ratio_of(comparison.lower)
            record["ratio_upper"] = ratio_of(comparison.upper)
        records.append(record | ({"list": report.list_used} if report.list_used else {}))
    return [list(records[0]), *(list(record.values()) for record in records)]


def _write_json(report: AnalysisReport, stream: BinaryIO) -> None:
    stream.write(json_text(report.to_dict()).encode())


def _write_workbook(report: AnalysisReport, wording: Wording, stream: BinaryIO) -> None:
    from designbuild.write.sheets import Sheet, figure, fitted, workbook  # slow to load
    from designbuild.write.workbook_renderer import add_document

    header, *rows = _figures(report)
    document = analysis_document(report)
    with workbook(stream) as book:
        # The sheet of figures comes second, since a program may read it by its place.
        add_document(book, document.keeping(lambda section: not section.sheet), wording, "Results")
        widths = [fitted((row[0] for row in rows), 16), *[15] * (len(header) - 1)]
        figures = Sheet(book, "Figures", widths, header)
        for values in rows:
            figures.add(*map(figure, values))
        add_document(book, document.keeping(lambda x: bool(x.sheet)), wording, "About")
