"""Made-up data from any law and plan, in a table that an assessment reads."""

from dataclasses import replace
from typing import Any

import numpy as np

from dstu.plugin import Context, InputError, Lives, Note, Study, generator, listing, phrase, rows_of

from .._known_law import expected_law
from .options import TestOptions
from .trial import Runs, plan_for, sized

DRAWN = Note("simulated", "Simulated by the plan {plan}: {units} units, {failures} failures, the seed {seed}.")


def simulate(context: Context, options: TestOptions) -> Study:
    units, failures, duration = options.units, options.failures, options.duration
    law = expected_law(context, options.mean)
    settings, seen = context.settings, context.seen
    if seen is None or seen.failures:
        context.ignore("confidence")
    law.need_scale()
    if units is None:
        if not isinstance(seen, Lives):
            raise InputError("Say how many units to simulate, with --units.")
        units = seen.units
    if duration and failures:
        raise InputError("--duration and --failures both end the test. Give one of them.")
    plan = plan_for(context, options.plan, duration is not None, failures is None)
    if not (duration if plan.timed else failures or plan.censoring == "none"):
        raise InputError(
            "The plan {key} needs an end. Give {end:option}.",
            key=plan.key,
            end="duration" if plan.timed else "failures",
        )
    trial = replace(sized(plan, failures or units, units, exactly=bool(failures)), duration=duration)
    runs = trial.draw(law, generator(settings.seed), 1)
    rows = _histories(runs, units) if plan.repairs else _lives(runs)
    columns = {"unit": (phrase("unit"), "")} if plan.repairs else {}
    columns |= {"time": (phrase("time"), ""), "status": (phrase("status"), "")}
    values = {"plan": plan.key, "units": units, "failures": runs.failed.sum(), "seed": settings.seed}
    return context.result(
        [DRAWN(**values)],
        [listing("lives", phrase("Lives"), **columns)],
        **values,
        model=law.model.key,
        parameters=law.named,
        unit=settings.unit,
        duration=runs.stop[0],
        lives=rows,
    )


def _lives(runs: Runs) -> list[dict[str, Any]]:
    return rows_of({"time": runs.age, "status": np.where(runs.failed, "failed", "censored")})


def _histories(runs: Runs, units: int) -> list[dict[str, Any]]:
    unit = np.append(runs.position[runs.failed], np.arange(units)) + 1
    time = np.append((runs.start + runs.age)[runs.failed], np.full(units, runs.stop[0]))
    status = np.repeat(["failed", "end"], [len(unit) - units, units])
    order = np.argsort(unit, kind="stable")
    return rows_of({"unit": unit[order], "time": time[order], "status": status[order]})
