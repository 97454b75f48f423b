"""The options of this study."""

from typing import Any

from dstu.plugin import Option, Options, phrase

_TEXT, _NUMBER = Option.text("", ""), Option.number("", "")


def _as_text(value: Any, name: str) -> str:
    """Only the table tells whether a value is a number or the name of a level."""
    option = _NUMBER if isinstance(value, int | float) and not isinstance(value, bool) else _TEXT
    return option.write(option.read(str(value) if isinstance(value, bool) else value, name))[0]


class RegressOptions(Options):
    on = (
        Option.text("TERM", "What life may depend on: COLUMN, category(COLUMN), log(COLUMN) or arrhenius(COLUMN).")
        .repeated()
        .required()
        .labelled(phrase("Life depends on"), "supplier")
    )
    for_ = (
        Option.assignments("COLUMN=VALUE", "Give the indicators under these conditions.", _as_text, "supplier=B")
        .but(is_numeric=False)
        .labelled(phrase("Under the conditions"), "supplier=B")
    )
    degrees = Option.text("C|K|F", "The scale of temperature. Default: the heading's, else C.").labelled(
        phrase("Scale of temperature"), "C, K, F", advanced=True
    )
