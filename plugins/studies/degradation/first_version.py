"""The result as version 1 of the method made it, for the replay of those that it stored: annex Б alone."""

from dstu.plugin import Context, Note, Study, phrase

from .annex_b import AnnexB
from .asked import Asked
from .options import DegradationOptions
from .paths import listed, read_paths
from .residuals import proved, residual_listing
from .start import doubts_of_start
from .wear import REACHED

WORST = Note(
    "worst-unit",
    "Unit {name} has least left: its {gamma:percent} residual life is at least {lower:lower} {unit} "
    "from its last measurement.",
)
_FIGURES = ("increments", "start", "drift", "variance", "checks")


def degradation(context: Context, options: DegradationOptions) -> Study:
    readings = read_paths(context, options)
    asked, unit = Asked(context.settings.gamma[0], options.horizon, of_each_unit=False), context.settings.unit
    annex_b = AnnexB(context, options, asked, readings)
    found = annex_b.findings
    context.log.steps += found.log.steps
    context.log.warn(*doubts_of_start(annex_b.paths, options.start, annex_b.start, options.limit, exact=True))
    context.log.warn(*found.log.warnings)
    summary = context.summary(found.new_unit, phrase("A new unit"))
    rows = [{key: each for key, each in row.items() if key not in ("level", "rate")} for row in found.rows.values()]
    running = [row for row in rows if not row["reached"]]
    answer = [REACHED(count=len(rows) - len(running))] if len(running) < len(rows) else []
    answer += [WORST(name=row["unit"], lower=proved(row), gamma=asked.gamma, unit=unit) for row in running[:1]]
    return context.result(
        [*summary.answer, *answer],
        [residual_listing(rows, asked, unit, None), summary.listing],
        **summary.values | {"units": len(annex_b.paths)} | {key: found.figures[key] for key in _FIGURES},
        limit=options.limit,
        gamma=asked.gamma,
        horizon=asked.horizon,
        residual=rows,
        paths=listed(annex_b.paths),
    )
