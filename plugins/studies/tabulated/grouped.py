"""P, Q, density and hazard by interval, from counts of failures."""

from typing import Any

import numpy as np

from dstu.plugin import Context, Floats, GroupData, InputError, Ints, Lives, Log, Note, Study, listing, phrase, rows_of

from .options import GroupedOptions
from .reading import by_age

ANSWER = Note("grouped", "Of {units} units, {failures} failed. P({end} {unit}) is {reliability:rough4}.")
ACTUARIAL = Note("actuarial", "A unit that comes or goes within a step without failing counts as half a unit there.")
UNWATCHED = Note("unwatched-steps", "Too few units were watched in {count} of the steps, so P from there on is rough.")

_MOST_STEPS = 10_000


def grouped(context: Context, options: GroupedOptions) -> Study:
    lives = _read(context, options.units)
    steps, unit = _life_table(lives, _edges(lives, options.step), context.log), context.settings.unit
    figures = {"units": lives.units, "failures": lives.failures, "unit": unit}
    layout = listing(
        "intervals",
        phrase("By interval, {unit}", unit=unit),
        start=(phrase("from"), ""),
        end=(phrase("to"), ""),
        working=(phrase("at risk"), ""),
        failures=(phrase("failed"), ""),
        reliability=(phrase("P"), "rough4"),
        unreliability=(phrase("Q"), "rough4"),
        density=(phrase("density"), ".3e"),
        hazard=(phrase("hazard"), ".3e"),
    )
    return context.result([ANSWER(**steps[-1] | figures)], [layout], **figures, intervals=steps)


def _read(context: Context, units: int | None) -> Lives:
    if context.data is None:
        raise InputError("Give a file with the columns time and failures, or a table of lives, or a group.")
    table = None if isinstance(context.data, Lives | GroupData) else context.table()
    if table is not None and context.has_column(table, "failures", like="tabulated"):
        context.ignore("failed", "times")
        ends, counts = by_age(context, "failures", table)
        if units is None or units < counts.sum():
            raise InputError(
                "Give --units: the number at the start, at least the {total:g} that failed.", total=counts.sum()
            )
        # Steps with no failure are kept for their edges, so these lives are not built by `Lives.of`.
        left, right = np.append(0, ends), np.append(ends, np.inf)
        lives = Lives(left, right, np.append(counts, units - counts.sum()), np.zeros_like(left))
        return lives.take(right > 0)
    lives = context.lives(table)
    if units not in (None, lives.units):
        raise InputError(
            "The table holds {units} lives, not {other_units}. Add the survivors, or leave out --units.",
            units=lives.units,
            other_units=units,
        )
    return lives


def _edges(lives: Lives, step: float | None) -> Floats:
    if step is None:
        if lives.exact.any() or not lives.interval.any():
            raise InputError("These lives are not in intervals. Give the width of a step, with --step.")
        return np.unique([0, *lives.left[lives.failed], *lives.right[lives.failed], lives.oldest])
    if lives.oldest / step > _MOST_STEPS:
        raise InputError(
            "--step {step:g} makes over {most_steps:,} steps. Give a longer one.", step=step, most_steps=_MOST_STEPS
        )
    # The last step ends where observation did, or its hazard would be spread over time that nobody saw.
    end = lives.oldest if (lives.left[~lives.failed] == lives.oldest).any() else np.inf
    count = max(int(np.ceil(lives.oldest / step - 1e-9)), 1)
    return np.minimum([float(f"{each * step:.12g}") for each in range(count + 1)], end)


@np.errstate(all="ignore")
def _life_table(lives: Lives, edges: Floats, log: Log) -> list[dict[str, Any]]:
    size, width = len(edges) - 1, np.diff(edges)
    last = np.clip(np.searchsorted(edges, lives.last_seen) - 1, 0, size - 1)
    first = np.searchsorted(edges, lives.entry, side="right") - 1
    if (lives.interval & (lives.left < edges[last]) & (lives.count > 0)).any():
        raise InputError(
            "Some failures' intervals span several steps. Give a --step that holds them, or use empirical."
        )

    def tally(steps: Ints, which: Any = True) -> Floats:
        return np.asarray(np.bincount(steps, lives.count * which, size + 1)[:size], float)

    seen = np.cumsum(tally(first) - tally(last + 1))
    failures = tally(last, lives.failed)
    partly = tally(last, ~lives.failed & (lives.left < edges[last + 1])) + tally(first, lives.entry > edges[first])
    exposed = np.maximum(seen - partly / 2, failures)
    if partly.any():
        log.step(ACTUARIAL)
    reliability = np.cumprod(1 - np.nan_to_num(failures / exposed))
    # With late entry a step can be empty, or lose its only units, though others are seen later.
    if doubtful := int(((exposed <= failures) & (np.arange(size) < last[lives.count > 0].max())).sum()):
        log.warn(UNWATCHED(count=doubtful))
    return rows_of(
        {
            "start": edges[:-1],
            "end": edges[1:],
            "working": np.rint(seen).astype(int),
            "failures": np.rint(failures).astype(int),
            "reliability": reliability,
            "unreliability": 1 - reliability,
            "density": (np.append(1, reliability[:-1]) - reliability) / width,
            "hazard": failures / ((exposed - failures / 2) * width),
        }
    )
