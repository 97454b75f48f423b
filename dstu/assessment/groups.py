"""The assessments of several groups of one table."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from dstu.assessment.result import Assessment, frame
from dstu.core import numbers
from dstu.core.text import bullet, paragraph, text_table

if TYPE_CHECKING:
    import pandas as pd


class Assessments(list[Assessment]):
    """A list of assessments, each with its `group`. `errors` says why any other group has none."""

    def __init__(self, results: Iterable[Assessment] = (), errors: Mapping[str, str] | None = None) -> None:
        super().__init__(results)
        self.errors = dict(errors or {})

    def to_dict(self) -> list[dict[str, Any]]:
        failed = [{"group": group, "error": message} for group, message in self.errors.items()]
        return [*(result.to_dict() for result in self), *failed]

    def to_frame(self) -> "pd.DataFrame":
        return frame(self.rows_to_save())

    def rows_to_save(self) -> list[dict[str, Any]]:
        return [row for result in self for row in result.rows_to_save()]

    def __str__(self) -> str:
        rows: list[list[object]] = [
            [
                each.group,
                each.units,
                each.failures,
                each.plan,
                each.estimator,
                each.lead.show(each.lead.estimate),
                each.lead.show(each.lead.lower, "down"),
                ", ".join(dict.fromkeys(warning.code for warning in each.warnings)),
            ]
            for each in self
        ]
        blocks = []
        if self:
            lead = self[0].lead
            unit = "" if lead.is_probability else f", in {lead.unit}"
            basis = "no higher than the cross-check's" if all(each.cross_check for each in self) else self[0].bounds
            title = f"The {lead.label}{unit}, with its {numbers.percent(self[0].confidence)} lower bound ({basis})."
            headings = ["group", "lives", "failed", "plan", "estimator", "estimate", "lower", "warnings"]
            blocks += [paragraph(title), text_table(headings, rows)]
        firsts = {note.code: (each.group, note) for each in reversed(self) for note in each.warnings}
        if firsts:
            lines = [bullet(f"{code}, as for {group}: {note.message}") for code, (group, note) in firsts.items()]
            blocks.append("\n".join(["Warnings", *lines]))
        if self.errors:
            blocks.append("\n".join(["Not assessed", *(bullet(f"{key}: {why}") for key, why in self.errors.items())]))
        return "\n\n".join(blocks)

    __repr__ = __str__
