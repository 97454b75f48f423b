"""Where the plants' failures contradict one shape for all, or the law itself."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from dstu.plugin import Floats, Ints, Lives, Log, Note, Plants, Slopes, blocking, maximise, trend_warning

from .fit import PooledFit
from .likelihood import ShapeLikelihood

LEVEL = 0.01
FOR_OWN_SHAPE = 3
FOR_THE_LAW = 10
"""With fewer failures, a plant's fitted scale would distort its lives too much for the check of the law."""

SHAPES_DIFFER = Note(
    "shapes-differ",
    "The plants do not share one {name} (p = {p_value:rough2}): by itself, {least} has {low:rough} and {most} has "
    "{high:rough}. So the pooled figures do not stand. Assess each alone, with `dstu assess --by`, or pool only those "
    "that fail in the same way.",
    severity="blocks",
)
SHAPES_AGREE = Note(
    "shapes-agree",
    "The {count} plants with {least} failures or more do not contradict one {name} (p = {p_value:rough2}).",
)
SHAPES_UNTESTED = Note(
    "shapes-untested",
    "Fewer than two plants have {least} failures, so the data cannot test that all share one {name}. That rests on "
    "their being like units, which fail in the same way.",
)
MISFIT = Note(
    "poor-fit",
    "The law {model} fits these data badly, even with a scale for each plant. Check that these are like units failing "
    "in one way, and try other laws with `dstu compare --by`.",
    severity="blocks",
)
LAW_UNTESTED = Note(
    "law-untested", "No plant has the {least} failures that a check of the law {model} needs here. The law is assumed."
)


class OwnShapes(NamedTuple):
    """The test of one shape, among the plants that have enough failures for a shape of their own."""

    p_value: float
    plants: Ints
    shapes: Floats


def check(fit: PooledFit, names: Sequence[str], log: Log, are_alike: bool = False) -> float | None:
    """Warns of all that is contradicted, and gives the p-value of one shape. `are_alike`: whether one scale fits."""
    name, found = fit.sharing.symbol, own_shapes(fit)
    if found is None and fit.is_learnt:
        log.warn(SHAPES_UNTESTED(least=FOR_OWN_SHAPE, name=name))
    elif found is not None and found.p_value > LEVEL:
        log.step(SHAPES_AGREE(count=len(found.plants), least=FOR_OWN_SHAPE, name=name, p_value=found.p_value))
    elif found is not None:
        least, most = (names[found.plants[pick(found.shapes)]] for pick in (np.argmin, np.argmax))
        ends = {"low": found.shapes.min(), "high": found.shapes.max()}
        log.warn(SHAPES_DIFFER(name=name, p_value=found.p_value, least=least, most=most, **ends))
    if not blocking(log.warnings):
        _check_law(fit, log, are_alike)
    if (lives := fit.together.data).repaired:
        log.warn(*filter(None, [trend_warning(lives)]))
    return found and found.p_value


def own_shapes(fit: PooledFit) -> OwnShapes | None:
    """Bartlett's test of equal variances, with each plant's corrected likelihood in place of the normal one."""
    plants, tested = fit.plants, np.flatnonzero(fit.plants.failures >= FOR_OWN_SHAPE)
    if fit.shape is None or (whole := fit.shape.likelihood) is None or whole.bias is None or len(tested) < 2:
        return None
    rows, bias = np.isin(plants.owner, tested), whole.bias[tested]
    some = Plants(plants.model, plants.lives.take(rows), np.searchsorted(tested, plants.owner[rows]), plants.scale)
    shared = ShapeLikelihood(some, whole.point, whole.shape, bias)
    best = np.array([shared.maximum(fit.shape.estimate)])
    free = [plants.scale, whole.shape]

    def centred(points: Floats, which: Ints) -> Slopes:
        own = some.batch().take(which).slopes(points, free, 2)
        value, gradient = own.value - bias[which] * points[:, whole.shape], own.gradient - np.outer(bias[which], [0, 1])
        return own._replace(value=value, gradient=gradient)

    start = some.fitted(shared.points(best))[0]
    apart = maximise(centred, start, free)
    # Tied failures give a likelihood that rises for ever, which says nothing against one shape.
    gains = np.where(apart.found, apart.value - centred(start, np.arange(len(tested))).value, 0)
    freedom = some.failures - 1
    allowance = 1 + ((1 / freedom).sum() - 1 / freedom.sum()) / (3 * (len(tested) - 1))
    p_value = float(chdtrc(len(tested) - 1, 2 * max(gains.sum(), 0) / allowance))
    shapes = plants.model.parameters[whole.shape].natural(np.where(apart.found, apart.point[:, whole.shape], best))
    return OwnShapes(p_value, tested, np.asarray(shapes))


def _check_law(fit: PooledFit, log: Log, are_alike: bool) -> None:
    """On ages in each plant's own scale, so that all are one sample."""
    together, model = fit.together, fit.sharing.model
    lives, rows = together.data, fit.plants.failures[fit.owner] >= FOR_THE_LAW
    if rows.any() and sum(each.scales_time for each in model.parameters) == 1:
        scales = np.exp(fit.best[fit.owner[rows], fit.sharing.scale])
        some = lives.take(rows)
        some = Lives.of(some.left / scales, some.right / scales, some.count, some.entry / scales)
        together = replace(together, data=some)
    elif not are_alike:
        log.step(LAW_UNTESTED(least=FOR_THE_LAW, model=model.key))
        return
    if any(note.code == MISFIT.code for note in together.checks("")):
        log.warn(MISFIT(model=model.key))
