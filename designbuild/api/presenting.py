"""What the command and the page need of a result, beyond its public attributes."""

from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING

from designbuild.api.result import RatedDesign, Reported
from designbuild.errors import Wording
from designbuild.record.record import Record
from designbuild.report.document import Document
from designbuild.write.atomic import Output
from designbuild.write.export import ListReport

if TYPE_CHECKING:
    from designbuild.api.analysing import Analysis
    from designbuild.api.checking import Check
    from designbuild.api.sizing import Sizes
    from designbuild.report.next_study import NextStudy


def worded_for[Kind: Reported](result: Kind, wording: Wording) -> Kind:
    """Have the result's files name options in this way, and return the result."""
    vars(result)["_wording"] = wording
    return result


def document_of(result: Reported) -> Document:
    return result._document()


def design_before_its_list(result: RatedDesign) -> Document:
    """Return the document of the design alone, for a step that is yet to randomise it."""
    design = copy(result)
    design._record = replace(result._record, allocation=None)
    return design._document()


def record_of(result: RatedDesign) -> Record:
    return result._record


def list_report_of(result: RatedDesign) -> ListReport:
    return result._list_report()


def output_of(result: "Analysis | Check | Sizes", name: str) -> Output:
    """Return the file that `save` would write under this name."""
    return result._output(name)


def next_study_of(analysis: "Analysis") -> "NextStudy":
    from designbuild.report.next_study import next_study  # slow to load

    return next_study(analysis._report.results)


def add_warnings(result: RatedDesign, warnings: list[str]) -> None:
    result._warn(warnings)


def is_of_a_list(checked: "Check") -> bool:
    """Say whether what was checked is one of our lists, which may be blind."""
    return checked._is_a_list
