"""Made-up data from any law and plan, in a table that an assessment reads."""

from dataclasses import replace
from typing import Any

import numpy as np

from dstu.api.assessing import Given, split_options
from dstu.core.lives import Lives
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.numerics.draws import generator
from dstu.options import values as read
from dstu.results.study import Study, listing, rows_of
from dstu.studies.known_law import expected_law, taken
from dstu.studies.trial import Runs, plan_for, sized

DRAWN = Note("simulated", "Simulated by the plan {plan}: {units} units, {failures} failures, the seed {seed}.")


def simulate(data: Given = None, **options: Any) -> Study:
    """One test of `units`, to a `duration` or a number of `failures`. Data, if given, supply the law."""
    units, failures = (taken(options, name, read.whole) for name in ("units", "failures"))
    duration, mean, named = taken(options, "duration", read.positive), options.pop("mean", None), options.get("plan")
    about, settings = split_options(options)
    log = Log()
    law, settings, seen = expected_law(data, about, replace(settings, plan=None), mean, log)
    law.need_scale()
    if units is None:
        if not isinstance(seen, Lives):
            raise InputError("Say how many units to simulate, with --units.")
        units = seen.units
    if duration and failures:
        raise InputError("--duration and --failures both end the test. Give one of them.")
    plan = plan_for(named, duration is not None, failures is None)
    if not (duration if plan.timed else failures or plan.censoring == "none"):
        raise InputError(
            "The plan {key} needs an end. Give {what}.", key=plan.key, what="--duration" if plan.timed else "--failures"
        )
    trial = replace(sized(plan, failures or units, units, exactly=bool(failures)), duration=duration)
    runs = trial.draw(law, generator(settings.seed), 1)
    rows = _histories(runs, units) if plan.repairs else _lives(runs)
    columns = {"unit": (phrase("unit"), "")} if plan.repairs else {}
    columns |= {"time": (phrase("time"), ""), "status": (phrase("status"), "")}
    values = {"plan": plan.key, "units": units, "failures": runs.failed.sum(), "seed": settings.seed}
    return Study.of(
        "simulate",
        [DRAWN(**values)],
        log,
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
