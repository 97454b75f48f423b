"""What an indicator's lower bound claims, in words."""

from dstu.messages.notes import Note, phrase
from dstu.results.figures import Indicator

_LASTS = phrase("{subject} lasts {time:given} {unit} with a probability of at least {lower}")
_LASTS_LONGER = phrase(
    "{subject} that has reached {time:given} {unit} lasts {duration:given} {unit} more "
    "with a probability of at least {lower}"
)
NOTHING = phrase("With {level:percent} confidence, these data prove nothing about the {label}.")
CLAIMS = phrase("That is the {check} bound; the {bounds} one claims {ours}.")
BESIDE = phrase("That is the {bounds} bound; the {check} one is {theirs}.")


def claim_of(indicator: Indicator) -> Note:
    several = (indicator.series or 1) > 1
    if indicator.name == "gamma_life":
        claim = phrase("{gamma:percent} of {subject} last at least {lower}")
        subject = phrase("systems of {series} such units in series") if several else phrase("these units")
    elif indicator.name == "mean_life":
        claim = phrase("the mean life of {subject} is at least {lower}")
        subject = phrase("systems of {series} such units in series") if several else phrase("these units")
    else:
        claim = _LASTS if indicator.name == "reliability" else _LASTS_LONGER
        subject = phrase("a system of {series} such units in series") if several else phrase("a unit")
    values = {"lower": indicator.said(indicator.lower, "down"), "unit": indicator.unit, **indicator.arguments}
    return claim(subject=subject(series=indicator.series), **values)
