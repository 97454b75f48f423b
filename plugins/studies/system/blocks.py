"""The reliability of series, parallel and k-of-n blocks of independent units."""

from collections import Counter
from collections.abc import Mapping
from pathlib import PurePath

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from dstu.plugin import (
    Content,
    Context,
    Estimand,
    Fit,
    Floats,
    InputError,
    Log,
    Note,
    Settings,
    Side,
    Study,
    listing,
    phrase,
)

from .description import Block, blocks_of

_OF_THE_SYSTEM = ("confidence", "at", "gamma", "interval", "require")

ANSWER = Note(
    "system",
    "With {confidence:percent} confidence, {top} lasts {time:given} {unit} with a probability of at least "
    "{lower:lower-chance}.",
)
POOR_FIT = Note("poor-fit", "The law of {name} fits its data badly, so do not rely on this figure.", severity="blocks")
ANY_LAW = Note("about-the-law", "That takes the any-law bounds of {kinds}.")
JOINT = Note(
    "joint-bound",
    "Units are taken to be new, independent and not repaired. The bound for each kind of unit ({count}) is at "
    "{each:.2%}, so that all hold together at {confidence:percent}. The system's bound is therefore on the safe side.",
)
BLOCK = Note("block", "{name} works while at least {needed} of its {count} members do: {members}.")
LAW = Note("unit-law", "{name}: the law is {model}; parameters: {parameters}; source: {source}.")
OF_UNIT = Note("unit", "{name}: {note}")


def system(context: Context) -> Study:
    written, log = context.data, context.log
    blocks = blocks_of(written)
    asked = Settings.of(**{"at": written.get("at"), "confidence": written.get("confidence")} | context.settings.given)
    if not asked.at:
        raise InputError("Say for how long the system must work: give --at T, or at = T in its file.")
    names = [name for name in sorted(written["units"]) if any(name in block.members for block in blocks.values())]
    each = asked.replace(confidence=min(asked.confidence ** (1 / len(names)), 0.9999))
    log.step(JOINT(count=len(names), each=each.confidence, confidence=asked.confidence))
    for name, block in reversed(blocks.items()):
        members = [f"{count} × {member}" if count > 1 else member for member, count in Counter(block.members).items()]
        log.step(BLOCK(name=name, needed=block.needed, count=len(block.members), members=members))
    fits = {name: _fit(context, name, each) for name in names}
    if len(units := {fit.settings.unit for fit in fits.values()}) > 1:
        raise InputError("The units' times are in {listed:and}. A system needs one unit of time.", listed=sorted(units))
    estimands, unit, top = list(map(Estimand.reliability, asked.at)), units.pop(), written["top"]
    estimates = _joined(blocks, {name: fit.estimate(estimands) for name, fit in fits.items()})
    lowers = _joined(blocks, {name: _lower_bounds(name, fit, estimands, log) for name, fit in fits.items()})
    rows = [
        {"name": name, "time": time, "estimate": estimates[name][place], "lower": lowers[name][place]}
        | {"standard": _by_the_standard(blocks.get(name), fits, time)}
        for name in reversed(estimates)
        for place, time in enumerate(asked.at)
    ]
    answer = [POOR_FIT(name=name) for name, fit in fits.items() if fit.blocked]
    answer.append(ANSWER(confidence=asked.confidence, top=top, unit=unit, time=asked.at[0], lower=lowers[top][0]))
    if spanning := [name for name, fit in fits.items() if fit.spans_laws]:
        answer.append(ANY_LAW(kinds=spanning))
    layout = listing(
        "blocks",
        phrase("P(t) of each block and unit"),
        name=(phrase("name"), ""),
        time=(phrase("age, {unit}", unit=unit), "given"),
        estimate=(phrase("estimate"), "chance"),
        lower=(phrase("lower"), "lower-chance"),
        standard=(phrase("by μ/√n"), "chance"),
    )
    values = {"top": top, "unit": unit, "confidence": asked.confidence, "mean_life": _mean_life(blocks, fits)}
    return context.result(answer, [layout], **values, blocks=rows)


