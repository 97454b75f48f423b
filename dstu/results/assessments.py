"""The assessments of several groups of one table."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, overload

from dstu.messages.notes import phrase
from dstu.messages.text import bullet, paragraph, text_table
from dstu.messages.translation import word
from dstu.results.assessment import Assessment, frame
from dstu.results.verdict import verdict_in_words
from dstu.runtime.garbage import collector_paused
from dstu.runtime.progress import tracked

if TYPE_CHECKING:
    import pandas as pd


class Assessments(Sequence[Assessment]):
    """Assessments, each with its `group`. `errors` says why any other group has none.

    Where `rows` has a group's figures already, its steps and warnings are worked out when it is first looked at.
    """

    def __init__(
        self, make: Callable[[int], Assessment], rows: Sequence[list[dict[str, Any]] | None], errors: Mapping[str, str]
    ) -> None:
        self._result, self._rows, self.errors = cache(make), rows, dict(errors)

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy holds finished results, so that it needs neither the lives nor the plugins.
        return Assessments, (list(self).__getitem__, self._rows, self.errors)

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, place: int) -> Assessment: ...
    @overload
    def __getitem__(self, place: slice) -> list[Assessment]: ...
    def __getitem__(self, place: int | slice) -> Assessment | list[Assessment]:
        chosen = range(len(self))[place]
        return self._result(chosen) if isinstance(chosen, int) else list(map(self._result, chosen))

    @collector_paused()
    def to_dict(self) -> list[dict[str, Any]]:
        failed = [{"group": group, "error": message} for group, message in self.errors.items()]
        return [*(result.to_dict() for result in tracked(self, "Assessing", len(self))), *failed]

    def to_frame(self) -> "pd.DataFrame":
        return frame(self.rows_to_save())

    def rows_to_save(self) -> list[dict[str, Any]]:
        return [row for place, rows in enumerate(self._rows) for row in rows or self[place].rows_to_save()]

    def __str__(self) -> str:
        rows: list[list[object]] = [
            [
                each.group,
                each.units,
                each.failures,
                each.plan,
                each.lead.show(each.judged()[1].estimate),
                each.lead.show(each.judged()[1].lower, "down"),
                word("bounds", each.decider.bounds) if each.decider else "",
                *([verdict_in_words(each.verdict, each.model).message] if each.verdict else []),
                ", ".join(dict.fromkeys(warning.code for warning in each.warnings)),
            ]
            for each in self
        ]
        blocks = []
        if self:
            lead = self[0].lead
            name = lead.name_in_words
            title = phrase(
                "The {label}, with its {confidence:percent} lower bound.",
                label=name if lead.is_probability else phrase("{name}, in {unit}", name=name, unit=lead.unit),
                confidence=self[0].confidence,
            ).message
            columns = ["group", "lives", "failed", "plan", "estimate", "lower", "bounds", "warnings"]
            headings = [word("field", each) for each in columns]
            headings[-1:-1] = [phrase("verdict").message] if self[0].verdict else []
            blocks += [paragraph(title), text_table(headings, rows)]
        if aged := [each.group for each in self if each.age_decides]:
            said = phrase("Repairs have left units old, so the figures count from their present ages for: {groups}.")
            blocks.append(paragraph(said(groups=aged).message))
        firsts = {note.code: (each.group, note) for each in reversed(self) for note in each.warnings}
        if firsts:
            first = phrase("{code}, as for {group}: {note}")
            lines = [bullet(first(code=code, group=group, note=note).message) for code, (group, note) in firsts.items()]
            blocks.append("\n".join([phrase("Warnings").message, *lines]))
        if self.errors:
            lines = [bullet(f"{key}: {why}") for key, why in self.errors.items()]
            blocks.append("\n".join([phrase("Not assessed").message, *lines]))
        return "\n\n".join(blocks)

    __repr__ = __str__
