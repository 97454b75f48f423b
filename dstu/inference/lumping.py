"""Warns where the lives of plants that differ are taken together."""

import numpy as np

from dstu.core.lives import Lives
from dstu.inference.resolving import build_problem, plugin_keys
from dstu.messages.errors import InputError
from dstu.messages.notes import Log, Note
from dstu.numerics.arrays import Ints
from dstu.options.settings import Settings
from dstu.provenance.method import method
from dstu.runtime.blame import blaming_plugins

DIFFER = Note(
    "plants-differ",
    "The {count} plants differ by more than chance (p = {p_value:rough2}). The worst is {worst}, whose failures are "
    "{seen} where one life for all expects {expected:rough2}. So figures for all together do not hold for each. "
    "`dstu pool --by plant` gives each its own.",
    severity="limits",
)


def doubt_one_life(lives: Lives, plants: tuple[list[str], Ints] | None, settings: Settings) -> list[Note]:
    """`plants` are their names, and the place among them of each life's."""
    if plants is None or method().version == 1:
        return []
    names, owner = plants
    if "" in names and len(names) > 2:
        # An empty cell is no further plant.
        blank = names.index("")
        lives, owner = lives.take(owner != blank), owner[owner != blank]
        names, owner = [name for name in names if name], owner - (owner > blank)
    if len(set(names) - {""}) < 2 or not lives.failures:
        return []
    from dstu.problems.plants import Plants

    with blaming_plugins(plugin_keys(settings)), np.errstate(all="ignore"):
        try:
            problem = build_problem(lives, settings, Log())[0]
        except InputError:
            # Whatever fits these settings will say what is wrong with them.
            return []
        scales = [index for index in problem.free if problem.parameters[index].scales_time]
        if not scales or (point := problem.best_point) is None:
            return []
        parted = Plants.of(problem.model, lives, owner, scales[0])
        found = parted.one_scale(point, settings.seed)
    if not found.is_rejected:
        return []
    worst = {"seen": round(parted.failures[found.worst]), "expected": float(found.expected[found.worst])}
    return [DIFFER(count=len(names), p_value=found.p_value, worst=names[found.worst], **worst)]
