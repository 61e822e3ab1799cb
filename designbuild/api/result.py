"""What the public functions return about a design."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from designbuild.design import Design
from designbuild.errors import Wording, as_flag, as_keyword
from designbuild.record.layout import Layout
from designbuild.record.record import Record
from designbuild.report import words
from designbuild.report.document import Document, Note, Remark, as_notes, texts_of
from designbuild.report.preview import Preview
from designbuild.report.warnings import design_warnings
from designbuild.trial.roster import Roster
from designbuild.write.atomic import FilePath, Inputs, write_all
from designbuild.write.export import ListReport, are_all_json, list_outputs

if TYPE_CHECKING:
    import pandas

    from designbuild.report.design_power import PowerOfDesign

_ROWS_IN_A_NOTEBOOK = 48


class Reported:
    """A result that has a document behind it, from which all of its reports are made."""

    # How its warnings and files name an option. The command and the page each put in their own.
    _wording: Wording = staticmethod(as_keyword)

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def _document(self) -> Document:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        from designbuild.write import html_renderer, markup  # slow to load

        shown = html_renderer.html_of(self._document().quick(), self._wording, _ROWS_IN_A_NOTEBOOK)
        return markup.for_a_notebook(shown)


class RatedDesign(Reported):
    """A design with the verifier's findings. The attributes are the JSON keys of the same names."""

    def __init__(
        self,
        record: Record,
        inputs: Inputs = frozenset(),
        preview: Preview | None = None,
        warnings: Iterable[Remark] = (),
    ) -> None:
        self._record, self._inputs, self._preview = record, inputs, preview
        self._reading: str | None = None
        self._warnings: list[Note] = []
        self._power: PowerOfDesign | None = None
        # Whether any list that it has is only the means of handing a design on.
        self._is_only_a_design = False
        # If the design was read from a user's table: its first rows, and what was not used.
        self.preview: dict[str, Any] | None = preview.to_dict() if preview else None
        # Set where the source of the design has more people in it than the record does.
        self._roster: Roster | None = None
        problem, rating = record.problem, record.rating
        self.design: Design = record.design
        self.n: int = record.design.n
        self.periods: int = problem.periods
        self.treatments: tuple[str, ...] = problem.treatments
        self.model: str = problem.model
        self.criterion: str = problem.criterion
        self.blocks: dict[str, int] = record.blocks
        self.value: float = record.score.value
        self.bound: float = record.score.bound
        self.efficiency: float = record.score.efficiency
        self.status: str = record.status
        self.pseudo_symmetric: bool = rating.pseudo_symmetric
        self.estimable: bool = rating.estimable
        self.warnings: list[str] = []
        self._warn([*design_warnings(record), *warnings])
        # After `prove`: the share of the value by which another design may still be better.
        self.most_gain: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        gain = {} if self.most_gain is None else {"most_gain": self.most_gain}
        return self._record.to_dict() | gain | {"warnings": texts_of(self._warnings, as_flag)}

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas table with a row for each subject, and the columns of the CSV list."""
        return frame_of(self._record)

    def _warn(self, remarks: Iterable[Remark]) -> None:
        new = [note for note in dict.fromkeys(as_notes(remarks)) if note not in self._warnings]
        self._warnings += new
        self.warnings += texts_of(new, as_keyword)

    def _document(self) -> Document:
        from designbuild.report.design_document import DesignReport, design_document  # slow to load

        report = DesignReport(
            self._record, self._warnings, self._reading, self._preview, power=self._power
        )
        return design_document(report)

    def _list_report(self) -> ListReport:
        return ListReport(self._record, self._document, self._wording)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {words.size(self._record)}; {self.status}, "
            f"efficiency {words.percent(self._record.score)}>"
        )


def frame_of(record: Record) -> "pandas.DataFrame":
    import pandas  # slow to load

    header, rows = Layout(record).wide_table()
    return pandas.DataFrame(list(rows), columns=header)


class Result(RatedDesign):
    """A design from `make`, with its subjects randomised. `allocation` maps subject to sequence."""

    def __init__(
        self, record: Record, inputs: Inputs = frozenset(), warnings: Iterable[Remark] = ()
    ) -> None:
        super().__init__(record, inputs, warnings=warnings)
        self._is_only_a_design = True
        self.method: str = record.method or ""
        self.seed: str = record.listing.seed
        self.checksum: str = record.listing.checksum
        self.allocation: dict[str, tuple[str, ...]] = {
            entry.subject: entry.sequence for entry in record.listing.entries
        }

    def save(self, *paths: FilePath, force: bool = False) -> None:
        """Write the randomised list. Either all of the files are written, or none.

        Parameters
        ----------
        *paths
            The files to write, each ending in .xlsx, .csv, .json or .html.
        force
            Whether to replace files that exist already.

        Examples
        --------
        >>> import designbuild
        >>> designbuild.make(n=12).save("trial.xlsx", "trial.csv")
        >>> designbuild.check("trial.xlsx").contradictions
        []
        """
        # JSON alone is how a design is handed on to `allocate`. People are dosed from the others.
        is_only_a_design = self._is_only_a_design and are_all_json(paths)
        write_all(list_outputs(self._list_report(), paths, is_only_a_design), force, self._inputs)
        self._is_only_a_design = is_only_a_design
