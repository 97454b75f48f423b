"""Which model answers: annex Б's, or the one with own rates and the gauge's error."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from dstu.plugin import Context, Log, Note, phrase

from .annex_b import AnnexB, claims_more
from .asked import Asked
from .checks import units_differ
from .choice import REJECTS, Choice
from .differences import Differences
from .findings import Findings
from .options import DegradationOptions
from .paths import WearPath, averaged, has_true_repeats
from .residuals import proved
from .richer import Richer

_OF_THE_LAW = ("nu", "fix", "prior")
"""Settings that say something of annex Б's law, and mean nothing in the richer model."""
_OF_ANNEX_B = (*_OF_THE_LAW, "model", "bounds", "no_check")
_OF_THE_CHECK = ("residual-claims-more", "claims-more", "data-prove-more")
"""Notes that quote annex Б's own cross-check."""
_BORNE_OUT = 0.5
"""Annex Б's bound stands unless the richer model's is lower by over this share of its margin to the estimate."""

REJECTED = Note("richer-model", "The data reject annex Б's model, so these figures allow for {terms}.")
AS_ASKED = Note("richer-model", "As asked, these figures allow for {terms}.")
NOT_RULED_OUT = Note(
    "richer-model", "The data do not reject annex Б's model, but cannot rule out {terms}, so the bounds allow for that."
)
TESTED = Note("simple-model-test", "The test of annex Б's model has the p-value {p:rough}, and rejects below {level}.")
BORNE_OUT = Note(
    "simple-model-stands", "Allowing for {terms} would hardly lower the deciding bounds, so annex Б's stand."
)
IN_THE_CHECK = Note("richer-model", "The data cannot rule out {terms}, so the calibrated bounds allow for that.")
ONLY_ANNEX_B = Note(
    "option-ignored",
    "These options bear only on annex Б's figures, which do not decide here: {names:option}.",
    severity="limits",
)
ONE_RATE = Note(
    "one-rate-assumed",
    "Only one unit was measured at two ages, so nothing shows how units differ. The figures of any other unit, or of a "
    "new one, take it to wear at the same rate.",
    severity="limits",
)
GAUGE_ERRS = Note(
    "gauge-error",
    "The readings show an error of the gauge, and this model takes it for uneven wear. Give --gauge fit.",
    severity="blocks",
)
GAUGE_DIFFERS = Note(
    "held-value-contradicted",
    "The readings contradict --gauge {held:given}, and point to {found:rough}. Check it, or give --gauge fit.",
    severity="blocks",
)


class Decision(NamedTuple):
    findings: Findings
    annex_b: Findings
    why: Note | None = None
    """Why the richer model answers, if it does."""
    p_value: float | None = None


def decide(context: Context, options: DegradationOptions, asked: Asked, readings: list[WearPath]) -> Decision:
    annex_b = AnnexB(context, options, asked, readings)
    simple, log = annex_b.findings, Log()
    if not annex_b.has_scatter:
        context.ignore(*(("rates", "gauge") if options.is_richer else ()))
        return Decision(simple, simple)
    # An option that says something of annex Б's law asks for that law, unless another asks for more.
    is_of_law = options.lives is not None or any(name in context.settings.given for name in _OF_THE_LAW)
    rates, gauge = ("common", 0.0) if is_of_law and not options.is_richer else (options.rates, options.gauge)
    paths = annex_b.with_unmeasured(readings if gauge != 0 and has_true_repeats(readings) else averaged(readings, log))
    data = Differences([path.from_new(options.start) for path in paths], options.limit, annex_b.distance)
    same_drift = simple.figures["checks"]["same_drift"]
    choice, free = Choice(data, rates, gauge, same_drift), Choice(data, None, None, same_drift)
    p_value = free.p_value if choice.p_value is None else choice.p_value
    log.warn(*_doubts_of_options(choice, free, rates, gauge))
    log.steps += [] if p_value is None else [TESTED(p=p_value, level=REJECTS)]

    why = AS_ASKED if options.is_richer else REJECTED if choice.rejects_simple else None
    richer = None
    if why or (choice.p_value is not None and simple.holds_level):
        richer = Richer(choice, paths, simple, asked, options).findings()
    if richer and why is None and _bears_out(richer, simple, asked):
        log.step(BORNE_OUT(terms=_in_words(*choice.open_terms)))
        richer = None
    if richer and why is None and simple.new_unit.cross_check:
        log.step(IN_THE_CHECK(terms=_in_words(*choice.open_terms)))
        return Decision(_with_log(_checked_by(richer, simple, asked), log), simple, None, p_value)
    if richer is None:
        return Decision(_with_log(simple, log), simple, None, p_value)

    if rates == "common" and free.needs_own_rates:
        log.warn(units_differ(annex_b.steps))
    if names := [name for name in _OF_ANNEX_B if _is_set(context, name)]:
        log.warn(ONLY_ANNEX_B(names=names))
    terms = _in_words(*(choice.terms if why and any(choice.terms) else choice.open_terms))
    return Decision(_with_log(richer, log), simple, (why or NOT_RULED_OUT)(terms=terms), p_value)


