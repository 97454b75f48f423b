"""The options of these studies."""

from typing import Any

from dstu.plugin import InputError, Option, Options, phrase

_UNITS = Option.whole("N", "The number of units on test.").labelled(
    phrase("Units on test"), phrase("Their number, if it is already settled.")
)
_DURATION = Option.positive("T", "How long each unit or position runs.").labelled(
    phrase("Duration of the test"), phrase("How long each unit or position runs.")
)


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
    failures = Option.whole("R", "Stop at this many failures.").labelled(
        phrase("Stop at so many failures"), phrase("For a test that ends at a failure and not at a time.")
    )
    plan = Option.text("KEY", "The test plan. Default: NUN, NUr or NUT, as the options imply.").labelled(
        phrase("Test plan"), phrase("If not stated, it follows from the other fields.")
    )
    mean = Option.positive("T", "The expected mean life, which sets the law's scale.").labelled(
        phrase("Expected mean life"), phrase("It sets the law's scale.")
    )


class PlanOptions(TestOptions):
    error = (
        Option.probability("XI", "The relative error to reach, such as 0.2.")
        .such_that(lambda error: error >= 0.001, "is a share of the estimate, at least 0.001 and usually near 0.2")
        .labelled(phrase("Relative error to reach"), phrase("Such as 0.2."))
    )
    target = Option.text("NAME", "The parameter to plan for: nu, or the scale, which is the default.").labelled(
        phrase("Parameter to plan for"), phrase("Such as nu. If empty, the scale.")
    )


class ControlOptions(Options):
    good: Option[Any] = (
        Option.number(
            "X",
            "The better level, at which a lot should pass.",
            # Whether it is a time or a probability depends on the requirement.
            lambda value, _: value,
        )
        .required()
        .labelled(phrase("Level of a good lot"), phrase("Better than the required one. At it, a lot should pass."))
    )
    supplier_risk = _risk("ALPHA", "The chance of rejecting a good lot.").labelled(
        phrase("Supplier's risk"), phrase("The chance of rejecting a good lot. 10% if empty.")
    )
    customer_risk = _risk("BETA", "The chance of accepting a lot at the required level.").labelled(
        phrase("Customer's risk"), phrase("The chance of accepting a lot at the required level. 10% if empty.")
    )
    sequential = Option.switch("Test units in turn, and stop as soon as the result is clear.").labelled(
        phrase("Test units in turn"), phrase("The test stops as soon as the result is clear.")
    )
    units, duration = _UNITS, _DURATION


class DemonstrateOptions(Options):
    units, duration = _UNITS, _DURATION
    allowed = (
        Option.whole("C", "The failures that the test may have.", least=0)
        .defaults_to(0)
        .labelled(phrase("Failures allowed"), phrase("None if empty."))
    )


class TableOptions(Options):
    name: Option[str | None] = (
        Option.text("NAME", "The table, in place of the first argument.")
        .but(read=table_name)
        .labelled(phrase("The table's name"), phrase("The same as the field above. Fill in one of them."))
    )
