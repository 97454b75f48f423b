"""The options of this study."""

from dstu.plugin import Option, Options, phrase

from .._by import BY


class CompareOptions(Options):
    model = (
        Option.text("KEY", "A law to compare. Default: dstu's own with one or two parameters.")
        .repeated()
        .labelled(phrase("Laws to compare"), phrase("Such as dm; weibull. If empty, all with one or two parameters."))
    )
    by = BY
