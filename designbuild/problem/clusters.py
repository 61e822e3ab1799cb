"""A cluster trial as an ordinary crossover, in which a response is the mean of a
cluster's period.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from designbuild.errors import InputError

# Past this, the differences between clusters tell too little for floating point to weigh.
_MOST_SUBJECT_VARIANCE = 100_000


class Clusters(NamedTuple):
    """Each cluster has `size` new people in each period."""

    size: int
    icc: float
    autocorrelation: float

    @property
    def error_variance(self) -> float:
        """The variance of a period's mean about its cluster's, where one person's variance is 1."""
        return self.icc * (1 - self.autocorrelation) + (1 - self.icc) / self.size

    @property
    def subject_variance(self) -> float:
        """The variance between clusters, as a multiple of the error variance."""
        # Rounded, to keep the fractions of the exact arithmetic short.
        return float(f"{self.icc * self.autocorrelation / self.error_variance:.12g}")


def clusters_from(options: Mapping[str, Any]) -> Clusters | None:
    """Check the options of a cluster trial against each other. The result is None without them."""
    size, icc, autocorrelation = (
        options[x] for x in ("cluster_size", "icc", "cluster_autocorrelation")
    )
    if size is None and icc is None and autocorrelation is None:
        return None
    if size is None or icc is None:
        raise InputError("A cluster trial needs both `cluster_size` and `icc`.")
    if options["covariance"] != "identity":
        raise InputError("`cluster_size` is not supported with `covariance`.")
    if icc == 1:
        raise InputError("`icc` must be below 1, such as 0.05.")
    clusters = Clusters(size, icc, 1.0 if autocorrelation is None else autocorrelation)
    if clusters.subject_variance > _MOST_SUBJECT_VARIANCE:
        raise InputError(
            "`cluster_size` and `icc` are too large together. Give a `cluster_autocorrelation` "
            "below 1."
        )
    return clusters
