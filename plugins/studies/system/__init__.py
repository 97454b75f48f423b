"""The reliability of a system of independent units."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from dstu.plugin import Option, Options, Question, hookimpl, phrase

if TYPE_CHECKING:
    from dstu.plugin import Context, Study


def _described(value: Any, _: str) -> Any:
    from .description import read_system

    return read_system(value)


def _from_a_request(value: Any) -> Any:
    from .description import received

    return received(value)


class System(Question):
    """Give the reliability of series, parallel and k-of-n blocks.

    The file has a section [units.NAME] for each kind of unit, with its file or group and any option of assess, and
    a section [blocks.NAME] for each block. In Python, a mapping of the same shape serves too.

    Example:
        >>> units = {"valve": {"file": "stop-valves.csv", "nu": 0.5}}
        >>> dstu.system({"units": units, "blocks": {"pair": {"parallel": ["2 * valve"]}}}, at=3000)["top"]
        'pair'
    """

    key, section, priority = "system", "Decide", 110
    data = (
        Option(
            _described,
            "FILE.toml",
            "The system's description.",
            str | os.PathLike[str] | Mapping[str, Any],
            dict[str, Any],
            _from_a_request,
        )
        .required()
        .labelled(
            phrase("The system's description"),
            phrase("In TOML: a section for each kind of unit, with its group, and one for each block."),
        )
    )
    shared = ("at", "confidence", "rely_on")
    examples = ("dstu system feedwater.toml --at 8760",)

    def needs_record(self, data: Any) -> bool:
        return any("group" in unit for unit in data["units"].values())

    def answer(self, context: "Context", options: Options) -> "Study":
        from .blocks import system

        return system(context)


@hookimpl
def dstu_studies() -> list[Question]:
    return [System()]
