"""The keys that an outside plugin may not take.

They are those of release 1, of studies, and of any later plugin that dstu chooses by itself. Any other key of dstu's
own gives way to an outside plugin, which may have had it first.
"""

_KEYS = {
    "model": "alpha dm dn exponential gamma lognormal mixture normal rayleigh weibull",
    "plan": "nmt nmr nrt nrr nrz nun nut nur",
    "estimator": "mle moments quantile renewal total-time zero-failure",
    "bounds": "any-law bayes calibrated chi-square likelihood standard",
}


def is_reserved(kind: str, key: str) -> bool:
    # Release 1 had no outside studies.
    return kind == "study" or key.casefold() in _KEYS[kind].split()
