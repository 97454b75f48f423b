"""The failures ahead of a fit, as a study states them."""

from typing import Any

from dstu.plugin import Fit, GroupData, InputError, LifeProblem, Log, Note

from .._repairs.problem import RepairProblem
from .._some import some
from .counts import Period, Prediction, objection, predict, widest
from .options import PeriodOptions

FAILURES = Note(
    "failures-ahead",
    "Failures in the next {horizon} {unit}: about {expected:rough2}, from {lower} to {upper}. "
    "Spares for a service level of {service_level:percent}: {spares}.",
)
RENEWED = Note("prediction", "Each end of the range of failures is one-sided. Each failed unit is renewed at once.")
NOT_RENEWED = Note("prediction", "Each end of the range of failures is one-sided. No unit is renewed.")
REPAIRED = Note(
    "prediction",
    "The range of failures is simulated, with each end one-sided. Each failed unit is repaired at once and goes on "
    "ageing, with no overhaul.",
)
FROM_LIKELIHOOD = Note(
    "prediction-basis",
    "The failures ahead average over every law that the likelihood allows. They do not follow from the estimates in "
    "the table, which are by the estimator {estimator}.",
)
AT_BEST_FIT = Note(
    "prediction-basis",
    "The expected failures are those of the best fit. Their range allows for every law that the likelihood allows.",
)
ALONG_THE_EDGE = Note(
    "prediction-basis",
    "The range of failures is the widest with {name} held at its estimate, and at each end of the values that the "
    "data allow. The expected number is at its estimate.",
)
NO_PREDICTION = Note(
    "no-prediction", "Failures can be predicted only from a table of lives, and with the scale free if anything is."
)
NO_LAW_TO_PREDICT = Note("no-prediction", "No law fits these data, so failures cannot be predicted.")
RETIRING = Note(
    "retired-within-period",
    "Units are to be retired within the period, but count as running to its end, which overstates the failures and "
    "spares ({count}). The first is {tag}, on {date}.",
)
SILENT = Note(
    "long-silent",
    "Objects with no register count as still in service, though their logs stopped long ago ({count}): {cases}. If "
    "they have gone, the failures ahead and the spares are too many: give the dates of their retirement.",
    severity="limits",
)
OVER_LAWS = Note(
    "prediction-laws",
    "The range of failures is the widest under the laws {laws}. The expected number is the first one's.",
)


def horizon_of(data: Any, options: PeriodOptions) -> float | None:
    if options.until is None:
        if "service_level" in options.given and options.horizon is None:
            raise InputError("--service-level is for the spares of a period. Give --horizon, or for a group --until.")
        return options.horizon
    if options.horizon is not None or not isinstance(data, GroupData):
        raise InputError("--until is for a group of the record, in place of --horizon. A file has no dates.")
    return data.time_until(options.until)


def doubt_retirements(data: Any, ahead: float | None, log: Log) -> None:
    """Warns of units that count as running through the period, though they will not or may not."""
    if not ahead or not isinstance(data, GroupData):
        return
    if silent := data.silent():
        cases = [Note("", "{tag}, {date}")(tag=tag, date=date) for tag, date in silent.items()]
        log.warn(SILENT(count=len(silent), cases=some(cases)))
    if planned := data.retirements():
        end = data.date_after(ahead)
        if within := sorted((date, tag) for tag, date in planned.items() if date < end):
            log.warn(RETIRING(count=len(within), date=within[0][0], tag=within[0][1]))


def failures_ahead(
    fit: Fit, period: Period, service_level: float, answer: list[Note], log: Log
) -> dict[str, Any] | None:
    if not isinstance(fit.problem, LifeProblem | RepairProblem) or objection(fit.problem):
        log.warn(NO_PREDICTION)
        return None
    problems = [each for each in fit.plausible if isinstance(each, LifeProblem | RepairProblem) and not objection(each)]
    if not problems:
        log.warn(NO_LAW_TO_PREDICT)
        return None
    found = widest([_across_q(each, period, service_level, fit.settings.seed) for each in problems])._asdict()
    if len(problems) > 1:
        log.step(OVER_LAWS(laws=[each.model.key for each in problems]))
    answer.append(FAILURES(**found, horizon=period.horizon, unit=fit.settings.unit, service_level=service_level))
    log.step(REPAIRED if period.keeps_age else RENEWED if period.renewed else NOT_RENEWED)
    if fit.problem.free:
        at_best_fit = period.keeps_age and problems[0].maximum is not None
        log.step(AT_BEST_FIT if at_best_fit else FROM_LIKELIHOOD(estimator=fit.estimator))
    if isinstance(first := problems[0], LifeProblem) and first.edge is not None:
        log.step(ALONG_THE_EDGE(name=first.parameters[first.edge.place].name))
    return found | {"service_level": service_level, "renewed": period.renewed}


def _across_q(problem: LifeProblem | RepairProblem, period: Period, service_level: float, seed: int) -> Prediction:
    """Where q is estimated, each limit is the worst of its estimate and its bounds."""
    if isinstance(problem, LifeProblem):
        return predict(problem, period, service_level, seed)
    q = problem.likely_q
    nodes = dict.fromkeys([q.value, q.low, q.high])
    return widest([predict(problem.at_q(each), period.at_q(each), service_level, seed) for each in nodes])