def _fit(context: Context, name: str, asked: Settings) -> Fit:
    options = {key.replace("-", "_"): value for key, value in context.data["units"][name].items()}
    data, group = options.pop("file", None), options.pop("group", None)
    unnamed = phrase("the system's file") if data is None else phrase("a table given in Python")
    source = group or (PurePath(data.name).name if isinstance(data, Content) else unnamed)
    try:
        if shared := [key for key in _OF_THE_SYSTEM if key in options]:
            raise InputError(
                "A unit takes no {key}. Remove it. The system's own at and confidence go at the top.", key=shared[0]
            )
        part = context.part(data, group=group and str(group), **options)
        if (series := part.settings.series or 1) > 1:
            raise InputError('A unit takes no series. Write "{series} * {name}" in a block.', series=series, name=name)
        observed = part.observed()
        of_system = dict.fromkeys((*_OF_THE_SYSTEM, "series")) | {"at": asked.at, "confidence": asked.confidence}
        of_system |= {"rely_on": asked.rely_on} if "rely_on" in context.given else {}
        fit = part.fit(observed, part.settings.replace(**of_system))
        warnings = [*fit.warnings, *fit.bound().warnings]
    except InputError as error:
        raise InputError("[units.{name}]: {error}", name=name, error=error) from None
    parameters = [Note("", "{name} = {value:rough4}")(name=key, value=value) for key, value in fit.estimates.items()]
    log = context.log
    log.step(LAW(name=name, model=fit.problem.model.key, parameters=parameters or phrase("none"), source=source))
    log.steps += [OF_UNIT(name=name, note=note) for note in [fit.reasons[0], *fit.origins]]
    log.warn(*(note.within(OF_UNIT, name=name) for note in warnings))
    return fit


def _lower_bounds(name: str, fit: Fit, estimands: list[Estimand], log: Log) -> Floats:
    own = Log()
    lowers = fit.limits(estimands, Side.LOWER, own)
    own.warn(*fit.under_any_law(estimands[0], float(lowers[0]))[1])
    log.warn(*(note.within(OF_UNIT, name=name) for note in own.warnings))
    return lowers


def _joined(blocks: Mapping[str, Block], units: Mapping[str, Floats]) -> dict[str, Floats]:
    found = dict(units)
    for name, block in blocks.items():
        # For each age, the chance that 0, 1, … members have failed, up to as many as the block can bear.
        bearable = len(block.members) - block.needed + 1
        chances = np.zeros((bearable, len(found[block.members[0]])))
        chances[0] = 1
        for member, count in Counter(block.members).items():
            failed = np.arange(min(count + 1, bearable))[:, None]
            ways = gammaln(count + 1) - gammaln(failed + 1) - gammaln(count - failed + 1)
            own = np.exp(ways + xlog1py(failed, -found[member]) + xlogy(count - failed, found[member]))
            chances = np.array([np.convolve(*pair)[:bearable] for pair in zip(chances.T, own.T, strict=True)]).T
        found[name] = np.minimum(chances.sum(axis=0), 1)
    return found


def _by_the_standard(block: Block | None, fits: Mapping[str, Fit], time: float) -> float | None:
    """For like units in series."""
    if (
        block is None
        or block.needed < max(len(block.members), 2)
        or len(set(block.members)) > 1
        or block.members[0] not in fits
    ):
        return None
    fit = fits[block.members[0]]
    model, values = fit.problem.model, fit.values
    shortened = None if values is None else model.in_series(block.needed, *values)
    return None if shortened is None else float(model.survival(time, *shortened))


def _mean_life(blocks: Mapping[str, Block], fits: Mapping[str, Fit]) -> float | None:
    laws = {name: (fit.problem.model, fit.values or ()) for name, fit in fits.items()}
    if not all(theta and np.isfinite(model.mean(*theta)) for model, theta in laws.values()):
        return None
    ends = np.log([model.quantile(np.array([1e-11, 1 - 1e-13]), *theta) for model, theta in laws.values()])
    logs, step = np.linspace(ends.min(), ends.max(), 2001, retstep=True)
    survival = _joined(blocks, {name: model.survival(np.exp(logs), *theta) for name, (model, theta) in laws.items()})
    return float(np.exp(logs[0]) + np.trapezoid(survival[list(blocks)[-1]] * np.exp(logs), dx=step))
