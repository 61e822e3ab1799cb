"""What the public functions return about a design."""

from typing import TYPE_CHECKING, Any

from designbuild.design import Design
from designbuild.record.layout import Layout
from designbuild.record.record import Record
from designbuild.report import words
from designbuild.report.preview import Preview
from designbuild.report.warnings import design_warnings
from designbuild.report.words import Notes
from designbuild.trial.roster import Roster
from designbuild.write.atomic import FilePath, Inputs, write_all
from designbuild.write.export import list_outputs

if TYPE_CHECKING:
    import pandas

_SHOWN_ROWS = 48


class RatedDesign:
    """A design with the verifier's findings. The attributes are the JSON keys of the same names."""

    def __init__(
        self, record: Record, inputs: Inputs = frozenset(), preview: Preview | None = None
    ) -> None:
        self._record, self._inputs, self._preview = record, inputs, preview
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
        self.warnings: list[str] = design_warnings(record)
        # After `prove`: the share of the value by which another design may still be better.
        self.most_gain: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        gain = {} if self.most_gain is None else {"most_gain": self.most_gain}
        return self._record.to_dict() | gain

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas table with a row for each subject, and the columns of the CSV list."""
        return frame_of(self._record)

    def _repr_html_(self) -> str:
        from designbuild.write import html_report, markup  # slow to load

        return markup.for_a_notebook(
            html_report.view(
                self._record, self._notes(), most_rows=_SHOWN_ROWS, preview=self._preview
            )
        )

    def _notes(self) -> Notes:
        return [("Warning", self.warnings)]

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

    def __init__(self, record: Record, inputs: Inputs = frozenset()) -> None:
        super().__init__(record, inputs)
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
        write_all(list_outputs(self._record, paths, self._notes()), force, self._inputs)
