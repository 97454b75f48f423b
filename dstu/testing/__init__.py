"""The kit for plugin authors: tests a plugin against its protocol and against the mathematics."""

from dstu.testing.kit import assert_conforms, check_plugin
from dstu.testing.report import Conformance, Finding

__all__ = ["Conformance", "Finding", "assert_conforms", "check_plugin"]
