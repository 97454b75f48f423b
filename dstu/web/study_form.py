"""The form of any study, from its declaration."""

import tomllib
from dataclasses import dataclass
from typing import Any, get_origin

from dstu.core.question import Question, Shared
from dstu.messages.errors import InputError
from dstu.messages.notes import phrase
from dstu.options.option import Option
from dstu.options.settings import Settings
from dstu.studies.declaration import options_of
from dstu.web import typing_in
from dstu.web.asking import TABLE
from dstu.web.visit import Visit

Fields = dict[str, Option[Any]]


@dataclass(frozen=True)
class StudyForm:
    question: Question
    is_of_group: bool

    as_of = (
        Option.text("DATE", "")
        .labelled(phrase("As of"), phrase("If empty, the date up to which the log is complete."))
        .but(name="as_of")
    )

    @property
    def own(self) -> Fields:
        return typing_in.fields_of(self.question.options.declared)

    @property
    def settings(self) -> Fields:
        return self._shared(*Settings.declared)

    @property
    def reading(self) -> Fields:
        return self._shared(*Shared.LIVES) if self.takes_table else {}

    @property
    def totals(self) -> Fields:
        return {} if self.is_of_group else self._shared(*Shared.TOTALS)

    @property
    def takes_table(self) -> bool:
        return self.question.data.is_table and self.question.data.remote is not None and not self.is_of_group

    @property
    def other_tables(self) -> Fields:
        declared = self.question.options.declared
        return {name: each for name, each in declared.items() if each.is_table and each.remote is not None}

    @property
    def tables(self) -> list[str]:
        return [*[TABLE] * self.takes_table, *self.other_tables]

    @property
    def first(self) -> Fields:
        """Its first argument, where that is no table."""
        return typing_in.fields_of({"data": self.question.data.but(name="data")})

    @property
    def fields(self) -> Fields:
        return self.first | self.own | self.settings | self.reading | self.totals

    @staticmethod
    def is_document(option: Option[Any]) -> bool:
        """What a request passes as a mapping is typed as TOML."""
        return get_origin(option.remote) is dict

    def read(self, visit: Visit) -> dict[str, Any]:
        fields, found = self.fields, {}
        for name, value in typing_in.options(visit, fields).items():
            option = fields[name]
            passed = _document(name, value) if self.is_document(option) else value
            found[name] = option.receive(passed) if option.receive else passed
        return found | (visit.given("as_of") if self.is_of_group else {})

    def _shared(self, *names: str) -> Fields:
        taken = typing_in.fields_of(options_of(self.question))
        own = self.question.options.declared
        return {name: taken[name] for name in names if name in taken and name not in own and taken[name].label}


def _document(name: str, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError("{option:option} is not valid TOML: {error}.", option=name, error=error) from None
