"""From a study's file or group to the fit of its plants."""

from dstu.plugin import Context, InputError, Ints, Lives, Note

from .fit import PooledFit, Sharing

BOUNDS = Note(
    "pooled-bounds",
    "Each plant's bound is its worst value over the shapes that all plants allow and the scales that its own failures "
    "allow. It is one-sided, at {confidence:percent}.",
)


def read_plants(context: Context, column: str) -> tuple[Lives, list[str], Ints]:
    """The lives, the plants' names, and the place among them of each life's."""
    if context.data is None:
        raise InputError("Give a file of lives or a group, with the column {column}.", column=column)
    lives, names, owner = context.lives_by(column)
    if len(names) < 2:
        raise InputError(
            "Every life has the same {column}, {name}, so there is nothing to pool. Name another column.",
            column=column,
            name=names[0],
        )
    return lives, names, owner


def fit_plants(context: Context, column: str) -> tuple[PooledFit, list[str]]:
    lives, names, owner = read_plants(context, column)
    fit = Sharing.of(context).fit(lives, owner, context.plan_of(lives), context.log)
    context.log.step(BOUNDS(confidence=context.settings.confidence))
    return fit, names
