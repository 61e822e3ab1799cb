"""The form of a problem that the paper's theory covers. It has no room for any other option."""

from dataclasses import dataclass, replace

from designbuild.problem.covariance import Covariance

# Those whose theory rests on the three C_dij alone.
PAPER_MODELS = ("proportional", "classical", "none")


@dataclass(frozen=True)
class PaperProblem:
    t: int
    periods: int
    model: str
    criterion: str
    lambda0: float
    covariance: Covariance
    no_repeats: bool

    @property
    def classical(self) -> PaperProblem:
        return replace(self, model="classical", criterion="A", lambda0=0.0)
