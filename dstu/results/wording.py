"""An assessment's answer in words."""

from collections.abc import Iterator
from dataclasses import replace

from dstu.messages.notes import Note, phrase
from dstu.results.figures import Indicator, symbol
from dstu.results.outcome import Outcome

_SHARE_LAST = phrase("{gamma:percent} of {subject} last at least {lower}")
_MEAN_LIFE = phrase("the mean life of {subject} is at least {lower}")
_LASTS = phrase("{subject} lasts {time:given} {unit} with a probability of at least {lower}")
_LASTS_LONGER = phrase(
    "{subject} that has reached {time:given} {unit} lasts {duration:given} {unit} more "
    "with a probability of at least {lower}"
)
_NO_CHANCE = phrase("With {level:percent} confidence, these data prove nothing about {label}.")
NOTHING = phrase("With {level:percent} confidence, these data prove nothing about the {label}.")
_NO_USE = phrase("These data give no useful bound on the {label}: it is next to nothing beside the ages seen.")
_ENDLESS = phrase("Under the law {model} too few units ever fail for there to be a {label}, so it has no bound.")
_NEXT_TO_NOTHING = phrase("next to nothing")
_VANISHING = 1e-6
"""A life that is less than this share of the oldest age is no figure to quote."""
SET_ASIDE = phrase("The law {model} fits these data badly, so the answer does not assume it.")
_TRENDS = {
    "rising": phrase("their failures speed up"),
    "falling": phrase("their failures slow down"),
    "not-established": phrase("no trend in their failures is established"),
}
RESTS_ON_THE_LAW = "rests-on-the-law"
# The codes of the reasons that say what the data are, and where each parameter came from.
_BASIS = ("data", "nu-", "parameter-fixed")
_LAWS_SPANNED = "any-law-members"
NOTHING_AT_AGE = phrase("At those ages, these data prove nothing.")


def vanishes(result: Outcome, indicator: Indicator) -> bool:
    """Whether the lower bound of a life is vanishingly small beside the ages seen."""
    if not (indicator.lower and result.oldest and indicator.name in ("mean_life", "gamma_life")):
        return False
    return indicator.lower * (indicator.series or 1) < _VANISHING * result.oldest


def lower_in_words(result: Outcome, indicator: Indicator) -> Note:
    return _NEXT_TO_NOTHING if vanishes(result, indicator) else indicator.said(indicator.lower, "down")


def answer_of(result: Outcome) -> Note:
    verdict = [Note.from_dict(result.verdict["reason"])] if result.verdict else []
    # Other methods' bounds are a new unit's, and must not seem to be of the old ones.
    rest = [*_others(result), *about_repairs(result)] if result.in_service else [*about_repairs(result)]
    after = [] if result.in_service else _others(result)
    return phrase("{sentences:sentences}", sentences=[*_sentences(result), *rest, *verdict, *after])


def _sentences(result: Outcome) -> Iterator[Note]:
    lead, decider = result.decided(), result.decider
    if result.blocked and decider:
        yield SET_ASIDE(model=result.model)
    if not lead.lower or vanishes(result, lead):
        yield why_no_figure(result)
        return
    claim = claim_of(lead, of_new=result.in_service is not None)
    yield phrase("With {level:percent} confidence, {claim}.", level=result.confidence, claim=claim)
    if said := about_the_law(result):
        yield said
    elif decider is result and not result.holds_level:
        yield phrase("That is the {bounds} bound, with no cross-check of its confidence.", bounds=result.bounds)


def about_repairs(result: Outcome) -> Iterator[Note]:
    """Any trend in the failures of repaired units, and what is left to those that repairs have left old."""
    lead, aged = result.decided(), result.in_service
    if aged is None:
        if (trend := trend_of(result)) and trend.values.get("z", 0) < 0:
            yield phrase("Failures slow down, so that understates the life to come: see `dstu trend`.")
        return
    said = phrase(
        "Repairs have left the units as old as they were, up to {age:rough} {unit}, and {trend}: see `dstu trend`."
    )
    yield said(age=aged.age, unit=result.unit, trend=_TRENDS[aged.trend])
    if aged.lower:
        bound = lower_in_words(result, replace(lead, lower=aged.lower))
        yield phrase("From now on, the bound for the worst of them is {bound}.", bound=bound)
    elif lead.lower:
        yield NOTHING_AT_AGE


