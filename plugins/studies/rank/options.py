"""The options of a ranking."""

from dstu.plugin import Option, phrase

from .._prediction.options import PeriodOptions
from .._repairs.option import REPAIR

MEASURES = {
    "cost": phrase("cost"),
    "failures": phrase("failures"),
    "downtime": phrase("downtime"),
    "rate": phrase("rate"),
}


class RankOptions(PeriodOptions):
    by = Option.text(
        "COLUMN", "Rank the values of this column, such as plant, mode or an attribute. Default: objects, or groups."
    ).labelled(phrase("Rank by the values of"), phrase("Such as plant, mode or an attribute. If empty, the objects."))
    sort = Option.choice(MEASURES, "What puts a row first. Default: cost if there is any, or else failures.").labelled(
        phrase("Sort by"), phrase("If not stated: by cost if there is any, or else by failures.")
    )
    with_planned = Option.switch("Add the cost of planned and other work to that of failures.").labelled(
        phrase("Count the cost of planned work too"), phrase("It is added to the cost of failures.")
    )
    repair = REPAIR.but(help="What a repair restores. Default: what a record's events say, and minimal for a file.")
