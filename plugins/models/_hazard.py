"""F from the cumulative hazard, for the laws in which that is the simple thing."""

import numpy as np

from dstu.plugin import Values


@np.errstate(divide="ignore", invalid="ignore")
def log_complement(log_p: Values) -> Values:
    """log(1 − P), accurate where P is near 0 and where it is near 1."""
    return np.where(log_p > -np.log(2), np.log(-np.expm1(log_p)), np.log1p(-np.exp(log_p)))


@np.errstate(over="ignore")
def log_cdf_of(log_hazard: Values) -> Values:
    """log F from log(−log P). The two agree long before the hazard underflows."""
    return np.where(log_hazard < -40, log_hazard, log_complement(-np.exp(log_hazard)))
