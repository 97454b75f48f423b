"""What says when units were tested. It is one option, so that a group passes it from one study to the other."""

from dstu.plugin import Option, phrase

TESTED_EVERY = Option.positive("T", "The test interval of the past, for data that do not list their tests.").labelled(
    phrase("Test interval, if tests are not on record"),
    phrase("The time between past tests, in the unit of time."),
    advanced=True,
)