def trend_of(result: Outcome) -> Note | None:
    """The warning that the gaps between failures are not alike."""
    return next((note for note in result.warnings if note.code == "trend"), None)


def speeds_up(result: Outcome) -> bool:
    return (trend := trend_of(result)) is not None and trend.severity == "blocks"


def about_the_law(result: Outcome) -> Note | None:
    """What follows the deciding figure, if it holds under more laws than one, or falls under them."""
    if result.any_law_decides:
        if result.assumes_no_law:
            return phrase("That assumes no law.")
        return phrase("That holds under {laws}.", laws=usual_laws(result))
    if result.any_law is None or not rests_on_the_law(result):
        return None
    wider = lower_in_words(
        result, replace(result.decided(), lower=result.any_law.indicators[result.lead_index].lower or 0.0)
    )
    said = phrase("That rests on the law {model}: the bound is {bound} under {laws}.")
    return said(model=result.model, bound=wider, laws=usual_laws(result))


def rests_on_the_law(result: Outcome) -> bool:
    """Whether the any-law bound is much worse, or just enough so to undo the verdict."""
    verdict = result.verdict or {}
    undone = (verdict.get("outcome"), verdict.get("under_any_law")) == ("shown", "not-shown")
    return undone or result.has_warning(RESTS_ON_THE_LAW)


def usual_laws(result: Outcome) -> Note:
    """A held shape sets the scatter of every law, so it is as much an assumption as the laws are."""
    held = [
        Note("", "{name} = {value:given}")(name=symbol(name), value=each.lower)
        for name, each in result.parameters.items()
        if each.lower is not None and each.lower == each.estimate == each.upper
    ]
    if held:
        return phrase("any of the usual laws, if the held {held} is right", held=held)
    return phrase("any of the usual laws")


def _others(result: Outcome) -> Iterator[Note]:
    """The main method's own bound, where another decides."""
    own, decider = result.indicators[result.lead_index], result.decider
    if own.lower and (result.is_standard if decider is None else decider.bounds != result.bounds):
        said = phrase("The standard's bound, which is the one to file, is {bound}.")
        yield (said if result.is_standard else phrase("The {bounds} bound is {bound}."))(
            bounds=result.bounds, bound=own.said(own.lower, "down")
        )


def why_no_figure(result: Outcome) -> Note:
    if result.decider is None and speeds_up(result):
        return phrase("Failures speed up, so for these repaired units there is no figure to rely on: see `dstu trend`.")
    if result.decider is None:
        return phrase("The law {model} fits these data badly, and there is no figure to rely on.", model=result.model)
    return nothing_proved(result, result.decided())


def nothing_proved(result: Outcome, indicator: Indicator) -> Note:
    if result.is_endless(indicator):
        return _ENDLESS(model=result.model, label=indicator.name_in_words)
    said = _NO_USE if vanishes(result, indicator) else _NO_CHANCE if indicator.is_probability else NOTHING
    return said(level=result.confidence, label=indicator.name_in_words)


def basis_of(result: Outcome) -> Note:
    said = [note for note in result.reasons if note.code == _BASIS[0] or note.code.startswith(_BASIS[1:])]
    if result.any_law_decides and not result.assumes_no_law:
        said += [note for note in result.steps if note.code == _LAWS_SPANNED]
    return phrase("{sentences:sentences}", sentences=said)


def claim_of(indicator: Indicator, of_new: bool = False) -> Note:
    """`of_new` where the units in service are not like the new one that it describes."""
    several = (indicator.series or 1) > 1
    if indicator.name in ("gamma_life", "mean_life"):
        claim = _SHARE_LAST if indicator.name == "gamma_life" else _MEAN_LIFE
        usual = phrase("systems of {series} such units in series") if several else phrase("these units")
        new = phrase("systems of {series} new units in series") if several else phrase("new units")
    else:
        claim = _LASTS if indicator.name == "reliability" else _LASTS_LONGER
        usual = phrase("a system of {series} such units in series") if several else phrase("a unit")
        new = phrase("a system of {series} new units in series") if several else phrase("a new unit")
    subject = new if of_new and claim is not _LASTS_LONGER else usual
    values = {"lower": indicator.said(indicator.lower, "down"), "unit": indicator.unit, **indicator.arguments}
    return claim(subject=subject(series=indicator.series), **values)
