"""The reliability of series, parallel and k-of-n blocks of independent units."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from dstu.api.assessing import observe, split_options
from dstu.core.lives import Observed
from dstu.inference.estimands import reliability
from dstu.inference.settings import Settings
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note, phrase
from dstu.numerics.arrays import Floats
from dstu.options import values as read
from dstu.results.study import Study, listing
from dstu.studies.fitted import Fitted
from dstu.studies.system_file import Block, blocks_of, read_system

Groups = Callable[[str], tuple[Observed, dict[str, Any]]]

_OF_THE_SYSTEM = ("confidence", "at", "gamma", "interval", "require")

ANSWER = Note(
    "system",
    "With {confidence:percent} confidence, {top} lasts {time:given} {unit} with a probability of at least "
    "{lower:lower-chance}.",
)
POOR_FIT = Note("poor-fit", "The law of {name} fits its data badly, so do not rely on this figure.", severity="blocks")
JOINT = Note(
    "joint-bound",
    "Units are taken to be new, independent and not repaired. The bound for each kind of unit ({count}) is at "
    "{each:.2%}, so that all hold together at {confidence:percent}. The system's bound is therefore on the safe side.",
)
BLOCK = Note("block", "{name} works while at least {needed} of its {count} members do: {members}.")
LAW = Note("unit-law", "{name}: the law is {model}; parameters: {parameters}; source: {source}.")
OF_UNIT = Note("unit", "{name}: {note}")


@np.errstate(all="ignore")
def system(data: Any, *, at: Any = None, confidence: Any = None, groups: Groups | None = None) -> Study:
    """`data` is a TOML file, or a mapping of its shape. `Record.study` supplies `groups`, for units that name one."""
    written = read_system(data)
    blocks, log = blocks_of(written), Log()
    asked = Settings.of(at=at or written.get("at"), confidence=confidence or written.get("confidence")).resolved()
    if not asked.at or not asked.confidence:
        raise InputError("Say for how long the system must work: give --at T, or at = T in its file.")
    names = [name for name in sorted(written["units"]) if any(name in block.members for block in blocks.values())]
    each = replace(asked, confidence=min(asked.confidence ** (1 / len(names)), 0.9999))
    log.step(JOINT(count=len(names), each=each.confidence, confidence=asked.confidence))
    for name, block in reversed(blocks.items()):
        members = [f"{count} × {member}" if count > 1 else member for member, count in Counter(block.members).items()]
        log.step(BLOCK(name=name, needed=block.needed, count=len(block.members), members=members))
    fits = {name: _fit(name, written["units"][name], each, groups, log) for name in names}
    if len(units := {fit.result.unit for fit in fits.values()}) > 1:
        raise InputError(
            "The units' times are in {listed}. A system needs one unit of time.", listed=" and ".join(sorted(units))
        )
    questions, unit, top = list(map(reliability, asked.at)), units.pop(), written["top"]
    estimates = _joined(blocks, {name: fit.estimates(questions) for name, fit in fits.items()})
    lowers = _joined(blocks, {name: fit.lower_bounds(questions) for name, fit in fits.items()})
    rows = [
        {"name": name, "time": time, "estimate": estimates[name][place], "lower": lowers[name][place]}
        | {"standard": _by_the_standard(blocks.get(name), fits, time)}
        for name in reversed(estimates)
        for place, time in enumerate(asked.at)
    ]
    answer = [POOR_FIT(name=name) for name, fit in fits.items() if fit.result.has_warning("poor-fit")]
    answer.append(ANSWER(confidence=asked.confidence, top=top, unit=unit, time=asked.at[0], lower=lowers[top][0]))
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
    return Study.of("system", answer, log, [layout], **values, blocks=rows)


def _fit(name: str, written: Mapping[str, Any], asked: Settings, groups: Groups | None, log: Log) -> Fitted:
    options = {key.replace("-", "_"): value for key, value in written.items()}
    data, own = options.pop("file", None), Log()
    source = options.get("group") or (PurePath(data.name).name if data else phrase("the system's file"))
    try:
        if shared := [key for key in _OF_THE_SYSTEM if key in options]:
            raise InputError(
                "A unit takes no {shared}. Remove it. The system's own at and confidence go at the top.",
                shared=shared[0],
            )
        if "group" in options:
            if groups is None or data is not None:
                raise InputError("A unit has a file or a group, and a group needs a record: use Record.study.")
            data, settings = groups(read.text(options.pop("group"), "group"))
            options = settings | options
        about_data, given = split_options(options)
        if given.series and given.series > 1:
            raise InputError(
                'A unit takes no series. Write "{series} * {name}" in a block.', series=given.series, name=name
            )
        observed, given, warnings = observe(data, about_data, given)
        given = replace(
            given, at=asked.at, confidence=asked.confidence, gamma=None, interval=None, require=None, series=None
        )
        fitted = Fitted.of(observed, given, warnings, own)
    except InputError as error:
        raise InputError("[units.{name}]: {error}", name=name, error=error) from None
    model, values = fitted.problem.model, fitted.request.estimate.values
    parameters = [
        Note("", "{name} = {value:rough4}")(name=each.name, value=value)
        for each, value in zip(model.parameters, values or (), strict=False)
    ]
    log.step(LAW(name=name, model=model.key, parameters=parameters or phrase("none"), source=source))
    log.steps += [
        OF_UNIT(name=name, note=note) for note in own.steps if note.code == "data" or note.code.startswith("nu-")
    ]
    log.warnings += [replace(OF_UNIT(name=name, note=note), code=note.code) for note in own.warnings]
    return fitted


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


def _by_the_standard(block: Block | None, fits: Mapping[str, Fitted], time: float) -> float | None:
    """For like units in series."""
    if (
        block is None
        or block.needed < max(len(block.members), 2)
        or len(set(block.members)) > 1
        or block.members[0] not in fits
    ):
        return None
    fit = fits[block.members[0]]
    model, values = fit.problem.model, fit.request.estimate.values
    shortened = None if values is None else model.in_series(block.needed, *values)
    return None if shortened is None else float(model.survival(time, *shortened))


def _mean_life(blocks: Mapping[str, Block], fits: Mapping[str, Fitted]) -> float | None:
    laws = {name: (fit.problem.model, fit.request.estimate.values or ()) for name, fit in fits.items()}
    if not all(theta and np.isfinite(model.mean(*theta)) for model, theta in laws.values()):
        return None
    ends = np.log([model.quantile(np.array([1e-11, 1 - 1e-13]), *theta) for model, theta in laws.values()])
    logs, step = np.linspace(ends.min(), ends.max(), 2001, retstep=True)
    survival = _joined(blocks, {name: model.survival(np.exp(logs), *theta) for name, (model, theta) in laws.items()})
    return float(np.exp(logs[0]) + np.trapezoid(survival[list(blocks)[-1]] * np.exp(logs), dx=step))
