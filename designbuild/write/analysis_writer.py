"""An analysis as a web page, a workbook, CSV or JSON."""

from dataclasses import astuple, fields
from functools import partial
from typing import BinaryIO

from designbuild.inference.t_tests import Comparison
from designbuild.report.analysis import AnalysisReport
from designbuild.report.next_study import next_study
from designbuild.write import markup
from designbuild.write.atomic import FilePath, Output
from designbuild.write.csv_writer import write_rows
from designbuild.write.export import ending
from designbuild.write.html_analysis import analysis_view
from designbuild.write.json_writer import json_text

ENDINGS = (".html", ".xlsx", ".csv", ".json")


def analysis_output(report: AnalysisReport, path: FilePath) -> Output:
    writers = {
        ".html": _write_page,
        ".xlsx": _write_workbook,
        ".csv": _write_csv,
        ".json": _write_json,
    }
    return Output(path, partial(writers[ending(path, ENDINGS)], report))


def _comparisons(report: AnalysisReport) -> list[tuple[object, ...]]:
    """A header and a row for each comparison, unrounded and on the scale that was analysed."""
    scale = "log" if report.results.test.is_logged else "plain"
    rows = [(*astuple(comparison), scale) for comparison in report.results.comparisons]
    header = (*(field.name for field in fields(Comparison)), "scale")
    if report.list_used is None:
        return [header, *rows]
    return [(*header, "list"), *((*row, report.list_used) for row in rows)]


def _write_page(report: AnalysisReport, stream: BinaryIO) -> None:
    markup.write_page(report.title, analysis_view(report), stream)


def _write_csv(report: AnalysisReport, stream: BinaryIO) -> None:
    write_rows(_comparisons(report), stream)


def _write_json(report: AnalysisReport, stream: BinaryIO) -> None:
    stream.write(json_text(report.to_dict()).encode())


def _write_workbook(report: AnalysisReport, stream: BinaryIO) -> None:
    from designbuild.write.sheets import Cell, Sheet, figure, fitted, workbook  # slow to load

    header, *rows = _comparisons(report)
    names = fitted((row[0] for table in report.tables() for row in table.rows), 16)
    with workbook(stream) as book:
        sheet = Sheet(book, "Results", [names, 12, 24, 16, 10, 10, 28])
        for table in report.tables():
            sheet.add_section(table.title)
            sheet.add_header(table.header)
            for row in table.rows:
                sheet.add(*map(Cell, row))
        figures = Sheet(book, "Figures", [names, *[15] * (len(header) - 1)], header)
        for values in rows:
            figures.add(*map(figure, values))
        about = Sheet(book, "About", [16, 83])
        about.add_section(report.title)
        facts = [*(("Warning", text) for text in report.warnings()), *report.facts()]
        for name, text in [
            *facts,
            ("Read as", report.reading),
            ("Next study", next_study(report.results).command),
        ]:
            about.add_fact(name, text)
