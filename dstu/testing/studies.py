"""Checks of a study's declaration. Whether its figures are right is for its own tests."""

from contextlib import suppress

import dstu
from dstu.core.question import Question, check_declaration
from dstu.messages.errors import InputError, PluginError
from dstu.messages.notes import plain
from dstu.runtime.registry import registry
from dstu.studies.declaration import options_of
from dstu.studies.running import prepare, run
from dstu.testing.checks import BrokenError, Check, require


def options(question: Question) -> None:
    try:
        check_declaration(question)
        declared = options_of(question)
    except PluginError as error:
        raise BrokenError(str(error)) from None
    for name, option in declared.items():
        require(bool(option.help.strip()), f"The option {name} has no help. Give it a sentence.")
        if option.has_default:
            typed = option.write(option.default)
            for form in (plain(option.default), typed if option.repeats else typed[0]):
                try:
                    same = option.read(form, name) == option.default
                except InputError:
                    same = False
                require(same, f"The default of {name} does not read back from {form!r}. Correct it, or its `write`.")


def name(question: Question) -> None:
    own = {each.key for each in registry().defaults("study")}
    taken = {*dir(dstu), *dir(dstu.Record), "group", "import", "serve"} - own
    require(
        question.key.replace("-", "_") not in taken, f"dstu itself has the name {question.key}. Give it another key."
    )
    require(question.title != question.key, "It has no docstring. Give it one: the first line is its title.")


def nothing_given(question: Question) -> None:
    with suppress(InputError):
        try:
            study = run(*prepare(question, None, {}))
        except PluginError as error:
            raise BrokenError(str(error)) from None
        require(bool(study.headline), "Its answer is empty. Give it a sentence.")


CHECKS = (
    Check("options", "Each option has help, and its default reads back as stored and as typed.", options),
    Check("name", "It has a title, and its key is not one of dstu's own names.", name),
    Check("nothing-given", "With no data and no options, it answers or says what it needs.", nothing_given),
)
