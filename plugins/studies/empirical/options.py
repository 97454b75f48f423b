"""The options of this study."""

from dstu.plugin import Options

from .._by import BY


class EmpiricalOptions(Options):
    by = BY
