"""The options of these studies."""

from typing import Any

from dstu.plugin import InputError, Option, Options

_UNITS = Option.whole("N", "The number of units on test.")
_DURATION = Option.positive("T", "How long each unit or position runs.")


def table_name(value: Any, _: str) -> str:
    if not isinstance(value, str | int):
        raise InputError("A table takes no data, only its name: 1, 2, or Г.1 to Г.7.")
    return str(value)


def _risk(metavar: str, help: str) -> Option[float]:
    return (
        Option.probability(metavar, help)
        .such_that(lambda risk: risk < 0.5, "must be below 0.5, such as 0.1")
        .defaults_to(0.1)
    )


class TestOptions(Options):
    units, duration = _UNITS, _DURATION
    failures = Option.whole("R", "Stop at this many failures.")
    plan = Option.text("KEY", "The test plan. Default: NUN, NUr or NUT, as the options imply.")
    mean = Option.positive("T", "The expected mean life, which sets the law's scale.")


class PlanOptions(TestOptions):
    error = Option.probability("XI", "The relative error to reach, such as 0.2.").such_that(
        lambda error: error >= 0.001, "is a share of the estimate, at least 0.001 and usually near 0.2"
    )
    target = Option.text("NAME", "The parameter to plan for: nu, or the scale, which is the default.")


class ControlOptions(Options):
    good: Option[Any] = Option.number(
        "X",
        "The better level, at which a lot should pass.",
        # Whether it is a time or a probability depends on the requirement.
        lambda value, _: value,
    ).required()
    supplier_risk = _risk("ALPHA", "The chance of rejecting a good lot.")
    customer_risk = _risk("BETA", "The chance of accepting a lot at the required level.")
    sequential = Option.switch("Test units in turn, and stop as soon as the result is clear.")
    units, duration = _UNITS, _DURATION


class DemonstrateOptions(Options):
    units, duration = _UNITS, _DURATION
    allowed = Option.whole("C", "The failures that the test may have.", least=0).defaults_to(0)


class TableOptions(Options):
    name: Option[str | None] = Option.text("NAME", "The table, in place of the first argument.").but(read=table_name)
