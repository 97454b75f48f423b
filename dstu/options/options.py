"""A set of options, and the values that were given for them."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self

from dstu.messages.errors import InputError, PluginError, unknown_key
from dstu.messages.help import translatable
from dstu.messages.notes import Note, plain
from dstu.options import values
from dstu.options.option import Holder, Option

IGNORED = Note(
    "option-ignored", "These options have no effect here, and were ignored: {ignored:option}.", severity="limits"
)


class Options(Holder):
    """Checked values. Subclass it with an `Option` for each attribute, and build one with `of`.

    An attribute that was not given has its option's default, and `given` tells the two apart.

    Example:
        >>> from dstu.plugin import Settings
        >>> settings = Settings.of(nu="0.5", gamma=np.array([90, 95]))
        >>> settings.given, settings.confidence
        ({'nu': 0.5, 'gamma': (0.9, 0.95)}, 0.9)
    """

    declared: ClassVar[Mapping[str, Option[Any]]] = {}
    """Each option by its keyword, in the order of declaration."""

    def __init_subclass__(cls) -> None:
        own = {name: each for name, each in vars(cls).items() if isinstance(each, Option)}
        for name, each in own.items():
            if hasattr(Options, name):
                raise PluginError("an option cannot be called {name}", name=name)
            own[name] = each.but(name=name)
            setattr(cls, name, own[name])
        cls.declared = {**cls.declared, **own}

    def __init__(self, **checked: Any) -> None:
        """From values that are checked already. None, False and an empty list all mean "not given"."""
        vars(self).update({name: value for name, value in checked.items() if is_given(value)})

    @classmethod
    def of(cls, **given: Any) -> Self:
        """From values as a user gives them, or as they were stored."""
        options = cls(**cls.parsed(given))
        for name, each in cls.declared.items():
            if each.is_required and name not in options.given:
                what = translatable(each.help, as_clause=True)
                raise InputError("Give {option:option}: {what}", option=name, what=what)
        return options.checked()

    @classmethod
    def parsed(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Each value read by itself."""
        for name in given:
            if name not in cls.declared:
                raise unknown_key("option", name, cls.declared)
        return {
            name: cls.declared[name].read(value if cls.declared[name].is_table else values.built_in(value), name)
            for name, value in given.items()
            if value is not None
        }

    def checked(self) -> Self:
        """Override this to refuse options that do not go together."""
        return self

    @property
    def given(self) -> dict[str, Any]:
        return vars(self)

    def replace(self, **checked: Any) -> Self:
        """The same with other values, which are not read again. None takes one away."""
        return type(self)(**{**vars(self), **checked})

    def to_dict(self) -> dict[str, Any]:
        """What was given, as the record stores it."""
        return {name: plain(self.given[name]) for name in self.declared if name in self.given}

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"{type(self).__name__} cannot be changed. Use replace({name}=...).")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self.given.items())})"


def overlaid(declared: Mapping[str, Option[Any]], kept: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The `given` values, and those `kept` ones whose place they do not take."""
    pairs = [{name, option.in_place_of} for name, option in declared.items() if option.in_place_of]
    displaced = {name for pair in pairs if not pair.isdisjoint(given) for name in pair}
    return {name: value for name, value in kept.items() if name not in displaced} | dict(given)


def ignored(names: Iterable[str]) -> list[Note]:
    """The warning that these options had no effect, if there are any."""
    return [IGNORED(ignored=found)] if (found := list(names)) else []


def is_given(value: Any) -> bool:
    return not (value is None or value is False or (isinstance(value, tuple | list | dict) and not value))
