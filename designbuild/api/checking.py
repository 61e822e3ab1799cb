"""`check`: verify and rate any design."""

from typing import Any, Unpack

from designbuild.api.loading import DesignSource, Loaded, SourceOptions, load_design
from designbuild.api.result import RatedDesign
from designbuild.report.findings import findings, flaws


class Check(RatedDesign):
    """A design as `check` found it.

    Attributes
    ----------
    reading
        How the file was read.
    findings
        What is wrong with the design or amiss in the file, in plain words.
    contradictions
        Each stored claim that is false; empty for a sound file.
    """

    def __init__(self, loaded: Loaded) -> None:
        super().__init__(loaded.record)
        self.reading: str = loaded.how
        self.findings: list[str] = loaded.findings + findings(loaded.record)
        self.contradictions: list[str] = loaded.contradictions
        self._own = loaded.own

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        told = {
            "reading": self.reading,
            "findings": self.findings,
            "contradictions": self.contradictions,
        }
        return super().to_dict() | flaws(self._record) | told


def check(source: DesignSource, **options: Unpack[SourceOptions]) -> Check:
    """Rate a design, and hold one of our own files to its checksum and claims.

    Parameters
    ----------
    source
        A path, a binary stream, a result, a Design, or rows of labels with one for each subject.
    **options
        Those of `make` that state the problem, which default to what the file stores; and layout,
        sheet, encoding, header and the names of columns.

    Raises
    ------
    InputError
        If the file cannot be read, or could be read in more than one way.
    VerificationError
        If one of our own files was edited so that it holds no design.
    """
    return Check(load_design(source, options))
