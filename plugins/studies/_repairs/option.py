"""The option that names the kind of repair."""

from dstu.plugin import Option, phrase

_KINDS = {
    "minimal": phrase("as bad as old"),
    "renewal": phrase("as good as new"),
    "partial": phrase("in between, as the data show"),
}

REPAIR = Option.choice(
    _KINDS,
    "What a repair restores: nothing, all, or a share that is estimated. Default: what a record's events say. For a "
    "file it is minimal in trend, and otherwise renewal.",
).labelled(phrase("A repair leaves a unit"), phrase("If empty, as the events say."), advanced=True)
