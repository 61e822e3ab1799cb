"""All the files that a list can be written as."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from designbuild.errors import InputError
from designbuild.report import list_words
from designbuild.write.atomic import FilePath, Output
from designbuild.write.blinding import blinding_outputs, unmarked_people
from designbuild.write.csv_writer import write_long
from designbuild.write.export import ListReport, ending, list_outputs
from designbuild.write.redcap import StatedCodes, redcap_outputs
from designbuild.write.sdtm import sdtm_outputs
from designbuild.write.serving import matrix_notes, serving_outputs


@dataclass(frozen=True)
class ListFiles:
    """The keywords of `Lists.save`."""

    paths: Sequence[FilePath] = ()
    long: FilePath | None = None
    blinded: FilePath | None = None
    key: FilePath | None = None
    redcap: FilePath | None = None
    redcap_strata: Sequence[str] = ()
    redcap_field: str | None = None
    redcap_codes: StatedCodes = ()
    sdtm: FilePath | None = None
    study_id: str | None = None
    serving: FilePath | None = None
    labels: FilePath | None = None
    matrix: FilePath | None = None
    # Whether the trial is blind, though its blinded sheet is not among these files.
    is_blind: bool = False

    def outputs(self, report: ListReport) -> tuple[list[Output], list[str]]:
        """With what there is to know of them."""
        self._refuse_strays()
        record, outputs, warnings = report.record, list_outputs(report, self.paths), list[str]()
        if self.long is not None:
            ending(self.long, (".csv",))
            outputs.append(Output(self.long, partial(write_long, record)))
        if self.redcap is not None:
            is_blind = self.is_blind or self.blinded is not None
            fields = self.redcap_strata, self.redcap_field, self.redcap_codes
            tables, told = redcap_outputs(record, self.redcap, *fields, is_blind)
            outputs, warnings = outputs + tables, warnings + told
        outputs += serving_outputs(record, self.serving, self.labels, self.matrix)
        warnings += list_words.panel_warnings(record) if self.serving or self.labels else []
        warnings += matrix_notes(record) if self.matrix else []
        if self.blinded is not None and self.key is not None:
            outputs = [output._replace(private=True) for output in outputs]
            outputs += blinding_outputs(report, self.blinded, self.key)
            warnings += unmarked_people(record) + list_words.blinding_warnings(record.listing)
        if self.sdtm is not None:
            tables, told = sdtm_outputs(record, self.sdtm, self.study_id)
            outputs, warnings = outputs + tables, warnings + told
        return outputs, warnings

    def _refuse_strays(self) -> None:
        if (self.blinded is None) != (self.key is None):
            raise InputError(
                "`blinded` and `key` go together: without its key, no kit can be filled."
            )
        if self.redcap is None and (self.redcap_strata or self.redcap_field or self.redcap_codes):
            raise InputError("`redcap_strata`, `redcap_codes` and `redcap_field` need `redcap`.")
        if self.sdtm is None and self.study_id is not None:
            raise InputError("`study_id` needs `sdtm`.")
