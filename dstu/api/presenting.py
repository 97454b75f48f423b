"""The part of `Record` that draws plots and writes reports."""

import os
from datetime import date
from typing import TYPE_CHECKING, Any

from dstu.api.grouping import group_name
from dstu.api.studying import Studying
from dstu.messages.errors import InputError
from dstu.messages.language import language
from dstu.record.facts.snapshot import Snapshot
from dstu.record.groups import groups
from dstu.record.journal.journal import KnownAt
from dstu.record.values import moment
from dstu.studies.declaration import load_plugins
from dstu.studies.plot_kinds import HISTORY, question_that_plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dstu.drawing.picture import Picture


class Presenting(Studying):
    def pictures(self, id: int | str) -> "list[Picture]":
        """Those of a stored assessment or study."""
        from dstu.plots import stored as plotting

        return plotting.stored_pictures(self.show(id))

    def history_picture(self, group: str) -> "Picture":
        """A group's bounds over its history, against its requirement."""
        from dstu.plots import stored as plotting

        assessments = self.history(group)
        with self._database.reading() as connection:
            versions = groups.existing_versions(Snapshot.at(connection), group_name(group))
        return plotting.history_picture(versions[-1], assessments)

    def plot(
        self,
        kind: str,
        group: str | None = None,
        *,
        ax: "Axes | None" = None,
        output: str | os.PathLike[str] | None = None,
        as_of: str | date | None = None,
        known_at: KnownAt = None,
        **options: Any,
    ) -> "Axes":
        """`dstu.plot` for a group, which also has a `history`. The group's settings apply unless `options` differ.

        A plot such as `pareto` needs no group, and is then of them all.
        """
        from dstu.plots import stored as plotting
        from dstu.plots.plotting import check_request, picture_of_study

        load_plugins(options)
        check_request(kind, output)
        if group is None:
            if (question := question_that_plots(kind)) is None or not question.needs_record(None):
                raise InputError("The plot {kind} is of one group. Name it.", kind=kind)
            study = self.study(question.key, as_of=as_of, known_at=known_at, **options)
            return picture_of_study(kind, study, options).draw(ax, output)
        if kind == HISTORY:
            for option, value in {"as_of": as_of, "known_at": known_at, **options}.items():
                if value is not None:
                    raise InputError(
                        "A history shows the assessments as they were stored. Leave out {option:option}.", option=option
                    )
            return self.history_picture(group).draw(ax, output)
        name, when = group_name(group), None if as_of is None else moment(as_of, "--as-of")
        with self._database.reading() as connection:
            picture = plotting.group_picture(Snapshot.at(connection, known_at), kind, name, when, options)
        return picture.draw(ax, output)

    def report(
        self,
        id: int | str | None = None,
        file: str | os.PathLike[str] | None = None,
        *,
        format: str | None = None,
        lang: str | None = None,
    ) -> bytes:
        """The report on a stored result or, with no `id`, on every group. The name of `file` tells its format."""
        from dstu.reports.formats import format_of, written
        from dstu.reports.plant import plant_report
        from dstu.reports.stored import stored_report

        form = format_of(file, format)
        with language(lang), self._database.reading() as connection:
            if id is None:
                return written(plant_report(Snapshot.at(connection), self.status()), file, form)
            return written(stored_report(connection, self.show(id), self.pictures(id)), file, form)
