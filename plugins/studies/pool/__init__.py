"""Sister plants, which each keep their own scale and share one shape."""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Question, Shared, hookimpl

from .options import PoolOptions

if TYPE_CHECKING:
    from dstu.plugin import Context, Lives, Picture, Study


class Pool(Question):
    """Say whether plants may be taken together, and learn the shape that they share.

    Each plant keeps its own scale, and gets its own bounds, even with no failure. To keep the shape as a catalogue
    entry, give --new-entry KEY and -o FILE.toml.

    Example:
        >>> study = dstu.pool("sister-plants.csv", by="plant", equipment="valve")
        >>> study["shape"]["lower"] < study["shape"]["corrected"] < study["shape"]["upper"], len(study["groups"])
        (True, 6)
    """

    key, section, priority = "pool", "Assess a table", 125
    options = PoolOptions
    shared = (*Shared.LAW, "confidence", "seed", "free_nu", "gamma", "at", "interval", *Shared.LIVES)
    explains = MappingProxyType({"free_nu": "Learn the shape even from few failures."})
    plots = MappingProxyType({"pool": "each plant's life with its bounds"})
    not_drawn = MappingProxyType({"pool": ("new_entry",)})
    examples = (
        "dstu pool sister-plants.csv --by plant --equipment valve",
        "dstu pool valves --by plant --new-entry our-valves -o catalogue.toml",
    )

    def answer(self, context: "Context", options: PoolOptions) -> "Study":
        from .answer import pool

        return pool(context, options)

    def pictures(self, study: "Study", lives: "Lives | None" = None) -> "list[Picture]":
        from .pictures import pool_picture

        return [pool_picture(study)]


@hookimpl
def dstu_studies() -> list[Question]:
    return [Pool()]