def _is_set(context: Context, name: str) -> bool:
    if name == "bounds":
        return context.settings.bounds not in (None, "calibrated")
    return name in context.given or (name in _OF_THE_LAW and name in context.settings.given)


def _doubts_of_options(choice: Choice, free: Choice, rates: str | None, gauge: float | str | None) -> Iterator[Note]:
    if rates != "common" and not choice.tells_spread:
        yield ONE_RATE
    if gauge == 0 and free.needs_gauge:
        yield GAUGE_ERRS
    if (
        isinstance(gauge, float)
        and gauge
        and (found := choice.better_gauge(Choice(free.data, rates, "fit", None))) is not None
    ):
        yield GAUGE_DIFFERS(held=gauge, found=found)


def _bears_out(richer: Findings, simple: Findings, asked: Asked) -> bool:
    """A test that does not reject may only have too few readings, so each deciding bound is set against the other's."""
    if richer.may_start_beyond:
        return False
    lead = simple.new_unit.lead
    trios = [(lead.estimate, lead.lower or 0.0, richer.new_unit.lead.lower or 0.0)]
    trios += [
        (row[name], proved(row, name), proved(richer.rows[unit], name))
        for unit, row in simple.rows.items()
        for name in ("gamma_life", asked.figure)
    ]
    return all(lower - other <= _BORNE_OUT * ((estimate or lower) - lower) for estimate, lower, other in trios)


def _checked_by(richer: Findings, simple: Findings, asked: Asked) -> Findings:
    """Another bound method was asked for, so its figures stay, and the richer model's are the cross-check."""
    posed, other = simple.new_unit, richer.new_unit
    check = posed.cross_check and replace(posed.cross_check, parameters=other.parameters, indicators=other.indicators)
    rows = {
        unit: row | {f"{name}_checked": proved(richer.rows[unit], name) for name in asked.figures}
        for unit, row in simple.rows.items()
    }

    def kept(notes: Sequence[Note]) -> list[Note]:
        return [note for note in notes if note.code not in _OF_THE_CHECK]

    log = Log(
        simple.log.steps, [*kept(simple.log.warnings), *claims_more(list(rows.values()), posed.bounds, posed.unit)]
    )
    new_unit = replace(posed, cross_check=check, reasons=kept(posed.reasons), warnings=kept(posed.warnings))
    return replace(simple, new_unit=new_unit, rows=rows, log=log)


def _with_log(findings: Findings, log: Log) -> Findings:
    joined = Log([*findings.log.steps, *log.steps], list(findings.log.warnings))
    joined.warn(*log.warnings)
    return replace(findings, log=joined)


def _in_words(own_rates: bool, gauge: bool) -> Note:
    if own_rates and gauge:
        return phrase("each unit's own rate and the gauge's error")
    return phrase("each unit's own rate") if own_rates else phrase("the gauge's error")
