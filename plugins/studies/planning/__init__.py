"""Tests that are laid out beforehand, and the standard's tables for them."""

from types import MappingProxyType
from typing import TYPE_CHECKING

from dstu.plugin import Option, Question, Shared, hookimpl, phrase

from .options import ControlOptions, DemonstrateOptions, PlanOptions, TableOptions, TestOptions, table_name

if TYPE_CHECKING:
    from dstu.plugin import Context, Study


_SECTION = "Plan a test"
_FROM_DATA = (*Shared.LAW, *Shared.LIVES, "free_nu", "estimator", "confidence", "seed")
_REQUIREMENT = MappingProxyType(
    {
        "require": "The required level: mean=10000, 95%=5000 or at:8760=0.99.",
        "gamma": "The γ-percent life that a bare requirement is about.",
        "at": "The age that a bare requirement is about.",
        "interval": "Refused as the subject of a requirement, which must be from new.",
        "series": "Only 1, to set aside a group's own: a test is of single units.",
    }
)


class PlanTest(Question):
    """Find how many units to test, and for how long.

    With no error to reach, it gives the error that a test reaches. Data supply the law, and the error reached so far.

    Example:
        >>> dstu.plan(nu=0.5, error=0.2, no_check=True)["units"]
        11
    """

    key, section, priority = "plan", _SECTION, 90
    options = PlanOptions
    shared = (*_FROM_DATA, "no_check")
    explains = MappingProxyType({"no_check": "Leave out the check by simulation."})
    tolerates_others = True
    examples = ("dstu plan --nu 0.5 --error 0.2 --confidence 0.9", "dstu plan --nu 0.5 --error 0.2 --units 30")

    def answer(self, context: "Context", options: PlanOptions) -> "Study":
        from .precision import plan

        return plan(context, options)


class Table(Question):
    """Print the standard's tables, with the right values.

    They are 1, 2, and Г.1 to Г.7, also written G.1. With no name, it lists them.

    Example:
        >>> dstu.table("G.3")["name"]
        'Г.3'
    """

    key, section, priority = "table", _SECTION, 80
    data = (
        Option.text("[NAME]", "The table's name.")
        .but(read=table_name)
        .labelled(phrase("The standard's table"), phrase("1, 2, or G.1 to G.7."))
    )
    options = TableOptions
    shared = ()
    examples = ("dstu table", "dstu table 1", "dstu table G.7")

    def answer(self, context: "Context", options: TableOptions) -> "Study":
        from .standard_tables import table

        return table(context, options)


class Control(Question):
    """Plan a test that accepts or rejects a lot.

    It gives both risks and the operating curve, and with data the verdict.

    Example:
        >>> dstu.control(nu=0.5, require="mean=10000", good=30000)["customer_risk"] <= 0.1
        True
    """

    key, section, priority = "control", _SECTION, 70
    options = ControlOptions
    shared = (*Shared.LAW, *Shared.INDICATORS, *Shared.LIVES)
    explains = _REQUIREMENT
    tolerates_others = True
    examples = ("dstu control --nu 0.5 --require mean=10000 --good 15000 --sequential",)

    def answer(self, context: "Context", options: ControlOptions) -> "Study":
        from .control import control

        return control(context, options)


class Demonstrate(Question):
    """Plan a test that shows a life with no failure.

    It gives the duration for some units, the units for a duration, or the confidence of both; with data, a verdict.

    Example:
        >>> dstu.demonstrate(nu=0.5, require="95%=5000", units=6)["duration"] > 5000
        True
    """

    key, section, priority = "demonstrate", _SECTION, 60
    options = DemonstrateOptions
    shared = (*Shared.FIT, *Shared.INDICATORS, *Shared.LIVES, "total_time", "failures")
    explains = _REQUIREMENT
    tolerates_others = True
    examples = ("dstu demonstrate --nu 0.5 --require 95%=5000 --units 6",)

    def answer(self, context: "Context", options: DemonstrateOptions) -> "Study":
        from .demonstration import demonstrate

        return demonstrate(context, options)


class Simulate(Question):
    """Draw data from any law and plan, as CSV.

    The law comes from the options, or is fitted to a file or a group.

    Example:
        >>> len(dstu.simulate(nu=0.5, mean=10_000, units=20).to_frame())
        20
    """

    key, section, priority = "simulate", _SECTION, 50
    options = TestOptions
    shared = _FROM_DATA
    explains = MappingProxyType({"confidence": "For data with no failure, whose estimate depends on it."})
    tolerates_others = True
    prints = "rows-as-csv"
    examples = ("dstu simulate --nu 0.5 --mean 10000 --units 20 --duration 8000 -o made-up.csv",)

    def answer(self, context: "Context", options: TestOptions) -> "Study":
        from .simulation import simulate

        return simulate(context, options)


@hookimpl
def dstu_studies() -> list[Question]:
    return [PlanTest(), Table(), Control(), Demonstrate(), Simulate()]
