"""The options of this study."""

from dstu.plugin import Option, Options

from .._by import BY


class CompareOptions(Options):
    model = Option.text("KEY", "A law to compare. Default: dstu's own with one or two parameters.").repeated()
    by = BY
