"""Fits a history, as `trend`, `forecast` and `backtest` all do."""

from dstu.plugin import Context, Log, Note, Problem, Settings

from .history import History
from .problem import FEWEST_FAILURES, PartialRepairProblem, Q, RepairProblem, checked_q

LAW = "weibull"
"""The default. The standard's laws level off with age, which a unit that is never renewed does not."""

_OF_NU = ("process", "nu", "nu_range", "free_nu")

SET_ASIDE = Note(
    "law-for-repairs",
    "The law is weibull, as for all repaired units unless --model names another. The group's ν is not used.",
)
Q_UNKNOWN = Note(
    "assumed-repair",
    "Fewer than 3 failures cannot tell how much a repair restores, so repairs are taken as minimal.",
    severity="limits",
)


def settings_of(context: Context) -> Settings:
    """A group's methods are for its lives, and what it knows of its catalogue's law says nothing of Weibull."""
    settings, given = context.settings, context.given
    is_standard = settings.bounds and context.plugin("bounds", settings.bounds).follows_standard
    unused = ["plan", "estimator", *["bounds"] * bool(is_standard or "bounds" not in given)]
    context.ignore(*unused)
    settings = settings.replace(**dict.fromkeys(unused))
    fits_weibull = set(settings.fix or ()) <= {"scale", "shape", Q.name}
    if settings.model or any(name in given for name in _OF_NU) or ("fix" in given and not fits_weibull):
        return settings
    inherited = [name for name in ("equipment", *_OF_NU) if name in settings.given and name not in given]
    inherited += ["fix"] * (not fits_weibull)
    if inherited:
        context.log.step(SET_ASIDE)
    return settings.replace(**dict.fromkeys(inherited), model=LAW)


def posed(history: History, settings: Settings, log: Log) -> tuple[History, Settings, type[Problem]]:
    """What to give to a `Fit`."""
    if history.kind != "partial":
        return history, settings, RepairProblem
    if history.failures >= FEWEST_FAILURES:
        return history, settings, PartialRepairProblem
    fixed = dict(settings.fix or {})
    if Q.name not in fixed:
        log.warn(Q_UNKNOWN)
    return history.with_q(checked_q(fixed.pop(Q.name, 1.0))), settings.replace(fix=fixed), RepairProblem
