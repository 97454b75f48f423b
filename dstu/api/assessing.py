"""The public functions that fit a law to a table."""

from typing import TYPE_CHECKING, Any

from dstu.core.lives import Lives
from dstu.core.problem import Problem
from dstu.core.question import Shared
from dstu.inference.batch import Fits
from dstu.inference.fit import Fit
from dstu.messages.errors import InputError
from dstu.options.signatures import takes
from dstu.results.assessment import Assessment
from dstu.results.assessments import Assessments
from dstu.studies.context import Context
from dstu.studies.declaration import ASSESSING, Grouping, Sharing, keywords_of
from dstu.studies.running import fits_by

if TYPE_CHECKING:
    from dstu.tables.reader import Source

_KEYWORDS = {**Grouping.declared, **keywords_of(ASSESSING)}


@takes({**_KEYWORDS, **Sharing.declared})
def assess(data: "Source | Lives | None" = None, **options: Any) -> Assessment | Assessments:
    """Say how long units last, from a table of lives or from a repaired fleet's totals.

    An option that repeats takes one value, a list or an array. One of the form NAME=VALUE takes a dict.

    Args:
        data: A path, a DataFrame or `Lives`. Leave it out to give totals.

    Returns:
        An `Assessment`; with `by`, one for each group.

    Example:
        >>> result = dstu.assess("motors.csv", equipment="motor", gamma=[0.95])
        >>> result.model, result.lead.name, result.lead.lower < result.lead.estimate
        ('dn', 'gamma_life', True)
    """
    jobs, scheduler = options.pop("jobs", None), options.pop("scheduler", None)
    if options.get("by") is None and (jobs is not None or scheduler is not None):
        raise InputError("--jobs and --scheduler share out the groups of --by. One table needs neither.")
    if isinstance(found := _fit(data, None, options), Fit):
        return found.assessment
    if not (results := found.assessments(jobs, scheduler)):
        group, why = next(iter(results.errors.items()))
        raise InputError("No group could be assessed. For {group}: {why}", group=group, why=why)
    return results


@takes(_KEYWORDS)
def fit(data: Any = None, *, kind: type[Problem] | None = None, **options: Any) -> Fit | Fits:
    """Fit a law as `assess` does, and keep it at hand: ask it for any quantity with its bounds, or plot it.

    Args:
        data: A path, a DataFrame or `Lives`; or whatever `kind` takes. Leave it out to give totals.
        kind: For another kind of data, its subclass of `dstu.plugin.Problem`.

    Returns:
        A `Fit`; with `by`, a mapping from each group's name to its `Fit`.

    Example:
        >>> fit = dstu.fit("motors.csv", equipment="motor")
        >>> fit.reliability(5000).lower > fit.reliability(10_000).lower
        True
        >>> fit.plot("survival").get_ylabel()
        'P(t)'
    """
    return _fit(data, kind, options)


def _fit(data: Any, kind: type[Problem] | None, options: dict[str, Any]) -> Fit | Fits:
    by = Grouping.of(by=options.pop("by", None)).by
    context = Context(ASSESSING, data, options)
    if kind is not None:
        if data is None:
            raise InputError("--kind needs the data that it takes. Give them first.")
        for name in ["by"] if by else filter(context.given.__contains__, ("plan", *Shared.LIVES, *Shared.TOTALS)):
            raise InputError("{name:option} is for lives or totals, and --kind takes its data as they are.", name=name)
        return context.fit(data, kind=kind)
    return context.fit() if by is None else fits_by(context, by)
