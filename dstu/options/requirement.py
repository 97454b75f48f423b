"""A requirement on one indicator's lower bound."""

from collections.abc import Mapping, Sequence
from typing import Any

from dstu.messages.errors import InputError, words
from dstu.options import values

Requirement = Mapping[str, Any]
"""An indicator's `name` and arguments as a result has them, and the `least` that its lower bound may be."""

_FORMS = words("95%=100000, mean=150000, at:8760=0.99 or interval:8760:4000=0.99")
_ARGUMENTS: dict[str, tuple[str, ...]] = {
    "mean_life": (),
    "gamma_life": ("gamma",),
    "reliability": ("time",),
    "interval_reliability": ("time", "duration"),
}
_TYPED = {"mean": "mean_life", "at": "reliability", "interval": "interval_reliability"}


def read_requirement(given: Any, asked: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """A bare value is about the one indicator in `asked`."""
    if isinstance(given, Mapping):
        name = given.get("name", "")
        return _checked(name, [given.get(each) for each in _ARGUMENTS.get(name, ())], given.get("least"))
    about, named, least = str(given).rpartition("=")
    if not named:
        if len(asked) != 1:
            raise InputError(
                "--require {given} does not say which indicator it is about. Write it like {forms}.",
                given=given,
                forms=_FORMS,
            )
        return read_requirement({**asked[0], "least": least}, asked)
    word, *arguments = about.strip().split(":")
    return _checked(_TYPED[word], arguments, least) if word in _TYPED else _checked("gamma_life", [about], least)


def _checked(name: str, arguments: Sequence[Any], least: Any) -> dict[str, Any]:
    if name not in _ARGUMENTS or len(arguments) != len(_ARGUMENTS[name]):
        raise InputError("--require needs a form such as {forms}.", forms=_FORMS)
    read = {"gamma": values.probability, "time": values.number, "duration": values.positive}
    found = {key: read[key](value, "require") for key, value in zip(_ARGUMENTS[name], arguments, strict=True)}
    if "time" in found and (found["time"] < 0 or found["time"] + found.get("duration", 0) <= 0):
        raise InputError("--require needs an age above 0, not {time:g}.", time=found["time"])
    return {
        "name": name,
        **found,
        "least": (values.probability if "time" in found else values.positive)(least, "require"),
    }


def typed(requirement: Requirement) -> str:
    """As it is given to `--require`."""
    name, least = requirement["name"], values.written(requirement["least"])
    if name == "gamma_life":
        percent = f"{(gamma := requirement['gamma']) * 100:.12g}%"
        return f"{percent if values.share(percent, 'require') == gamma else values.written(gamma)}={least}"
    word = next(word for word, full in _TYPED.items() if full == name)
    return ":".join([word, *(values.written(requirement[key]) for key in _ARGUMENTS[name])]) + f"={least}"


def is_about(requirement: Requirement, name: str, arguments: Mapping[str, float]) -> bool:
    return name == requirement["name"] and all(requirement[key] == value for key, value in arguments.items())
